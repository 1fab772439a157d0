//! The compiled half of the Python package. It uses the library's public API and nothing else.

#[path = "../../cli/mod.rs"]
mod cli;
mod engine;
mod frame;
mod listing;
mod report;
mod work;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{engine::Engine, frame::Frame, listing::Listing, report::Report};

    /// Runs the `dubito` command, and returns its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
        py.detach(|| crate::cli::main(words))
    }

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
