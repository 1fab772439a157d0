//! The default for `--max-memory`: most of what this process can have.

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// In bytes. `None` where the system does not say.
pub(super) fn default_limit() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let physical = [Some(system.total_memory()), cgroup_limit(&mut system)];
    let most = physical.into_iter().flatten().map(|bytes| bytes / 5 * 4);
    // Limits are on resident memory, and a growing vector reserves up to twice what it fills.
    let half = address_space_limit().map(|bytes| bytes / 2);
    most.chain(half).filter(|&bytes| bytes > 0).min()
}

fn cgroup_limit(system: &mut System) -> Option<u64> {
    let pid = sysinfo::get_current_pid().ok()?;
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, nothing);
    let limits = system.process(pid)?.cgroup_limits().or_else(|| system.cgroup_limits())?;
    Some(limits.total_memory)
}

/// What `ulimit -v` allows, on Linux.
fn address_space_limit() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let values = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    values.split_whitespace().next()?.parse().ok()
}
