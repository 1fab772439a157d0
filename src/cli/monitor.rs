//! Watches work from the main thread: shows progress, and ends a process that outruns its limits.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use super::console::Console;
use super::{Status, destination};
use crate::limits::{Budget, Stop, StopReason};

const POLL: Duration = Duration::from_millis(25);

/// Work that is done sooner shows no progress.
const QUIET: Duration = Duration::from_secs(1);

/// How long stopped work has to notice, and to print what it knows.
const GRACE: Duration = Duration::from_secs(2);

/// Ends the process when work does not observe its budget, which is cooperative.
pub(super) struct Watchdog {
    /// Above this much memory there is no grace.
    ceiling: Budget,
    stopped: Option<(Instant, Stop)>,
}

impl Watchdog {
    pub(super) fn new(max_memory: Option<u64>) -> Self {
        let ceiling = max_memory.map(|bytes| bytes.saturating_add((bytes / 8).max(128 << 20)));
        Self { ceiling: Budget::new(None, ceiling, Default::default()), stopped: None }
    }

    /// The limit for which the process must end now.
    fn verdict(&mut self, budget: &Budget) -> Option<Stop> {
        if self.stopped.is_none() {
            self.stopped = budget.check().err().map(|stop| (Instant::now(), stop));
        }
        let (since, stop) = self.stopped.as_ref()?;
        if self.ceiling.check().is_err() {
            return Some(budget.stop(StopReason::Memory));
        }
        (since.elapsed() > GRACE).then(|| stop.clone())
    }
}

/// Runs `work` in `pool`, and returns the moment that it is done.
pub(super) fn watch(
    pool: &ThreadPool,
    budget: &Budget,
    console: &Console,
    mut watchdog: Option<Watchdog>,
    work: impl FnOnce() -> Status + Send,
) -> Status {
    let start = Instant::now();
    console.allow_progress();
    let (sender, receiver) = mpsc::channel();
    let status = pool.in_place_scope(|scope| {
        scope.spawn(move |_| sender.send(work()).unwrap_or(()));
        // The worker sends or panics, and either one ends this loop.
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(status) => return status,
                // The scope passes the panic on, so this status is never seen.
                Err(RecvTimeoutError::Disconnected) => return Status::BadInput,
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(stop) = watchdog.as_mut().and_then(|watchdog| watchdog.verdict(budget)) {
                console.stopped(&stop);
                destination::abandon_and_exit(Status::Limited as i32);
            }
            if start.elapsed() > QUIET {
                console.show_progress(start.elapsed(), budget);
            }
        }
    });
    console.end_progress();
    status
}
