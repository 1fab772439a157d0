//! Relates textual goals to a program.

use super::{Atom, PredicateId, Program};
use crate::diagnostic::Diagnostic;
use crate::syntax::Goal;

impl Program {
    /// The goal as an atom of this program. Unknown constants are interned, and an unknown
    /// predicate is declared with no clauses. Variables count from 0 by first occurrence.
    pub(crate) fn resolve(&mut self, goal: &Goal) -> Atom {
        todo!()
    }

    pub(crate) fn find_predicate(&self, name: &str, arity: usize) -> Option<PredicateId> {
        todo!()
    }

    /// Whether some clause or `#load` has this predicate as its head.
    pub(crate) fn is_defined(&self, predicate: PredicateId) -> bool {
        todo!()
    }

    /// The defined predicate that was probably meant: the same name with another arity, or a near name.
    pub(crate) fn similar_predicate(&self, name: &str, arity: usize) -> Option<PredicateId> {
        todo!()
    }

    /// A warning if nothing defines the goal's predicate. [`Program::warnings`] already covers
    /// the program's own goals.
    pub(crate) fn goal_warning(&self, goal: &Goal) -> Option<Diagnostic> {
        todo!()
    }
}
