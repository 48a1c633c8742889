//! The one check of whether something fits into memory. It comes before allocating, as a failed allocation aborts.

use std::cell::Cell;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::Error;

/// Below this many bytes, asking the system would take longer than the work that they are for.
const SURELY_FITS: f64 = 3e7;

/// The bytes that were granted in every [`together`] that is under way.
static GRANTED: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// The part of those that belongs to this thread's innermost one.
    static OWN: Cell<Option<u64>> = const { Cell::new(None) };
}

/// Why a request was refused. It displays as the rest of a sentence: "would need about 4.3 GB of memory, …".
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortage {
    needed: f64,
    /// What other work that is under way has been granted.
    beside: f64,
    /// `None` if there is the memory, but a limit of the process forbids taking it.
    available: Option<f64>,
}

/// Checks that this process may take some more bytes: by the machine's free memory, its cgroup and its rlimits.
pub fn check(bytes: f64) -> Result<(), Shortage> {
    // Booking comes first, so that of two requests at one moment the later sees the earlier.
    let booked = OWN.get().map_or(0, |_| bytes.min(1e15) as u64);
    let beside = GRANTED.fetch_add(booked, Ordering::Relaxed) as f64;
    let outcome = compare(bytes, beside);
    match outcome {
        Ok(()) => OWN.set(OWN.get().map(|own| own + booked)),
        Err(_) => _ = GRANTED.fetch_sub(booked, Ordering::Relaxed),
    }
    outcome
}

/// Does some work, until the end of which all that [`check`] grants it counts against later requests, of any thread.
///
/// It is for parts that are checked one by one and reach their full size only later.
pub fn together<R>(work: impl FnOnce() -> R) -> R {
    /// Takes the grants back, also if the work panics.
    struct Scope(Option<u64>);

    impl Drop for Scope {
        fn drop(&mut self) {
            GRANTED.fetch_sub(OWN.replace(self.0).unwrap_or(0), Ordering::Relaxed);
        }
    }

    let _scope = Scope(OWN.replace(Some(0)));
    work()
}

fn compare(needed: f64, beside: f64) -> Result<(), Shortage> {
    let total = needed + beside;
    if total < SURELY_FITS {
        return Ok(());
    }
    let available = available();
    if total > available {
        return Err(Shortage { needed, beside, available: Some(available) });
    }
    // Reserving touches no page, but meets `ulimit -v` and `ulimit -d` just as the real allocations would.
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(total as usize);
    std::hint::black_box(&trial);
    outcome.map_err(|_| Shortage { needed, beside, available: None })
}

/// The bytes that the machine and the cgroups have left, or infinity where the system does not say.
fn available() -> f64 {
    let Ok(mut system) = System::new() else { return f64::INFINITY };
    system.refresh_memory();
    // A batch job's limit is on a cgroup below the root, which only the process knows of.
    let own = sysinfo::get_current_pid().ok().and_then(|id| {
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, nothing);
        system.process(id)?.cgroup_limits()
    });
    // A cgroup's own count of free memory leaves out cached files, which give way.
    let of_cgroups = [own, system.cgroup_limits()]
        .map(|group| group.map(|limits| limits.total_memory.saturating_sub(limits.rss)));
    let of_machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    of_cgroups.into_iter().chain([of_machine]).flatten().min().map_or(f64::INFINITY, |bytes| bytes as f64)
}

impl Shortage {
    /// As the fault of a key, in an error that reads "`key` `lead` would need …".
    pub fn blame(self, key: impl Into<String>, lead: impl fmt::Display) -> Error {
        Error::invalid(key, format!("{lead} {self}"))
    }
}

impl fmt::Display for Shortage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "would need about {} of memory", size(self.needed))?;
        if self.beside >= SURELY_FITS {
            write!(f, " beside the {} of other measurements or members of the sweep", size(self.beside))?;
        }
        match self.available {
            Some(available) => write!(f, ", and {} are available", size(available)),
            None => write!(f, ", which is more than `ulimit` lets this process take"),
        }
    }
}

fn size(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e15 => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{bytes:.1e} bytes"),
    }
}
