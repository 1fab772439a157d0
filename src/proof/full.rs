//! The tree of every simple derivation, with a mark wherever one would repeat an ancestor.
//!
//! Off the cycles an atom has one tree, which is shared. On a cycle its tree depends on its
//! ancestors there, and those trees can be exponentially many, so their total size is limited.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::builder::Builder;
use super::tree::{Cut, NodeId, Pruning, Step};
use crate::confidence::Bounds;
use crate::derivation::{AtomId, Derivation};
use crate::limits::{Meter, Stop, unless_spent};
use crate::program::Atom;
use crate::tuning::allowance;

/// A goal whose derivations are being expanded.
struct Frame {
    atom: AtomId,
    /// How many of its ancestors are on its cycle.
    depth: usize,
    derivations: Rc<[Derivation]>,
    next: usize,
    /// The trees of the next derivation's first few premises.
    premises: Vec<NodeId>,
    rules: Vec<NodeId>,
    pruned: Vec<Pruning>,
    /// Whether the goal below waits for this tree as a premise, and not for a negation.
    is_premise: bool,
}

enum Job {
    /// Builds the shared tree of an atom.
    Start(AtomId),
    Resume(Frame),
}

/// One attempt, which goes at most `reach` goals deep into any cycle.
struct Expansion<'b, 'c, 'e> {
    builder: &'b mut Builder<'c, 'e>,
    reach: usize,
    stack: Vec<Job>,
    ancestors: HashSet<Atom>,
    /// The trees that depend on no ancestor.
    shared: HashMap<AtomId, NodeId>,
    negated: HashSet<Atom>,
    /// Counts the derivations of atoms on cycles that are expanded or pruned.
    expanded: Meter,
    /// Counts the nodes that are searched for ancestors, where the default trees take over.
    searched: Meter,
}

impl Builder<'_, '_> {
    pub(super) fn full_trees(&mut self, roots: &[AtomId]) -> Result<Vec<NodeId>, Stop> {
        if let Some(trees) = unless_spent(Expansion::run(self, roots, usize::MAX))? {
            return Ok(trees);
        }
        let (mut trees, mut reach) = (self.needed_trees(roots)?, 0);
        // The attempt without a bound was too large, so one with a large enough bound is too.
        while let Some(deeper) = unless_spent(Expansion::run(self, roots, reach + 1 + reach / 2))? {
            (trees, reach) = (deeper, reach + 1 + reach / 2);
        }
        self.tree.cut = Some(Cut::Depth(reach));
        Ok(trees)
    }
}

impl<'b, 'c, 'e> Expansion<'b, 'c, 'e> {
    fn run(
        builder: &'b mut Builder<'c, 'e>,
        roots: &[AtomId],
        reach: usize,
    ) -> Result<Vec<NodeId>, Stop> {
        let mut this = Self {
            expanded: builder.graph.meter().allowing(allowance::FULL_TREE),
            searched: builder.graph.meter().allowing(100 * allowance::FULL_TREE),
            builder,
            reach,
            stack: roots.iter().rev().map(|&root| Job::Start(root)).collect(),
            ancestors: HashSet::new(),
            shared: HashMap::new(),
            negated: HashSet::new(),
        };
        while let Some(job) = this.stack.pop() {
            this.builder.meter.advance(8)?;
            match job {
                Job::Start(atom) => this.enter(atom, 0, false)?,
                Job::Resume(frame) => this.step(frame)?,
            }
        }
        Ok(roots.iter().map(|root| this.shared[root]).collect())
    }

    /// Starts on an atom, or hands its finished tree to the goal that waits for it.
    fn enter(&mut self, atom: AtomId, depth: usize, is_premise: bool) -> Result<(), Stop> {
        if depth == 0
            && !self.shared.contains_key(&atom)
            && self.builder.graph.limit_cycle(atom)?.is_some()
        {
            // Pruning would give too low a number here.
            self.shared.insert(atom, self.builder.needed_tree(atom, Bounds::ALL)?);
        }
        if let Some(&tree) = self.shared.get(&atom).filter(|_| depth == 0) {
            self.deliver(tree, is_premise);
            return Ok(());
        }
        let derivations = self.builder.graph.derivations(atom)?;
        if self.builder.graph.cycle(atom)?.is_some() {
            self.expanded.advance(derivations.len())?;
            self.ancestors.insert(self.builder.graph.atom(atom));
        }
        let frame = Frame {
            atom,
            depth,
            derivations,
            next: 0,
            premises: Vec::new(),
            rules: Vec::new(),
            pruned: Vec::new(),
            is_premise,
        };
        self.stack.push(Job::Resume(frame));
        Ok(())
    }

    fn deliver(&mut self, tree: NodeId, is_premise: bool) {
        if let Some(Job::Resume(parent)) = self.stack.last_mut().filter(|_| is_premise) {
            parent.premises.push(tree);
        }
    }

    fn step(&mut self, mut frame: Frame) -> Result<(), Stop> {
        let (atom, derivations) = (frame.atom, frame.derivations.clone());
        let Some(derivation) = derivations.get(frame.next) else {
            let goal = self.builder.graph.atom(atom);
            self.ancestors.remove(&goal);
            let tree = self.builder.disjoin(goal, None, frame.pruned, &frame.rules);
            self.shared.extend((frame.depth == 0).then_some((atom, tree)));
            self.deliver(tree, frame.is_premise);
            return Ok(());
        };
        let graph = &self.builder.graph;
        let on_cycle = derivation.atoms().filter(|&premise| graph.share_cycle(atom, premise));
        let repeated =
            on_cycle.map(|premise| graph.atom(premise)).find(|atom| self.ancestors.contains(atom));
        let negation = derivation.negations().find(|&atom| !self.negated.contains(atom));
        let mut measured =
            if frame.premises.is_empty() { graph.measured(derivation) } else { Vec::new() };
        measured.retain(|atom| match self.shared.get(atom) {
            Some(&tree) => {
                self.builder.measured.insert(*atom, tree);
                false
            }
            None => true,
        });
        let graph = &self.builder.graph;
        if let Some(ancestor) = repeated {
            frame.pruned.push(Pruning {
                source: derivation.source,
                bindings: derivation.bindings[..].into(),
                ancestor,
            });
        } else if !measured.is_empty() {
            self.stack.push(Job::Resume(frame));
            self.stack.extend(measured.into_iter().rev().map(Job::Start));
            return Ok(());
        } else if let Some(negated) = negation {
            self.stack.push(Job::Resume(frame));
            self.negate(negated.clone());
            return Ok(());
        } else if let Some(premise) = derivation.atoms().nth(frame.premises.len()) {
            let depth = if graph.share_cycle(atom, premise) { frame.depth + 1 } else { 0 };
            if depth < self.reach {
                self.stack.push(Job::Resume(frame));
                return self.enter(premise, depth, true);
            } else if let Some(tree) = self.default_tree(premise)? {
                frame.premises.push(tree);
                self.stack.push(Job::Resume(frame));
                return Ok(());
            }
        } else {
            frame.rules.push(self.builder.instance(derivation, &frame.premises));
        }
        frame.premises.clear();
        self.stack.push(Job::Resume(Frame { next: frame.next + 1, ..frame }));
        Ok(())
    }

    /// Builds a negation, or starts on the atoms that it waits for.
    fn negate(&mut self, atom: Atom) {
        let matching: Vec<AtomId> = self.builder.graph.matching(&atom).collect();
        let missing: Vec<_> = matching.iter().filter(|id| !self.shared.contains_key(*id)).collect();
        if !missing.is_empty() {
            self.stack.extend(missing.into_iter().rev().map(|&atom| Job::Start(atom)));
            return;
        }
        let goals: Vec<_> = matching.iter().map(|id| self.shared[id]).collect();
        self.builder.negate(atom.clone(), &goals, false);
        self.negated.insert(atom);
    }

    /// The default tree of an atom, for those bounds whose witnesses repeat no ancestor. The best
    /// derivation of the root is simple, so it is never lost this way.
    fn default_tree(&mut self, atom: AtomId) -> Result<Option<NodeId>, Stop> {
        let mut free = Bounds::NONE;
        for bound in Bounds::above_false(self.builder.graph.enclosure(atom).lower).iter() {
            let tree = self.builder.needed_tree(atom, Bounds::only(bound))?;
            if !self.repeats_ancestor(tree)? {
                free = free | Bounds::only(bound);
            }
        }
        (!free.is_empty()).then(|| self.builder.needed_tree(atom, free)).transpose()
    }

    fn repeats_ancestor(&mut self, root: NodeId) -> Result<bool, Stop> {
        let (tree, mut seen, mut pending) = (&self.builder.tree, HashSet::new(), vec![root]);
        while let Some(node) = pending.pop() {
            self.searched.tick()?;
            if matches!(&tree.node(node).step, Step::Goal { atom, .. } if self.ancestors.contains(atom))
            {
                return Ok(true);
            }
            pending.extend(tree.children(node).filter(|&child| seen.insert(child)));
        }
        Ok(false)
    }
}
