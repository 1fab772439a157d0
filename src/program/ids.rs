//! The kinds of index into a program, each a type of its own.

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $name(u32);

        impl $name {
            #[inline(always)]
            pub(crate) const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline(always)]
            pub(crate) const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use index_type;

index_type! {
    /// A constant. Symbols count up from 0, in an order that depends on the input alone.
    Symbol
}
index_type! {
    /// A predicate: a name and an arity.
    PredicateId
}
index_type! {
    /// A clause with a body or with a variable.
    RuleId
}
index_type! {
    /// A variable of one rule or goal, counted from 0.
    VariableId
}
index_type! {
    /// A strongly connected component of the dependency graph.
    ComponentId
}
index_type! {
    /// A program file or a data file.
    FileId
}
