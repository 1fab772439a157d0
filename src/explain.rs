//! The way from a goal's answers to their explanation: their proofs, or why there are none.

use crate::answers::{Answers, Selection};
use crate::engine::Solver;
use crate::limits::Stop;
use crate::program::{Atom, GoalAnswers, Program};
use crate::proof::{self, ProofTree, Shape};
use crate::syntax::Goal;
use crate::why_not::{self, WhyNot};

/// Everything that there is to say about one goal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Explained {
    /// The goal as asked.
    pub(crate) goal: String,
    pub(crate) tree: ProofTree,
    pub(crate) shape: Shape,
    /// For a goal that is false or has no answer.
    pub(crate) why_not: Option<WhyNot>,
    /// How many answers the selection left without a root.
    pub(crate) left_out: usize,
    /// Set when a limit ended the work before there was a tree.
    pub(crate) stop: Option<Stop>,
}

/// `found` is what `solver` answered to `goal`.
pub(crate) fn explain(
    solver: &mut Solver<'_>,
    goal: &Goal,
    found: GoalAnswers,
    shape: Shape,
    selection: Selection,
) -> Explained {
    let blank = Explained { goal: goal.to_string(), shape, ..Explained::default() };
    let (atom, found) = (&found.goal.clone(), [found]);
    if let Some(stop) = &found[0].stop {
        return Explained { stop: Some(stop.clone()), ..blank };
    }
    let program: &Program = solver.program();
    let answers = Answers::select(program, &found, selection);
    let atoms: Vec<Atom> =
        answers.iter().map(|answer| Atom::ground(answer.predicate, answer.args)).collect();
    let mut tree = match proof::build(solver, &atoms, shape) {
        Ok(tree) => tree,
        Err(stop) => return Explained { stop: Some(stop), ..blank },
    };
    if matches!(shape, Shape::Rounds(_)) && atom.ground_args().is_none() {
        tree.drop_false_roots();
    }
    let why_not =
        found[0].rows.is_empty().then(|| why_not::explain(solver, atom, &goal.variables()));
    Explained { tree, why_not, left_out: answers.left_out, ..blank }
}

impl Explained {
    /// The limit that ended the work early, if one did.
    pub(crate) fn any_stop(&self) -> Option<&Stop> {
        self.stop.as_ref().or_else(|| self.why_not.as_ref()?.stop.as_ref())
    }

    pub(crate) fn largest_error(&self) -> f64 {
        self.tree.roots.iter().map(|root| root.fixpoint.error()).fold(0.0, f64::max)
    }
}
