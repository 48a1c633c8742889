//! Whether a system will last, judged from its present orbits.

use serde::Serialize;

use crate::{Body, BodyId, Elements, Star};

/// The verdict on a system, and its grounds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stability {
    /// The verdict.
    pub verdict: Verdict,
    /// Each two neighbours, from the star outwards.
    pub pairs: Vec<PairStability>,
}

/// A plain verdict on a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Every pair is stable by both tests, and no planet can be driven into the star.
    Stable,
    /// The orbits keep apart for now, but a test fails, so slow exchanges could make them cross.
    Marginal,
    /// A pair is not Hill stable and comes within 2√3 mutual Hill radii, or a body is not bound.
    Unstable,
}

/// Two neighbouring orbits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PairStability {
    /// The inner and the outer body.
    pub bodies: [BodyId; 2],
    /// The distance between their semi-major axes, in mutual Hill radii.
    pub separation: f64,
    /// Whether the two alone could never meet (Gladman 1993). For circles, that takes a separation of 2√3.
    pub hill_stable: bool,
    /// The system's angular momentum deficit, over what would let the two cross. Under 1 is stable.
    pub deficit_ratio: f64,
}

/// The least deficit, as a share of the outer planet's circular angular momentum, that lets two orbits cross.
///
/// The ratios are the inner's over the outer's (Laskar and Petit 2017).
pub fn critical_deficit(axis_ratio: f64, mass_ratio: f64) -> f64 {
    let lack = |eccentricity: f64| 1.0 - (1.0 - eccentricity * eccentricity).sqrt();
    let deficit =
        |inner: f64| mass_ratio * axis_ratio.sqrt() * lack(inner) + lack(1.0 - axis_ratio * (1.0 + inner));
    // It is convex in the inner eccentricity, so a ternary search finds its least value.
    let narrow = |[low, high]: [f64; 2], _| {
        let [a, b] = [(2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0];
        if deficit(a) < deficit(b) { [low, b] } else { [a, high] }
    };
    deficit((0..60).fold([0.0, (1.0 / axis_ratio - 1.0).min(1.0)], narrow)[0])
}

impl Stability {
    pub(crate) fn of(star: Star, bodies: &[(BodyId, Body)]) -> Self {
        // Test particles are judged as very light ones.
        let mut orbits = Vec::from_iter(
            bodies.iter().map(|(id, body)| (*id, (body.mass / star.mass).max(1e-20), body.elements(star))),
        );
        orbits.retain(|orbit| orbit.2.eccentricity < 1.0);
        orbits.sort_by(|a, b| a.2.semi_major_axis.total_cmp(&b.2.semi_major_axis));
        let circular = |(_, mass, orbit): &(BodyId, f64, Elements)| mass * orbit.semi_major_axis.sqrt();
        let sense = |orbit: &Elements| {
            (1.0 - orbit.eccentricity.powi(2)).sqrt() * if orbit.retrograde { -1.0 } else { 1.0 }
        };
        let total: f64 = orbits.iter().map(|it| circular(it) * sense(&it.2)).sum();
        let deficit = orbits.iter().map(circular).sum::<f64>() - total.abs();
        let pair = |[inner, outer]: &[(BodyId, f64, Elements); 2]| {
            let (a, b, mass) = (inner.2.semi_major_axis, outer.2.semi_major_axis, inner.1 + outer.1);
            let (first, second, widening) = (inner.1 / mass, outer.1 / mass, (b / a).sqrt());
            let integral = (first + second * a / b)
                * (first * sense(&inner.2) + second * sense(&outer.2) * widening).powi(2);
            PairStability {
                bodies: [inner.0, outer.0],
                separation: (b - a) / ((mass / 3.0).cbrt() * (a + b) / 2.0),
                hill_stable: integral > 1.0 + 3f64.powf(4.0 / 3.0) * first * second * mass.powf(2.0 / 3.0),
                deficit_ratio: deficit / (circular(outer) * critical_deficit(a / b, inner.1 / outer.1)),
            }
        };
        let pairs = Vec::from_iter(orbits.array_windows().map(pair));
        // Hill's test proves only stability. A light body far from an eccentric giant fails it, and is safe for long.
        let is_close =
            |(pair, [(.., inner), (.., outer)]): (&PairStability, &[(BodyId, f64, Elements); 2])| {
                let (a, b) = (inner.semi_major_axis, outer.semi_major_axis);
                let gap = b * (1.0 - outer.eccentricity) - a * (1.0 + inner.eccentricity);
                !pair.hill_stable && gap * pair.separation <= 12f64.sqrt() * (b - a)
            };
        let verdict = if orbits.len() < bodies.len() || pairs.iter().zip(orbits.array_windows()).any(is_close)
        {
            Verdict::Unstable
        } else if pairs.iter().all(|pair| pair.hill_stable && pair.deficit_ratio < 1.0)
            && orbits.first().is_none_or(|first| deficit < circular(first))
        {
            Verdict::Stable
        } else {
            Verdict::Marginal
        };
        Self { verdict, pairs }
    }
}
