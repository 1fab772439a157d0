//! Prints the parts of a program in its own syntax.

use super::{Atom, Literal, PredicateId, Program, Rule, Source, Symbol};
use crate::syntax::Quoted;

impl Program {
    /// A constant, in quotes only if it needs them.
    pub(crate) fn show_constant(&self, symbol: Symbol) -> Quoted<'_> {
        Quoted(self.symbols.text(symbol))
    }

    /// `edge/2`
    pub(crate) fn show_predicate(&self, predicate: PredicateId) -> String {
        todo!()
    }

    /// `edge(a, "New York")`
    pub(crate) fn show_ground(&self, predicate: PredicateId, args: &[Symbol]) -> String {
        todo!()
    }

    /// `edge(a, _)`, with `_` for each variable.
    pub(crate) fn show_pattern(&self, atom: &Atom) -> String {
        todo!()
    }

    /// An atom of a rule whose variables have these `names`. A variable that `bindings` covers
    /// shows as its value; `&[]` binds none.
    pub(crate) fn show_atom(
        &self,
        atom: &Atom,
        names: &[String],
        bindings: &[Option<Symbol>],
    ) -> String {
        todo!()
    }

    /// `not edge(a, Y)` or `a < Y`, under `bindings` as in [`Program::show_atom`].
    pub(crate) fn show_literal(
        &self,
        literal: &Literal,
        names: &[String],
        bindings: &[Option<Symbol>],
    ) -> String {
        todo!()
    }

    /// A rule as written, or a fact or data row as a clause: `0.8 :: edge(a, b).`
    pub(crate) fn show_clause(&self, source: Source) -> String {
        todo!()
    }

    /// `file:line`
    pub(crate) fn show_place(&self, place: super::Place) -> String {
        todo!()
    }
}
