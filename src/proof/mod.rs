//! Disjunctive proof trees, built from completed tables.

mod tree;

pub(crate) use tree::{Bounds, Node, NodeId, ProofTree, Pruning, Root, Step};
