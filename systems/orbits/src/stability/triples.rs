//! The overlap of three-body resonances, which unsettles planets whose pairs are all Hill stable (Petit et al. 2020).

use super::{Orbit, Verdict};

/// Neighbours are close if their periods are within a factor of 2, or if they are within this many mutual Hill radii.
///
/// The theory is for close neighbours. It would have a distant giant unsettle any tight pair.
const CLOSE: f64 = 8.0;

/// What the tightest three neighbours of a system say.
pub(super) struct Packing {
    pub verdict: Verdict,
    /// The spacing at which their resonances overlap, over their spacing.
    pub overlap: Option<f64>,
}

/// Judges each orbit together with its nearest neighbours that have mass. The orbits go from the star outwards.
pub(super) fn judge(orbits: &[Orbit]) -> Packing {
    let massive = Vec::from_iter((0..orbits.len()).filter(|&n| orbits[n].mass > 0.0));
    // Further planets add resonances, up to twice as many from five planets on.
    let density = (0.5 * (massive.len() as f64 - 1.0)).clamp(1.0, 2.0);
    let mut packing = Packing { verdict: Verdict::Stable, overlap: None };
    for (n, &middle) in orbits.iter().enumerate() {
        let inner = massive[..massive.partition_point(|&other| other < n)].last();
        let outer = massive.get(massive.partition_point(|&other| other <= n));
        let Some((&inner, &outer)) = inner.zip(outer) else { continue };
        let triple = [orbits[inner], middle, orbits[outer]];
        if !triple.array_windows().all(are_close) {
            continue;
        }
        let critical = critical_spacing(&triple, density);
        let overlap = critical / spacing(axis_ratios(&triple));
        packing.overlap = Some(packing.overlap.map_or(overlap, |greatest| greatest.max(overlap)));
        packing.verdict = packing.verdict.or_worse(Verdict::of_share(overlap));
        // The theory is for circles. Ellipses that come as near as unstable circles are at least in doubt.
        let nearest = [0, 1].map(|k| (triple[k].apsides()[1] / triple[k + 1].apsides()[0]).min(1.0));
        if Verdict::of_share(critical / spacing(nearest)) != Verdict::Stable {
            packing.verdict = packing.verdict.or_worse(Verdict::Marginal);
        }
    }
    packing
}

/// Whether two orbits are distinct, go the same way round, and are close.
fn are_close([inner, outer]: &[Orbit; 2]) -> bool {
    let period_ratio = (outer.elements.semi_major_axis / inner.elements.semi_major_axis).powf(1.5);
    inner.elements.retrograde == outer.elements.retrograde
        && period_ratio > 1.0
        && (period_ratio < 2.0 || inner.separation(outer) < CLOSE)
}

/// α₁₂ and α₂₃: each inner semi-major axis over the next.
fn axis_ratios(triple: &[Orbit; 3]) -> [f64; 2] {
    [0, 1].map(|k| triple[k].elements.semi_major_axis / triple[k + 1].elements.semi_major_axis)
}

/// δ, where 1 / δ = 1 / (1 − α₁₂) + 1 / (1 − α₂₃).
fn spacing(ratios: [f64; 2]) -> f64 {
    ratios.iter().map(|ratio| (1.0 - ratio).recip()).sum::<f64>().recip()
}

/// The δ below which the resonances overlap: (6.56 K M)^(1/4) (η (1 − η))^(3/8), with their relative `density` K.
///
/// With ν the ratios of the periods and m the masses over the star's, η = ν₁₂ (1 − ν₂₃) / (1 − ν₁₂ ν₂₃), and
/// M² = m₁ m₃ + m₂ m₃ (η / α₁₂)² + m₁ m₂ (α₂₃ (1 − η))².
fn critical_spacing(triple: &[Orbit; 3], density: f64) -> f64 {
    let [first, second, third] = triple.map(|orbit| orbit.mass);
    let [inner_ratio, outer_ratio] = axis_ratios(triple);
    let [inner_periods, outer_periods] = [inner_ratio, outer_ratio].map(|ratio| ratio.powf(1.5));
    let eta = inner_periods * (1.0 - outer_periods) / (1.0 - inner_periods * outer_periods);
    let squared_mass = first * third
        + second * third * (eta / inner_ratio).powi(2)
        + first * second * (outer_ratio * (1.0 - eta)).powi(2);
    (6.56 * density * squared_mass.sqrt()).powf(0.25) * (eta * (1.0 - eta)).powf(0.375)
}
