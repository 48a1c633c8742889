//! Refusing more particles than memory holds, before any of it is taken.

use carom_core::internal::*;
use carom_core::{Error, ParticleId, Result};
use sysinfo::System;

use super::Species;

/// A little above the peak that the `startup` benchmark measures, with room for spin.
const BYTES_EACH: f64 = 430.0;

/// Below this, asking the system would take longer than the simulation's set-up.
const SURELY_FITS: f64 = 1e5;

pub(super) fn check_count(listed: usize, species: &[Species]) -> Result<()> {
    let total = listed as f64 + species.iter().map(|species| species.count as f64).sum::<f64>();
    let Some((n, most)) = species.iter().enumerate().max_by_key(|(_, species)| species.count) else {
        return Ok(());
    };
    if total < SURELY_FITS {
        return Ok(());
    }
    let refuse =
        |why: String| Error::invalid(format!("species.{n}.count"), format!("is {}: {why}", most.count));
    let (needed, available) = (total * BYTES_EACH, available_memory());
    let needs = format!("the particles would need about {:.1} GB of memory", needed / 1e9);
    if needed > available {
        let help = format!("this machine has room for about {:.1e} particles", available / BYTES_EACH);
        return Err(refuse(format!("{needs}, and {:.1} GB are available", available / 1e9)).with_help(help));
    }
    if total > ParticleId::LIMIT as f64 {
        return Err(refuse("a simulation holds at most 2³¹ particles".into()));
    }
    // Reserving touches no page, but does meet a limit on the address space, as batch systems set.
    if Vec::<u8>::new().try_reserve_exact(needed as usize).is_err() {
        return Err(refuse(format!("{needs}, more than this process may take")));
    }
    Ok(())
}

/// In bytes, or infinite where the system does not say.
pub(crate) fn available_memory() -> f64 {
    let Ok(mut system) = System::new() else { return f64::INFINITY };
    system.refresh_memory();
    let limits = [Some(system.available_memory()), system.cgroup_limits().map(|limits| limits.total_memory)];
    limits.into_iter().flatten().filter(|&bytes| bytes > 0).min().map_or(f64::INFINITY, |bytes| bytes as f64)
}
