//! Limits on time and memory, and cancellation, as long-running loops observe them.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Stops work from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// A flag that is not yet raised.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks all work that holds this flag to stop soon.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }
}

/// When to give up on a piece of work. The default is never.
///
/// ```
/// use dubito::{Cancellation, Error, Limits, Options, Program, StopReason};
///
/// let flag = Cancellation::new();
/// let options = Options::new().limits(Limits::new().cancellation(flag.clone()));
/// flag.cancel();
/// let result = Program::parse("q. p :- q.")?.query(&"p".parse()?, &options);
/// assert!(matches!(result, Err(Error::Stopped(stop)) if stop.reason == StopReason::Cancelled));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Limits {
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    cancellation: Cancellation,
}

impl Limits {
    /// No limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives up this long after each call starts.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Gives up when the whole process holds more than this many bytes.
    #[must_use]
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Gives up when `cancellation` is raised.
    #[must_use]
    pub fn cancellation(self, cancellation: Cancellation) -> Self {
        Self { cancellation, ..self }
    }

    /// Starts the clock.
    pub(crate) fn start(&self) -> Budget {
        Budget::new(self.timeout, self.max_memory, self.cancellation.clone())
    }
}

/// Which limit ended a piece of work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The time allowed ran out.
    Timeout,
    /// The process grew past the memory allowed.
    Memory,
    /// The caller cancelled.
    Cancelled,
}

/// Work ended before it was done.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stop {
    /// The limit that was hit.
    pub reason: StopReason,
    /// The predicate that was growing, as `name/arity`, if one was.
    pub predicate: Option<String>,
}

impl Stop {
    /// Work has taken the steps that were allowed for it. Whoever allowed them handles this.
    pub(crate) const CEILING: Self = Self { reason: StopReason::Cancelled, predicate: None };
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.reason {
            StopReason::Timeout => "the time limit was reached",
            StopReason::Memory => "the memory limit was reached",
            StopReason::Cancelled => "the work was cancelled",
        })?;
        self.predicate.as_ref().map_or(Ok(()), |name| write!(f, " while {name} was growing"))
    }
}

impl std::error::Error for Stop {}

/// Asking the system for the process's size costs a system call or more, so it is rationed.
const MEMORY_POLL_MILLIS: u64 = 5;

/// The limits of one piece of work, and how far it has come. Clones share their progress.
#[derive(Clone, Debug)]
pub(crate) struct Budget(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    start: Instant,
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    cancellation: Cancellation,
    next_memory_poll: AtomicU64,
    out_of_memory: AtomicBool,
    steps: AtomicU64,
    growing: Mutex<Option<(Arc<str>, usize)>>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(None, None, Cancellation::new())
    }
}

impl Budget {
    /// The clock starts now. `max_memory` is in bytes, for the whole process.
    pub(crate) fn new(
        timeout: Option<Duration>,
        max_memory: Option<u64>,
        cancellation: Cancellation,
    ) -> Self {
        Self(Arc::new(Shared {
            start: Instant::now(),
            timeout,
            max_memory,
            cancellation,
            next_memory_poll: AtomicU64::new(0),
            out_of_memory: AtomicBool::new(false),
            steps: AtomicU64::new(0),
            growing: Mutex::new(None),
        }))
    }

    /// Records the predicate that is being worked on, for progress and for a [`Stop`].
    pub(crate) fn working_on(&self, name: &Arc<str>, arity: usize) {
        *self.0.growing.lock().unwrap_or_else(PoisonError::into_inner) =
            Some((name.clone(), arity));
    }

    /// The predicate last worked on, as `name/arity`.
    pub(crate) fn growing(&self) -> Option<String> {
        let growing = self.0.growing.lock().unwrap_or_else(PoisonError::into_inner);
        growing.as_ref().map(|(name, arity)| format!("{name}/{arity}"))
    }

    /// Roughly how many steps all meters have counted.
    pub(crate) fn steps(&self) -> u64 {
        self.0.steps.load(Relaxed)
    }

    /// Fails once a limit is hit, and from then on. Hot loops go through a [`Meter`].
    pub(crate) fn check(&self) -> Result<(), Stop> {
        let shared = &*self.0;
        let elapsed = shared.start.elapsed();
        let reason = if shared.cancellation.0.load(Relaxed) {
            StopReason::Cancelled
        } else if self.out_of_memory(elapsed) {
            StopReason::Memory
        } else if shared.timeout.is_some_and(|timeout| elapsed >= timeout) {
            StopReason::Timeout
        } else {
            return Ok(());
        };
        Err(Stop { reason, predicate: self.growing() })
    }

    fn out_of_memory(&self, elapsed: Duration) -> bool {
        let shared = &*self.0;
        let now = elapsed.as_millis() as u64;
        if let Some(limit) = shared.max_memory
            && now >= shared.next_memory_poll.load(Relaxed)
        {
            shared.next_memory_poll.store(now + MEMORY_POLL_MILLIS, Relaxed);
            if memory_stats::memory_stats().is_some_and(|used| used.physical_mem as u64 > limit) {
                shared.out_of_memory.store(true, Relaxed);
            }
        }
        shared.out_of_memory.load(Relaxed)
    }

    pub(crate) fn meter(&self) -> Meter {
        Meter { budget: self.clone(), unreported: 0, reported: 0, ceiling: u64::MAX }
    }
}

/// Counts the steps of one thread, and checks the budget every few thousand.
#[derive(Clone, Debug)]
pub(crate) struct Meter {
    budget: Budget,
    unreported: usize,
    reported: u64,
    ceiling: u64,
}

impl Meter {
    const STEPS_PER_CHECK: usize = 8192;

    /// Makes the meter cancel its own work soon after so many steps. The budget stays good.
    pub(crate) fn up_to(self, ceiling: u64) -> Self {
        Self { ceiling, ..self }
    }

    #[inline]
    pub(crate) fn tick(&mut self) -> Result<(), Stop> {
        self.advance(1)
    }

    #[inline]
    pub(crate) fn advance(&mut self, steps: usize) -> Result<(), Stop> {
        self.unreported += steps;
        if self.unreported < Self::STEPS_PER_CHECK { Ok(()) } else { self.report() }
    }

    /// The steps that this meter has counted.
    pub(crate) fn steps(&self) -> u64 {
        self.reported + self.unreported as u64
    }

    #[cold]
    fn report(&mut self) -> Result<(), Stop> {
        self.reported = self.steps();
        self.budget.0.steps.fetch_add(std::mem::take(&mut self.unreported) as u64, Relaxed);
        self.budget.check()?;
        if self.reported > self.ceiling { Err(Stop::CEILING) } else { Ok(()) }
    }
}
