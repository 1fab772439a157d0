//! The one way to bound work: by time, memory and cancellation, and by counted steps.
//!
//! A [`Budget`] holds the caller's limits. A [`Meter`] counts the steps of one thread against it.
//! A search that could go on for too long gives itself an [`Allowance`] of steps. Unlike time,
//! steps are the same in every run, so such a search is always cut at the same place.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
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
    /// Set when all calls count as one piece of work.
    shared: Option<Budget>,
}

impl Limits {
    /// No limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives up this long after each call starts.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), shared: None, ..self }
    }

    /// Gives up when the whole process holds more than this many bytes.
    #[must_use]
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), shared: None, ..self }
    }

    /// Gives up when `cancellation` is raised.
    #[must_use]
    pub fn cancellation(self, cancellation: Cancellation) -> Self {
        Self { cancellation, shared: None, ..self }
    }

    /// Starts the clock now, and makes all calls that get these limits, or a clone of them, count
    /// as one piece of work. Setting a limit afterwards undoes this.
    #[must_use]
    pub fn shared(self) -> Self {
        Self { shared: Some(self.start()), ..self }
    }

    /// How far the work under [`shared`](Self::shared) limits has come. Any thread can ask.
    pub fn progress(&self) -> Progress {
        let budget = self.start();
        Progress {
            steps: budget.steps(),
            predicate: budget.growing(),
            stop: budget.check().err(),
            error: budget.0.error.load(Relaxed),
        }
    }

    /// Starts the clock, unless it is running.
    pub(crate) fn start(&self) -> Budget {
        let fresh = || Budget::new(self.timeout, self.max_memory, self.cancellation.clone());
        self.shared.clone().unwrap_or_else(fresh)
    }
}

/// The state of a piece of work at one moment.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Roughly how many rows have been read and terms evaluated.
    pub steps: u64,
    /// The predicate last worked on, as `name/arity`.
    pub predicate: Option<String>,
    /// The limit that has been reached, if one has. The work ends soon after.
    pub stop: Option<Stop>,
    /// The bits of the error so far, or 0.
    error: u64,
}

impl Progress {
    /// While worlds are sampled, the largest error so far.
    pub fn error(&self) -> Option<f64> {
        (self.error != 0).then(|| f64::from_bits(self.error))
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
    /// A search took all the steps that are allowed for it.
    Steps,
    /// The evidence held in too few sampled worlds to reach the tolerance.
    RareEvidence,
}

/// Work ended before it was done.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stop {
    /// The limit that was hit.
    pub reason: StopReason,
    /// The predicate that was growing, as `name/arity`, if one was.
    pub predicate: Option<String>,
    /// The file that was being read, if one was.
    pub file: Option<String>,
    /// Words about a rule that was at work, and that may never end or can take cubic time.
    pub rule: Option<String>,
}

impl Stop {
    /// A search has used up its [`Allowance`].
    const STEPS: Self = Self { reason: StopReason::Steps, predicate: None, file: None, rule: None };
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.reason {
            StopReason::Timeout => "the time limit was reached",
            StopReason::Memory => "the memory limit was reached",
            StopReason::Cancelled => "the work was cancelled",
            StopReason::Steps => "the search took all the steps allowed for it",
            StopReason::RareEvidence => "the evidence held in too few of the sampled worlds",
        })?;
        match (&self.file, &self.predicate) {
            (Some(file), _) => write!(f, " while reading {file}"),
            (None, Some(name)) => write!(f, " while {name} was growing"),
            (None, None) => Ok(()),
        }?;
        self.rule.as_ref().map_or(Ok(()), |rule| write!(f, "; {rule}"))
    }
}

impl std::error::Error for Stop {}

/// The place and text of a rule that can be why a limit is reached.
#[derive(Clone, Debug)]
pub(crate) enum Suspect {
    Endless(Arc<str>),
    Cubic(Arc<str>),
}

impl fmt::Display for Suspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Endless(rule) => {
                write!(f, "the recursion through arithmetic at {rule} may not end")
            }
            Self::Cubic(rule) => {
                write!(f, "the rule at {rule} is not linear, and can take cubic time")
            }
        }
    }
}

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
    error: AtomicU64,
    growing: Mutex<Option<(Arc<str>, usize)>>,
    suspect: Mutex<Option<Suspect>>,
    /// The files that are being read, each inside the one before.
    reading: Mutex<Vec<String>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While this lives, a [`Stop`] names its file.
pub(crate) struct Reading(Budget);

impl Drop for Reading {
    fn drop(&mut self) {
        lock(&self.0.0.reading).pop();
    }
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
            error: AtomicU64::new(0),
            growing: Mutex::default(),
            suspect: Mutex::default(),
            reading: Mutex::default(),
        }))
    }

    /// Records the predicate that is being worked on, for progress and for a [`Stop`].
    pub(crate) fn working_on(&self, name: &Arc<str>, arity: usize) {
        *lock(&self.0.growing) = Some((name.clone(), arity));
    }

    /// Records the rule at work that a [`Stop`] should name, if there is one.
    pub(crate) fn suspect(&self, rule: Option<Suspect>) {
        *lock(&self.0.suspect) = rule;
    }

    /// Records how far sampling has come, for progress.
    pub(crate) fn report_error(&self, error: f64) {
        self.0.error.store(error.to_bits(), Relaxed);
    }

    pub(crate) fn reading(&self, file: &str) -> Reading {
        lock(&self.0.reading).push(file.to_owned());
        Reading(self.clone())
    }

    /// A stop for this reason, at the work that is going on now.
    pub(crate) fn stop(&self, reason: StopReason) -> Stop {
        let (file, rule) = (lock(&self.0.reading).last().cloned(), lock(&self.0.suspect).clone());
        Stop { reason, predicate: self.growing(), file, rule: rule.map(|rule| rule.to_string()) }
    }

    /// Says that no predicate is being worked on.
    pub(crate) fn done_growing(&self) {
        *lock(&self.0.growing) = None;
    }

    /// The predicate last worked on, as `name/arity`.
    pub(crate) fn growing(&self) -> Option<String> {
        lock(&self.0.growing).as_ref().map(|(name, arity)| format!("{name}/{arity}"))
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
        Err(self.stop(reason))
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
        Meter {
            budget: self.clone(),
            steps: 0,
            reported: 0,
            next_check: Meter::STEPS_PER_CHECK,
            limit: Allowance::UNLIMITED,
        }
    }
}

/// The count of a meter's steps at which a piece of work must end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Allowance(u64);

impl Allowance {
    pub(crate) const UNLIMITED: Self = Self(u64::MAX);
}

/// Counts the steps of one thread, and checks the limits every few thousand.
#[derive(Clone, Debug)]
pub(crate) struct Meter {
    budget: Budget,
    steps: u64,
    reported: u64,
    next_check: u64,
    /// Beyond this, counting fails with [`Stop::STEPS`].
    limit: Allowance,
}

impl Meter {
    const STEPS_PER_CHECK: u64 = 8192;

    pub(crate) fn budget(&self) -> &Budget {
        &self.budget
    }

    #[inline]
    pub(crate) fn tick(&mut self) -> Result<(), Stop> {
        self.advance(1)
    }

    #[inline]
    pub(crate) fn advance(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps as u64;
        if self.steps < self.next_check { Ok(()) } else { self.check() }
    }

    /// Checks the limits now.
    #[cold]
    pub(crate) fn check(&mut self) -> Result<(), Stop> {
        self.budget.0.steps.fetch_add(self.steps - self.reported, Relaxed);
        self.reported = self.steps;
        self.set_limit(self.limit);
        self.budget.check()?;
        if self.exceeds(self.limit) { Err(Stop::STEPS) } else { Ok(()) }
    }

    pub(crate) fn steps(&self) -> u64 {
        self.steps
    }

    /// An allowance of this many steps from now.
    pub(crate) fn allow(&self, steps: u64) -> Allowance {
        Allowance(self.steps.saturating_add(steps))
    }

    pub(crate) fn left(&self, allowance: Allowance) -> u64 {
        allowance.0.saturating_sub(self.steps)
    }

    /// One of `parts` equal shares of what is left of `whole`.
    pub(crate) fn share(&self, whole: Allowance, parts: usize) -> Allowance {
        self.allow(self.left(whole) / parts as u64)
    }

    /// A search that can stop at any point, and keep what it has, asks this as it goes.
    pub(crate) fn exceeds(&self, allowance: Allowance) -> bool {
        self.steps > allowance.0
    }

    pub(crate) fn limit(&self) -> Allowance {
        self.limit
    }

    /// Makes counting fail beyond `limit`, for a search that gives up where it stands.
    pub(crate) fn set_limit(&mut self, limit: Allowance) {
        self.limit = limit;
        self.next_check = (self.reported + Self::STEPS_PER_CHECK).min(limit.0.saturating_add(1));
    }

    /// This meter, with a limit this many steps from now.
    pub(crate) fn allowing(mut self, steps: u64) -> Self {
        self.set_limit(self.allow(steps));
        self
    }

    /// A meter for one of `parts` pieces of work that run side by side and share this one's limit.
    pub(crate) fn split(&self, parts: usize) -> Self {
        self.budget.meter().allowing(self.left(self.limit) / parts as u64)
    }

    /// Takes over the count of a meter from [`split`](Self::split).
    pub(crate) fn absorb(&mut self, part: &Self) {
        self.steps += part.steps;
        self.reported += part.reported;
    }
}

/// The result of a search, or `None` if it took all the steps allowed for it.
pub(crate) fn unless_spent<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Err(stop) if stop.reason == StopReason::Steps => Ok(None),
        result => result.map(Some),
    }
}
