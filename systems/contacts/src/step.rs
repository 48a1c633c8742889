//! Choosing the time step, and refusing one that is unstable.

use carom_core::{ContactModel, Error, Result, Solid, warn};

use crate::History;
use crate::grains::Grains;
use crate::materials::Laws;

/// Overlaps of up to this share of a radius are within the range of Hertz's law, and of the step.
pub(crate) const SMALL_OVERLAP: f64 = 0.05;

/// The step to take. One that was `given` is shortened, with a warning, once it would be unstable.
pub(crate) fn choose(given: Option<f64>, dimensions: usize, scene: Scene<'_>, memory: &mut History) -> f64 {
    let limits = Limits::of(dimensions, scene, memory.deepest);
    let Some(step) = given else { return limits.accurate };
    if step <= limits.stable {
        return step;
    }
    if !std::mem::replace(&mut memory.has_shortened_step, true) {
        warn(format!(
            "`contacts.step` is {step:e}, which has become unstable, so a shorter step is taken: leave it out to have it chosen"
        ));
    }
    limits.accurate
}

/// Refuses a step that is unstable.
pub(crate) fn check_given(step: f64, dimensions: usize, scene: Scene<'_>) -> Result<()> {
    let longest = Limits::of(dimensions, scene, 0.0).stable;
    if step > longest {
        return Err(Error::invalid(
            "contacts.step",
            format!("is {step:e}, which is unstable: these particles allow at most {longest:.2e}"),
        )
        .with_help("leave it out to have it chosen, or make the particles softer"));
    }
    Ok(())
}

/// All that the step depends on.
type Scene<'a> = (&'a Grains, &'a Laws, &'a [Solid]);

/// The longest steps.
struct Limits {
    accurate: f64,
    stable: f64,
}

impl Limits {
    /// For overlaps that have been up to `deepest` radii deep.
    fn of(dimensions: usize, scene @ (grains, laws, _): Scene<'_>, deepest: f64) -> Self {
        let smallest = grains.radii().fold(f64::INFINITY, f64::min);
        let rate = |overlap| fastest_rate(dimensions, scene, smallest, overlap);
        // Radii for each unit of time.
        let speed =
            grains.hot.iter().map(|grain| grain.velocity.vector().length()).fold(0.0, f64::max) / smallest;
        // A packing vibrates about three times as fast as one contact. Hertz's contacts are mostly much softer than the deepest.
        let [accurate, stable] = if laws.model == ContactModel::Hertz { [0.3, 0.9] } else { [0.12, 0.6] };
        Self {
            accurate: (accurate / rate(deepest.max(SMALL_OVERLAP))).min(0.1 / speed),
            stable: (stable / rate(SMALL_OVERLAP)).min(0.5 / speed),
        }
    }
}

/// The greatest angular frequency of any one contact, raised for its damping.
fn fastest_rate(dimensions: usize, (grains, laws, solids): Scene<'_>, smallest: f64, overlap: f64) -> f64 {
    let (kind, mut present) =
        (|species: u32| (species as usize).min(laws.kinds - 1), vec![false; laws.kinds]);
    grains.species.iter().for_each(|&species| present[kind(species)] = true);
    let width = if laws.model == ContactModel::Hertz { smallest * (0.5 * overlap).sqrt() } else { 1.0 };
    let damped = |squared: f64, ratio: f64| squared.sqrt() * (ratio + (1.0 + ratio * ratio).sqrt());
    let (extremes, mut squares) = (laws.extremes(&present), vec![0f64; laws.kinds]);
    for ((grain, mobility), &species) in grains.hot.iter().zip(&grains.mobilities).zip(&grains.species) {
        // A large particle can be touched by many of the smallest, and one with little inertia is quick to turn.
        let partners = (grain.place.last() / smallest).powi(dimensions as i32 - 1);
        let lightness = grain.velocity.last().max((grain.velocity.last() + mobility) / 3.5);
        squares[kind(species)] = squares[kind(species)].max(2.0 * lightness * partners);
    }
    let heaviest = grains.hot.iter().map(|it| it.velocity.last().recip()).fold(0.0, f64::max);
    let layer = (grains.hot.len() as f64).powf(1.0 - 1.0 / dimensions as f64);
    let rate = |(&[stiffness, damping], &square): (&[f64; 2], &f64)| {
        // A whole layer of particles pushes on a piston.
        let pistons = solids.iter().filter_map(|it| it.piston).filter(|_| square > 0.0);
        let at_piston = |mass: f64| {
            damped(
                stiffness * width * layer / mass,
                0.5 * damping * (layer * heaviest.min(mass) / mass).sqrt(),
            )
        };
        pistons.map(|it| at_piston(it.mass)).fold(damped(stiffness * width * square, 0.5 * damping), f64::max)
    };
    extremes.iter().zip(&squares).map(rate).fold(0.0, f64::max)
}
