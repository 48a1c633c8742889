//! Refusing more hard particles than a simulation holds, before any memory is taken for them.

use carom_core::internal::*;
use carom_core::{Error, ParticleId, Result, memory};

use super::Species;

/// A little above the peak that the `startup` benchmark measures, with room for spin.
const BYTES_EACH: f64 = 430.0;

/// Checks particles that are given one by one, together with those of some species.
pub(super) fn check_count(listed: usize, species: &[Species]) -> Result<()> {
    let total = listed as f64 + species.iter().map(|species| species.count as f64).sum::<f64>();
    let (key, lead) = match species.iter().enumerate().max_by_key(|(_, species)| species.count) {
        Some((n, most)) if most.crystal.is_some() => {
            (format!("species.{n}.lattice.cells"), format!("has {} sites:", most.count))
        }
        Some((n, most)) => (format!("species.{n}.count"), format!("is {}:", most.count)),
        None => ("particle".into(), format!("has {listed} entries:")),
    };
    memory::check(total * BYTES_EACH).map_err(|shortage| {
        shortage
            .blame(&key, format_args!("{lead} the particles"))
            .with_help(format!("each particle takes about {BYTES_EACH} bytes"))
    })?;
    if total > ParticleId::LIMIT as f64 {
        return Err(Error::invalid(key, format!("{lead} a simulation holds at most 2³¹ particles")));
    }
    Ok(())
}
