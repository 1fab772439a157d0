//! What the search finds: false atoms, and beneath each the rule instances that nearly held.

use crate::confidence::Confidence;
use crate::limits::Stop;
use crate::program::{Atom, Literal, PredicateId, RuleId, Source, Symbol, Term, index_type};

index_type! {
    /// A false atom of one explanation.
    AbsenceId
}

/// Why a goal has no answer.
#[derive(Clone, Debug)]
pub(crate) struct WhyNot {
    /// The goal comes first. From it, the [`Link::Below`]s form a small tree.
    pub(super) absences: Vec<Absence>,
    /// The goal's constants that occur in no fact or rule.
    pub(crate) unknown_constants: Vec<UnknownConstant>,
    /// The bound on work ended a search, so a nearer miss can exist.
    pub(crate) cut: bool,
    /// Set when a limit ended the search. What is reported still holds.
    pub(crate) stop: Option<Stop>,
}

impl WhyNot {
    pub(crate) const GOAL: AbsenceId = AbsenceId::new(0);

    pub(crate) fn absence(&self, id: AbsenceId) -> &Absence {
        &self.absences[id.index()]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct UnknownConstant {
    pub(crate) constant: Symbol,
    pub(crate) nearest: Option<Symbol>,
}

/// An atom, ground or not, whose instances are all false.
#[derive(Clone, Debug)]
pub(crate) struct Absence {
    pub(crate) atom: Atom,
    /// The names of the variables in the goal or rule that the atom comes from.
    pub(crate) variables: Vec<String>,
    pub(crate) reason: Reason,
    /// A derivation was found, so the atom is false only because that leaves no belief.
    pub(crate) derived: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Reason {
    Examined(Examination),
    /// The atom heads `steps` rule instances in a row that each lack only the next atom.
    Trail {
        steps: usize,
        end: Link,
    },
    /// The atom was passed in following the trail of another.
    Passed,
    /// Beyond the bounds on size and work.
    Unexamined,
}

/// What the facts and rules of its predicate have to say about a false atom.
#[derive(Clone, Debug, Default)]
pub(crate) struct Examination {
    /// The first few facts that match, all of which state no belief and full doubt.
    pub(crate) stated_false: Vec<Source>,
    /// Rules whose heads match, nearest first.
    pub(crate) attempts: Vec<Attempt>,
    /// How many more rules have a head that matches.
    pub(crate) rules_left_out: usize,
    pub(crate) suggestion: Option<Suggestion>,
}

/// What may have been meant in place of an atom that nothing matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Suggestion {
    /// A predicate with a near name, or with the same name and another arity.
    Predicate(PredicateId),
    /// A fact that differs in the spelling of one constant.
    Fact(Source),
}

/// The bindings of one rule under which the fewest literals fail.
#[derive(Clone, Debug)]
pub(crate) struct Attempt {
    pub(crate) rule: RuleId,
    /// Nearest first, and never empty.
    pub(crate) misses: Vec<Miss>,
    /// How many more bindings were seen to fail as few literals.
    pub(crate) left_out: usize,
}

/// One instance of a rule. If no literal fails, its conjunction is false.
#[derive(Clone, Debug)]
pub(crate) struct Miss {
    /// The value of each variable. One that only failing literals could bind stays a variable.
    pub(crate) bindings: Vec<Term>,
    /// Each body literal under the bindings, in written order.
    pub(crate) checks: Vec<TestedLiteral>,
}

impl Miss {
    pub(crate) fn failures(&self) -> impl Iterator<Item = &TestedLiteral> {
        self.checks.iter().filter(|check| check.outcome.fails())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct TestedLiteral {
    pub(crate) literal: Literal,
    pub(crate) outcome: Outcome,
}

#[derive(Clone, Debug)]
pub(crate) enum Outcome {
    /// A literal that is no conjunct holds with [`Confidence::TRUE`].
    Holds(Confidence),
    /// Not tested, because a failing literal leaves its variables unbound, or for its cost.
    Open,
    /// A positive literal is false, or there is no atom to read or to aggregate.
    Missing(Link),
    /// A literal that is no conjunct fails, for this reason if it is not plain to see.
    Unmet(Option<String>),
    /// The atom of a negation is certain.
    Blocked(Blockers),
}

impl Outcome {
    pub(crate) fn fails(&self) -> bool {
        !matches!(self, Outcome::Holds(_) | Outcome::Open)
    }
}

/// The contributions that make a negated atom certain.
#[derive(Clone, Debug, Default)]
pub(crate) struct Blockers {
    /// The strongest few, each with the ground atom that it contributes to.
    pub(crate) cited: Vec<(Atom, Source)>,
    /// Whether certainty also takes contributions that are not cited.
    pub(crate) more: bool,
}

/// Where a false atom is explained.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Below(AbsenceId),
    /// At an earlier place in the tree.
    Earlier(AbsenceId),
    /// At an ancestor: the atom would have to hold in order to hold.
    Circular(AbsenceId),
}

impl Link {
    pub(crate) fn target(self) -> AbsenceId {
        let (Link::Below(id) | Link::Earlier(id) | Link::Circular(id)) = self;
        id
    }
}
