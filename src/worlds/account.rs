//! Accounts for a probability: by its best derivations, how much they cover, and its key rows.

use std::ops::Range;

use super::ground::{Condition, Node};
use super::grounding::{Detail, Grounding};
use super::impact::impact;
use super::solve::{Inquiry, Method};
use crate::confidence::{Confidence, Enclosure};
use crate::derivation::Graph;
use crate::diagnostic::Error;
use crate::engine::Solver;
use crate::impact::Impact;
use crate::limits::Stop;
use crate::program::{Atom, Source, Weight};
use crate::proof::{self, ProofTree, Shape, Step};

/// Up to this many answers are each accounted for in full. More get one derivation each.
const FEW_ANSWERS: usize = 3;
/// How many derivations and rows are shown unless more are asked for.
const DERIVATIONS: usize = 3;
const ROWS: usize = 5;
/// Trees are ranked as if no trial came twice in one, so this many times more are looked at.
const CANDIDATES: usize = 2;

/// What stands behind the probability of one answer.
#[derive(Clone, Debug)]
pub(crate) struct Account {
    pub(crate) atom: Atom,
    pub(crate) value: Enclosure,
    /// Its roots in the tree, and for each the probability that this derivation holds.
    pub(crate) roots: Range<usize>,
    pub(crate) alone: Vec<Enclosure>,
    /// The probability that at least one of them holds.
    pub(crate) together: Enclosure,
    /// The removals that move it most, if it is one of few answers.
    pub(crate) rows: Option<Vec<Impact>>,
}

impl Inquiry<'_> {
    /// Derivations are small, so they are worth trying exactly even where the answer is sampled.
    fn for_trees(self) -> Self {
        Self {
            method: if self.method == Method::Sample { Method::Auto } else { self.method },
            ..self
        }
    }
}

/// A node for each root of `tree`, which holds in the worlds where that tree does. A negation is
/// that of the whole atom, not of the tree that is shown for it.
fn mirror(grounding: &mut Grounding<'_>, tree: &ProofTree) -> Result<Vec<Node>, Error> {
    let reached = tree.reached(|step| matches!(step, Step::Goal { .. } | Step::Rule { .. }));
    let mut conditions: Vec<Option<Condition>> = vec![None; tree.len()];
    for id in tree.node_ids().filter(|id| reached[id.index()]) {
        let children = tree.children(id).filter_map(|child| conditions[child.index()]);
        let ways = match &tree.node(id).step {
            Step::Goal { .. } => children.map(|rule| (None, vec![rule])).collect(),
            Step::Rule { source, bindings } => {
                let own = grounding.program().own_confidence(*source, bindings);
                vec![(grounding.outcome(*source, bindings, own)?, children.collect())]
            }
            Step::Not => {
                let negated = tree.children(id).filter_map(|goal| tree.atom(goal));
                vec![(
                    None,
                    negated.map(|atom| Condition::new(grounding.any(atom), true)).collect(),
                )]
            }
            Step::Condition(_) => continue,
        };
        conditions[id.index()] = Some(Condition::new(grounding.either(ways), false));
    }
    Ok(tree.roots.iter().filter_map(|root| Some(conditions[root.node.index()]?.node())).collect())
}

/// The probability that the tree of each root holds, given the evidence.
pub(crate) fn tree_chances(
    solver: &mut Solver<'_>,
    atoms: &[Atom],
    tree: &ProofTree,
    inquiry: Inquiry<'_>,
) -> Result<Vec<Enclosure>, Error> {
    let mut grounding =
        Grounding::new(Graph::new(solver, &inquiry.with_evidence(atoms))?, Detail::Named);
    let roots = mirror(&mut grounding, tree)?;
    Ok(inquiry.for_trees().solve(&mut grounding, &roots)?.0)
}

/// The best derivations of each answer, `count` of them if that is given, and the accounts. The
/// [`Stop`] says why rows are missing from those.
pub(crate) fn explain(
    solver: &mut Solver<'_>,
    answers: &[(Atom, Enclosure)],
    count: Option<usize>,
    inquiry: Inquiry<'_>,
) -> Result<(ProofTree, Vec<Account>, Option<Stop>), Error> {
    let atoms: Vec<Atom> = answers.iter().map(|(atom, _)| atom.clone()).collect();
    let (are_few, count) = (atoms.len() <= FEW_ANSWERS, count.unwrap_or(DERIVATIONS));
    let shape = if are_few { Shape::Top(count.saturating_mul(CANDIDATES)) } else { Shape::Needed };
    let mut graph = Graph::new(solver, &inquiry.with_evidence(&atoms))?;
    let mut tree = proof::from_graph(&mut graph, &atoms, shape, inquiry.tolerance)?;
    let mut grounding = Grounding::new(graph, Detail::Named);
    let nodes = mirror(&mut grounding, &tree)?;
    let (chances, _) = inquiry.for_trees().solve(&mut grounding, &nodes)?;

    let (mut accounts, mut kept, mut unions, mut next) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (atom, value) in answers {
        let own =
            (next..nodes.len()).take_while(|&at| tree.atom(tree.roots[at].node) == Some(atom));
        let mut own: Vec<usize> = own.collect();
        next += own.len();
        own.iter().for_each(|&at| tree.roots[at].fixpoint = *value);
        own.sort_by(|&a, &b| chances[b].lower.belief()[0].total_cmp(&chances[a].lower.belief()[0]));
        let possible = own.iter().filter(|&&at| !chances[at].upper.is_false()).count();
        own.truncate(possible.clamp(1, count));
        unions.push(grounding.either(
            own.iter().map(|&at| (None, vec![Condition::new(nodes[at], false)])).collect(),
        ));
        let alone: Vec<_> = own.iter().map(|&at| chances[at]).collect();
        let together = alone.first().copied().unwrap_or(Enclosure::FALSE);
        let roots = kept.len()..kept.len() + own.len();
        accounts.push(Account {
            atom: atom.clone(),
            value: *value,
            roots,
            alone,
            together,
            rows: None,
        });
        kept.extend(own);
    }
    tree.keep_roots(&kept);
    if !are_few {
        return Ok((tree, accounts, None));
    }
    let (together, _) = inquiry.for_trees().solve(&mut grounding, &unions)?;
    drop(grounding);
    let mut stop = None;
    for (account, together) in accounts.iter_mut().zip(together) {
        account.together = together;
        match key_rows(solver, &account.atom, inquiry) {
            Err(Error::Stopped(reason)) => stop = Some(reason),
            rows => account.rows = Some(rows?),
        }
    }
    Ok((tree, accounts, stop))
}

/// A certain rule is the program's logic, and no row.
fn key_rows(
    solver: &mut Solver<'_>,
    atom: &Atom,
    inquiry: Inquiry<'_>,
) -> Result<Vec<Impact>, Error> {
    let (program, (mut impacts, _)) = (solver.program(), impact(solver, atom, inquiry, 1)?);
    impacts.stop.map_or(Ok(()), Err)?;
    impacts.moves.retain(|impact| match impact.source {
        Source::Rule(id) => {
            let rule = program.rule(id);
            rule.body.is_empty() || rule.weight != Weight::Fixed(Confidence::TRUE)
        }
        Source::Fact { .. } => true,
    });
    impacts.moves.truncate(ROWS);
    Ok(impacts.moves)
}
