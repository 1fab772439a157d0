//! Compares the engine, its proof trees and the oracle, atom by atom.

#[cfg(test)]
mod numeric_tests;
mod replay;
mod sample;
#[cfg(test)]
mod shortcut_tests;
#[cfg(test)]
mod tests;
mod worlds;

use hashbrown::HashMap;

use self::replay::Proved;
pub(crate) use self::sample::sample;
pub(crate) use self::worlds::check_worlds;
use crate::confidence::{Confidence, Enclosure};
use crate::diagnostic::Diagnostic;
use crate::engine::Solver;
use crate::limits::{Budget, Stop};
use crate::oracle;
use crate::program::{Atom, GoalAnswers, Program};
use crate::proof::{self, ProofTree, Shape};
use crate::verdict::Verdict;

/// Two evaluations in different orders can differ by up to this much.
const ROUNDING: f64 = 1e-10;

/// The cases in which one property fails or is left open.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    pub(crate) failed: usize,
    pub(crate) undecided: usize,
    /// The first few, failures first.
    pub(crate) examples: Vec<String>,
}

impl Findings {
    const EXAMPLES: usize = 10;

    fn fail(&mut self, describe: impl FnOnce() -> String) {
        if self.failed < Self::EXAMPLES {
            self.examples.insert(self.failed, describe());
            self.examples.truncate(Self::EXAMPLES);
        }
        self.failed += 1;
    }

    fn leave_open(&mut self, describe: impl FnOnce() -> String) {
        self.undecided += 1;
        self.examples.extend((self.examples.len() < Self::EXAMPLES).then(describe));
    }

    pub(crate) fn verdict(&self) -> Verdict {
        match (self.failed, self.undecided) {
            (0, 0) => Verdict::Passed,
            (0, _) => Verdict::Undecided,
            _ => Verdict::Failed,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Report {
    pub(crate) atoms: usize,
    /// If the atoms are only a sample, how many answers there are.
    pub(crate) sampled_from: Option<usize>,
    pub(crate) nodes: usize,
    /// How many of the atoms are limits, which a finite tree can only approach, or are sampled.
    pub(crate) limits: usize,
    /// Over possible worlds, how the oracle went through them.
    pub(crate) census: Option<oracle::Census>,
    /// The engine's answer is the oracle's.
    pub(crate) agreement: Findings,
    /// Each tree is well formed and follows from the program.
    pub(crate) replay: Findings,
    /// No tree is above the fixpoint.
    pub(crate) soundness: Findings,
    /// A tree reaches the fixpoint.
    pub(crate) completeness: Findings,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Report {
    pub(crate) fn verdict(&self) -> Verdict {
        let all = [&self.agreement, &self.replay, &self.soundness, &self.completeness];
        all.map(Findings::verdict).into_iter().fold(Verdict::Passed, Verdict::max)
    }

    /// Counts an atom, for which the values of the engine and the oracle may `differ`.
    fn add_atom(
        &mut self,
        name: impl FnOnce() -> String,
        [engine, oracle]: [Enclosure; 2],
        differ: bool,
        tolerance: f64,
    ) {
        self.atoms += 1;
        self.limits += usize::from(engine.lower != engine.upper || oracle.lower != oracle.upper);
        if differ {
            self.agreement.fail(|| {
                format!("{}: the engine has {}, the oracle {}", name(), engine.lower, oracle.lower)
            });
        } else if engine.error().max(oracle.error()) > tolerance {
            let (engine, oracle) = (engine.error(), oracle.error());
            self.agreement.leave_open(|| {
                format!("{}: the engine's error is {engine:.1e}, the oracle's {oracle:.1e}", name())
            });
        }
    }
}

/// Checks every instance of `goals` that the engine or the oracle finds.
pub(crate) fn check(solver: &mut Solver<'_>, goals: &[Atom]) -> Result<Report, Stop> {
    let (program, tolerance) = (solver.program(), solver.tolerance());
    let answers: Vec<_> = goals.iter().map(|goal| solver.solve(goal)).collect();
    if solver.has_errors() {
        return Ok(Report { warnings: solver.warnings(), ..Report::default() });
    }
    let answers = instances(&answers)?;
    let atoms: Vec<Atom> = answers.iter().map(|(atom, _)| atom.clone()).collect();
    let tree = proof::build(solver, &atoms, Shape::Needed)?;
    let report = compare(program, goals, &answers, &tree, tolerance, solver.budget())?;
    Ok(Report { warnings: solver.warnings(), ..report })
}

/// The faults that the replay finds in a tree.
#[cfg(test)]
pub(crate) fn faults(program: &Program, tree: &ProofTree) -> Vec<String> {
    let mut faults = Findings::default();
    replay::replay(program, tree, &[], &mut faults);
    faults.examples
}

/// Each answer once. A ground goal has one even if it is false.
fn instances(goals: &[GoalAnswers]) -> Result<Vec<(Atom, Enclosure)>, Stop> {
    let (mut all, mut seen) = (Vec::new(), hashbrown::HashSet::new());
    for GoalAnswers { goal, rows, stop } in goals {
        stop.clone().map_or(Ok(()), Err)?;
        let found = (0..rows.len())
            .map(|row| (Atom::ground(goal.predicate, rows.args(row)), rows.enclosure(row)));
        let absent = goal.ground_args().map(|_| (goal.clone(), Enclosure::FALSE));
        all.extend(found.chain(absent).filter(|(atom, _)| seen.insert(atom.clone())));
    }
    Ok(all)
}

/// Holds the engine's `answers`, and a tree with a root for each, against the oracle.
fn compare(
    program: &Program,
    goals: &[Atom],
    answers: &[(Atom, Enclosure)],
    tree: &ProofTree,
    tolerance: f64,
    budget: &Budget,
) -> Result<Report, Stop> {
    let asked = [goals, &replay::doubtful(program, tree)].concat();
    let oracle::Model { answers: model, warnings } =
        oracle::fixpoint(program, &asked, None, tolerance, budget);
    let expected = instances(&model[..goals.len()])?;
    let mut comparison = Comparison {
        program,
        tolerance,
        report: Report { nodes: tree.len(), ..Report::default() },
    };
    let floors =
        replay::replay(program, tree, &model[goals.len()..], &mut comparison.report.replay);

    let mut unanswered: HashMap<&Atom, Enclosure> =
        expected.iter().map(|(atom, value)| (atom, *value)).collect();
    for (at, (atom, engine)) in answers.iter().enumerate() {
        let root = tree.roots.get(at).filter(|root| tree.atom(root.node) == Some(atom));
        let proved = root.map_or(Proved::NOTHING, |root| floors[root.node.index()]);
        comparison.atom(atom, *engine, proved, unanswered.remove(atom).unwrap_or(Enclosure::FALSE));
    }
    for (atom, oracle) in expected.iter().filter(|(atom, _)| unanswered.contains_key(atom)) {
        comparison.atom(atom, Enclosure::FALSE, Proved::NOTHING, *oracle);
    }
    let mut report = comparison.report;
    // Two evaluators can read different last digits of a limit, and nothing bounds what follows.
    if warnings.iter().any(|warning| warning.code == "read-limit") {
        for findings in [&mut report.agreement, &mut report.soundness, &mut report.completeness] {
            findings.undecided += std::mem::take(&mut findings.failed);
        }
    }
    Ok(report)
}

struct Comparison<'p> {
    program: &'p Program,
    tolerance: f64,
    report: Report,
}

/// Whether `a` is truer than `b` in some bound. However small, a derivation is more than none.
fn exceeds(a: Confidence, b: Confidence) -> bool {
    a.excess_over(b) > ROUNDING || b.is_false() && !a.is_false()
}

impl Comparison<'_> {
    fn atom(&mut self, atom: &Atom, engine: Enclosure, proved: Proved, oracle: Enclosure) {
        let tree = proved.confidence;
        let report = &mut self.report;
        let name = || self.program.show_pattern(atom);
        let is_limit = engine.lower != engine.upper || oracle.lower != oracle.upper;
        let differ = exceeds(engine.lower, oracle.upper) || exceeds(oracle.lower, engine.upper);
        report.add_atom(name, [engine, oracle], differ, self.tolerance);

        let describe = || format!("{}: the tree has {tree}, the fixpoint {}", name(), oracle.lower);
        if exceeds(tree, oracle.upper) {
            report.soundness.fail(describe);
        }
        // A cycle can reach its limit exactly, and still be too slow to unroll.
        let may_be_unrolled = is_limit || proved.is_unrolled;
        let gap = oracle.lower.excess_over(tree);
        if !may_be_unrolled && exceeds(oracle.lower, tree) {
            report.completeness.fail(describe);
        } else if gap > self.tolerance.max(ROUNDING) {
            report.completeness.leave_open(|| {
                format!("{}: the unrolled tree is {gap:.1e} below the limit", name())
            });
        }
    }
}
