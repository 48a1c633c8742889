//! Whether a system will last, judged from its present orbits and from what has happened to it.

mod history;
mod triples;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::hierarchy::{Hierarchy, Satellite};
use crate::{Body, BodyId, Elements, Star};

pub(crate) use history::History;

/// A body over this share of the star's mass is a companion star, for which Hill's test and the deficit's do not hold.
const COMPANION: f64 = 0.05;

/// The verdict on a system, and its grounds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stability {
    /// The verdict, which is no better than what the run has seen.
    pub verdict: Verdict,
    /// The verdict on the present orbits alone, such as those that are left after a merger.
    pub present: Verdict,
    /// The spacing at which the resonances of three neighbouring planets overlap, over their spacing, for the tightest
    /// three (Petit et al. 2020). Above 1 their orbits wander. It is `None` if no three are close.
    pub resonance_overlap: Option<f64>,
    /// Each two neighbours, from the star outwards. A planet and its moons count as one body, and a body without mass
    /// is paired only with its neighbours that have some.
    pub pairs: Vec<PairStability>,
}

/// A plain verdict on a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Every pair is stable by both tests, no three planets are tightly packed, and none can be driven into the star.
    Stable,
    /// The orbits keep apart for now, but a test fails, so slow exchanges could make them cross.
    Marginal,
    /// A pair is not Hill stable and comes within 2√3 mutual Hill radii, three planets are too tightly packed, a body
    /// is not bound, or a moon or a planet in a binary lies beyond the stable zone. Or the run has lost a body, or
    /// has seen an orbit change its size.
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

/// The orbit of a body, or of a planet with its moons.
#[derive(Clone, Copy)]
struct Orbit {
    id: BodyId,
    /// As a share of the mass that it goes round.
    mass: f64,
    elements: Elements,
}

impl Orbit {
    fn about(centre: &Body, id: BodyId, body: &Body) -> Self {
        let elements = body.seen_from(centre).elements(Star { mass: centre.mass, radius: 0.0 });
        Self { id, mass: body.mass / centre.mass, elements }
    }

    /// Test particles are judged as very light bodies.
    fn weight(&self) -> f64 {
        self.mass.max(1e-20)
    }

    /// The angular momentum of a circle of its size.
    fn circular(&self) -> f64 {
        self.weight() * self.elements.semi_major_axis.sqrt()
    }

    /// Its angular momentum, as a share of that.
    fn sense(&self) -> f64 {
        (1.0 - self.elements.eccentricity.powi(2)).sqrt() * if self.elements.retrograde { -1.0 } else { 1.0 }
    }

    /// The distance to the semi-major axis of an outer orbit, in mutual Hill radii.
    fn separation(&self, outer: &Self) -> f64 {
        let [a, b] = [self, outer].map(|orbit| orbit.elements.semi_major_axis);
        (b - a) / (((self.weight() + outer.weight()) / 3.0).cbrt() * (a + b) / 2.0)
    }

    fn apsides(&self) -> [f64; 2] {
        [-1.0, 1.0].map(|sign| self.elements.semi_major_axis * (1.0 + sign * self.elements.eccentricity))
    }
}

impl Verdict {
    fn or_worse(self, other: Self) -> Self {
        if other as u8 > self as u8 { other } else { self }
    }

    /// For an orbit that takes some share of a stable zone. Such zones are fits, and are uncertain at their edge.
    fn of_share(share: f64) -> Self {
        match share {
            ..0.8 => Self::Stable,
            ..1.2 => Self::Marginal,
            _ => Self::Unstable,
        }
    }
}

impl Stability {
    /// Of some bodies, in a run that has `seen` what calls for some verdict.
    pub(crate) fn of(star: Star, named: &[(BodyId, Body)], seen: Verdict) -> Self {
        let star_body = Body::of_star(star);
        let bodies = Vec::from_iter(named.iter().map(|&(_, body)| body));
        let hierarchy = Hierarchy::of(star, &bodies);
        let mut groups = Vec::from_iter(hierarchy.groups().map(|(n, centre)| (named[n].0, centre)));
        let heaviest = groups.iter().copied().max_by(|a, b| a.1.mass.total_cmp(&b.1.mass));
        let mut whole = match heaviest.filter(|(_, body)| body.mass > COMPANION * star.mass) {
            Some((id, companion)) => {
                groups.retain(|&(other, _)| other != id);
                Self::of_binary(&star_body, id, companion, groups)
            }
            None => Self::of_planets(&star_body, &groups),
        };
        for moon in &hierarchy.satellites {
            let share = moon_share(star, moon, &hierarchy.centre(moon.rows[0]));
            whole.present = whole.present.or_worse(Verdict::of_share(share));
        }
        whole.verdict = whole.present.or_worse(seen);
        whole
    }

    /// Planets about the star, and about both stars, must keep to Holman and Wiegert's (1999) zones.
    fn of_binary(star: &Body, id: BodyId, companion: Body, groups: Vec<(BodyId, Body)>) -> Self {
        let binary = Orbit::about(star, id, &companion).elements;
        let centre = star.joined(&companion);
        let e = binary.eccentricity;
        let share = companion.mass / centre.mass;
        let inner_zone =
            0.464 - 0.380 * share + e * (0.586 * share - 0.631) + e * e * (0.150 - 0.198 * share);
        let least = share.min(1.0 - share);
        let outer_zone =
            1.60 + e * (5.10 - 2.22 * e) + least * (4.12 - 4.27 * e) + least * least * (4.61 * e * e - 5.09);
        let (inside, outside): (Vec<_>, Vec<_>) =
            groups.into_iter().partition(|(_, body)| body.position.length() < companion.position.length());
        let size = |centre, (id, body): &(BodyId, Body)| {
            Orbit::about(centre, *id, body).elements.semi_major_axis / binary.semi_major_axis
        };
        let shares = inside
            .iter()
            .map(|member| size(star, member) / inner_zone.max(1e-3))
            .chain(outside.iter().map(|member| outer_zone / size(&centre, member)));
        let zones = Verdict::of_share(if e < 1.0 { shares.fold(0.0, f64::max) } else { f64::INFINITY });
        let inner = Self::of_planets(star, &inside);
        let outer = Self::of_planets(&centre, &outside);
        let present = zones.or_worse(inner.present).or_worse(outer.present);
        Self {
            verdict: present,
            present,
            resonance_overlap: inner
                .resonance_overlap
                .into_iter()
                .chain(outer.resonance_overlap)
                .reduce(f64::max),
            pairs: [inner.pairs, outer.pairs].concat(),
        }
    }

    fn of_planets(centre: &Body, bodies: &[(BodyId, Body)]) -> Self {
        let mut orbits = Vec::from_iter(bodies.iter().map(|(id, body)| Orbit::about(centre, *id, body)));
        orbits.retain(|orbit| orbit.elements.eccentricity < 1.0);
        orbits.sort_by(|a, b| a.elements.semi_major_axis.total_cmp(&b.elements.semi_major_axis));
        let total: f64 = orbits.iter().map(|orbit| orbit.circular() * orbit.sense()).sum();
        let deficit = orbits.iter().map(Orbit::circular).sum::<f64>() - total.abs();
        let (pairs, verdicts): (Vec<_>, Vec<_>) =
            neighbours(&orbits).into_iter().map(|pair| judge(pair.map(|n| orbits[n]), deficit)).unzip();
        let can_fall_in = orbits.iter().any(|orbit| orbit.mass > 0.0) && deficit >= orbits[0].circular();
        let own = match () {
            () if orbits.len() < bodies.len() => Verdict::Unstable,
            () if can_fall_in => Verdict::Marginal,
            () => Verdict::Stable,
        };
        let packing = triples::judge(&orbits);
        let present = verdicts.into_iter().fold(own.or_worse(packing.verdict), Verdict::or_worse);
        Self { verdict: present, present, resonance_overlap: packing.overlap, pairs }
    }
}

/// Each orbit with the next one outwards that has mass, and each without mass with the next such one inwards too.
fn neighbours(orbits: &[Orbit]) -> Vec<[usize; 2]> {
    let massive = Vec::from_iter((0..orbits.len()).filter(|&n| orbits[n].mass > 0.0));
    let mut pairs = Vec::new();
    for n in 0..orbits.len() {
        let (inner, outer) = massive.split_at(massive.partition_point(|&other| other <= n));
        pairs.extend(inner.last().filter(|&&other| other != n).map(|&other| [other, n]));
        pairs.extend(outer.first().map(|&other| [n, other]));
    }
    pairs
}

/// Two neighbours, in a system with some angular momentum deficit.
fn judge([inner, outer]: [Orbit; 2], deficit: f64) -> (PairStability, Verdict) {
    let a = inner.elements.semi_major_axis;
    let b = outer.elements.semi_major_axis;
    let mass = inner.weight() + outer.weight();
    let first = inner.weight() / mass;
    let second = outer.weight() / mass;
    let widening = (b / a).sqrt();
    let separation = inner.separation(&outer);
    let is_close = (outer.apsides()[0] - inner.apsides()[1]) * separation <= 12f64.sqrt() * (b - a);
    let integral =
        (first + second * a / b) * (first * inner.sense() + second * outer.sense() * widening).powi(2);
    let pair = PairStability {
        bodies: [inner.id, outer.id],
        separation,
        hill_stable: integral > 1.0 + 3f64.powf(4.0 / 3.0) * first * second * mass.powf(2.0 / 3.0),
        deficit_ratio: deficit
            / (outer.circular() * critical_deficit(a / b, inner.weight() / outer.weight())),
    };
    // Hill's test proves only stability. A light body far from an eccentric giant fails it, and is safe for long.
    let verdict = match () {
        () if !pair.hill_stable && is_close => Verdict::Unstable,
        () if pair.hill_stable && pair.deficit_ratio < 1.0 => Verdict::Stable,
        () => Verdict::Marginal,
    };
    (pair, verdict)
}

/// A moon's apoapsis, as a share of the stable zone about its planet.
///
/// That zone is about half of the Hill radius at the planet's periapsis, and wider for a moon that goes round backwards.
fn moon_share(star: Star, moon: &Satellite, planet: &Body) -> f64 {
    let own = moon.elements();
    let hill = planet.closest(star) * star.hill_share(moon.host_mass + moon.body.mass);
    let zone = if own.retrograde == planet.elements(star).retrograde { 0.45 } else { 0.8 };
    own.semi_major_axis * (1.0 + own.eccentricity) / (zone * hill)
}
