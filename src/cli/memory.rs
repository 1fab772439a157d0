//! The limit on memory: what `--max-memory` asks for, within what this process can have.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// Limits in bytes that leave some headroom. Each is `None` where the system does not say.
struct Available {
    machine: Option<u64>,
    /// Beyond this the system ends the process, or refuses it memory.
    cap: Option<u64>,
}

static AVAILABLE: LazyLock<Available> = LazyLock::new(|| {
    let (machine, container) = physical_memory().unwrap_or_default();
    let most = |bytes: u64| bytes / 5 * 4;
    // Limits are on resident memory, and a growing vector reserves up to twice what it fills.
    let halves = ["Max address space", "Max data size"].map(|name| Some(resource_limit(name)? / 2));
    let cap = halves.into_iter().chain([container.map(most)]).flatten().min();
    Available { machine: machine.map(most), cap }
});

/// In bytes. By default it is most of the machine's memory.
pub(super) fn limit(asked: Option<u64>) -> Option<u64> {
    asked.or(AVAILABLE.machine).into_iter().chain(AVAILABLE.cap).min()
}

/// Whether asking for more would not raise the limit.
pub(super) fn is_capped(asked: Option<u64>) -> bool {
    AVAILABLE.cap.is_some() && limit(asked) == AVAILABLE.cap
}

/// That of the machine, and that of the control group if it has less.
fn physical_memory() -> Option<(Option<u64>, Option<u64>)> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let machine = system.total_memory();
    let container = cgroup_limit(&mut system).filter(|bytes| (1..machine).contains(bytes));
    Some((Some(machine).filter(|&bytes| bytes > 0), container))
}

fn cgroup_limit(system: &mut System) -> Option<u64> {
    let pid = sysinfo::get_current_pid().ok()?;
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, nothing);
    let limits = system.process(pid)?.cgroup_limits().or_else(|| system.cgroup_limits())?;
    Some(limits.total_memory)
}

/// What `ulimit` allows, on Linux.
fn resource_limit(name: &str) -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let values = limits.lines().find_map(|line| line.strip_prefix(name))?;
    values.split_whitespace().next()?.parse().ok()
}
