//! Watches work from the main thread: shows progress, and ends a process that outruns its limits.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::Result;
use dubito::{Limits, Stop, StopReason};
use rayon::ThreadPool;

use super::console::Console;
use super::{Status, destination};

/// A join recurses once for each literal of a body, and unoptimised frames are large.
const STACK_BYTES: usize = 16 << 20;

/// How often the watchdog looks, and how often progress alone is drawn.
const WATCHDOG_POLL: Duration = Duration::from_millis(25);
const PROGRESS_POLL: Duration = Duration::from_millis(200);

/// How long stopped work has to notice, and to print what it knows.
const GRACE: Duration = Duration::from_secs(2);

/// Ends the process when work does not observe its limits, which are cooperative.
pub(super) struct Watchdog {
    limits: Limits,
    /// Above this much memory there is no grace.
    ceiling: Limits,
    stopped: Option<(Instant, Stop)>,
}

impl Watchdog {
    pub(super) fn new(limits: Limits, max_memory: Option<u64>) -> Self {
        let ceiling = max_memory.unwrap_or(u64::MAX);
        let ceiling = ceiling.saturating_add((ceiling / 8).max(128 << 20));
        Self { limits, ceiling: Limits::new().max_memory(ceiling), stopped: None }
    }

    /// The limit for which the process must end now.
    fn overrun(&mut self) -> Option<Stop> {
        if self.stopped.is_none() {
            self.stopped = self.limits.progress().stop.map(|stop| (Instant::now(), stop));
        }
        let (since, stop) = self.stopped.as_mut()?;
        let is_too_large = self.ceiling.progress().stop.is_some();
        if is_too_large {
            stop.reason = StopReason::Memory;
        }
        (is_too_large || since.elapsed() > GRACE).then(|| stop.clone())
    }
}

pub(super) fn pool(threads: Option<usize>) -> Result<ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
    Ok(builder.stack_size(STACK_BYTES).build()?)
}

/// Runs `work` in a pool of threads, and returns the moment that it is done.
pub(super) fn watch(
    threads: Option<usize>,
    console: &Console,
    mut watchdog: Option<Watchdog>,
    work: impl FnOnce() -> Result<Status> + Send,
) -> Result<Status> {
    let poll = if watchdog.is_some() { WATCHDOG_POLL } else { PROGRESS_POLL };
    let (sender, receiver) = mpsc::channel();
    pool(threads)?.in_place_scope(|scope| {
        scope.spawn(move |_| sender.send(work()).unwrap_or(()));
        // The worker sends or panics, and either one ends this loop.
        loop {
            match receiver.recv_timeout(poll) {
                Ok(outcome) => return outcome,
                // The scope passes the panic on, so this status is never seen.
                Err(RecvTimeoutError::Disconnected) => return Ok(Status::BadInput),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(stop) = watchdog.as_mut().and_then(Watchdog::overrun) {
                console.stopped(&stop);
                destination::abandon_and_exit(Status::Limited as i32);
            }
            console.show_progress();
        }
    })
}
