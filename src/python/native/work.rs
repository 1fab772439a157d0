//! Runs the library without the GIL, under limits that Ctrl-C is one of, and raises its errors.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use dubito::{Cancellation, Diagnostic, Error, Limits};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Enough for a body of the greatest length. Only what is used takes memory.
const STACK: usize = 64 << 20;
const SIGNAL_POLL: Duration = Duration::from_millis(50);

/// The fields of `dubito.errors.Diagnostic`, in order.
pub(crate) type Remark =
    (String, &'static str, Option<String>, Option<String>, Option<u32>, Option<u32>);

pub(crate) fn remark(diagnostic: &Diagnostic) -> Remark {
    let (Diagnostic { message, code, hint, .. }, at) = (diagnostic, diagnostic.labels.first());
    (
        message.clone(),
        code,
        hint.clone(),
        at.map(|at| at.file.clone()),
        at.map(|at| at.line),
        at.map(|at| at.column),
    )
}

pub(crate) fn raise(py: Python<'_>, error: &Error) -> PyErr {
    let made = py.import("dubito.errors").and_then(|module| match error {
        Error::Input(all) => {
            module.call_method1("input_error", (all.iter().map(remark).collect::<Vec<_>>(),))
        }
        other => module.call_method1("LimitError", (other.to_string(),)),
    });
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// A forked process has none of its parent's threads, so each process makes its own pool.
fn pool() -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut held = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = held.as_ref().filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new().stack_size(STACK).build();
    let pool = Arc::new(pool.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?);
    std::mem::forget(held.replace((std::process::id(), pool.clone())));
    Ok(pool)
}

#[derive(Clone, Copy, Default, FromPyObject)]
pub(crate) struct Bounds {
    timeout: Option<f64>,
    max_memory: Option<u64>,
}

impl Bounds {
    pub(crate) fn run<T: Send>(
        self,
        py: Python<'_>,
        work: impl FnOnce(Limits) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let (flag, pool) = (Cancellation::new(), pool()?);
        let timeout = self.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let limits =
            timeout.into_iter().fold(Limits::new().cancellation(flag.clone()), Limits::timeout);
        let limits = self.max_memory.into_iter().fold(limits, Limits::max_memory).shared();
        let outcome = py.detach(|| {
            let (sender, receiver) = mpsc::channel();
            // The scope waits for the work, and passes its panic on.
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| _ = sender.send(work(limits)));
                loop {
                    match receiver.recv_timeout(SIGNAL_POLL) {
                        Err(RecvTimeoutError::Timeout) => {
                            Python::attach(|py| py.check_signals())
                                .inspect_err(|_| flag.cancel())?;
                        }
                        result => {
                            return result
                                .map_err(|cause| PyRuntimeError::new_err(cause.to_string()));
                        }
                    }
                }
            })
        });
        outcome?.map_err(|error| raise(py, &error))
    }
}
