//! The `dubito` command.

fn main() {}
