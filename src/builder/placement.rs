//! Placing species without overlap: which way to try, and what to say if none works.

use std::f64::consts::{PI, SQRT_2};

use carom_boundary::Boundary;
use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::{Error, Extent, Particle, Result, Scene, Space, Vector, ball_volume, check};
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::filler::{Filler, Step};
use super::polygon_sides::PolygonSides;
use super::species::{Batch, Placement};
use crate::simulation::describe;

pub(super) const MAKE_ROOM: &str = "use fewer or smaller particles, or a larger box";

/// Coordinates that differ by this share of their size are equal but for rounding.
const ROUNDING: f64 = 1e-14;

/// Adds the species' particles to `particles`, at rest, in the order of the species.
///
/// `density_key` is the setting to blame if they are too many.
pub(super) fn place<const D: usize>(
    scene: &Scene<D>,
    batches: &[Batch<'_>],
    particles: &mut Vec<Particle<D>>,
    density_key: Option<&str>,
    rng: &mut ChaCha8Rng,
) -> Result<()> {
    let is_to_be_found = |batch: &&Batch<'_>| !batch.radii.is_empty() && batch.species.crystal.is_none();
    let mut order = Vec::from_iter(batches.iter().filter(is_to_be_found));
    order.sort_by(|a, b| b.radii[0].total_cmp(&a.radii[0]));
    // Regions go first, since the whole box would fill them up.
    order.sort_by_key(|batch| batch.species.region.is_none());
    let mut taken: Vec<_> = particles.iter().map(|particle| (particle.position, particle.radius)).collect();
    let mut placed = vec![Vec::new(); batches.len()];
    // Crystals have no choice of places, so they go before all others.
    for (batch, own) in batches.iter().zip(&mut placed) {
        let Some(crystal) = &batch.species.crystal else { continue };
        *own = room_for(&scene.space, batch)
            .and_then(|room| crystal.place(scene, &room, &batch.radii, &taken, rng))
            .map_err(|error| error.within(format_args!("species.{}", batch.number)))?;
        taken.extend(own.iter());
    }
    while let Some(first) = order.first() {
        let (room, group): (_, Vec<_>);
        room = room_for(&scene.space, first)
            .map_err(|error| error.within(format_args!("species.{}", first.number)))?;
        (group, order) = order.iter().partition(|batch| batch.species.region == first.species.region);
        for (batch, centres) in group.iter().zip(fill(scene, &room, &group, &taken, density_key, rng)?) {
            let own = &mut placed[batches.partition_point(|other| other.number < batch.number)];
            *own = Vec::from_iter(centres.into_iter().zip(batch.radii.iter().copied()));
            taken.extend(own.iter().filter(|_| !order.is_empty()));
        }
    }
    particles.reserve_exact(batches.iter().map(|batch| batch.radii.len()).sum());
    for (batch, mut balls) in batches.iter().zip(placed) {
        // So that any range of ids is a fair sample of the species.
        balls.shuffle(rng);
        particles.extend(balls.into_iter().map(|(centre, radius)| batch.species.particle(centre, radius)));
    }
    Ok(())
}

/// The box or the region that a species is placed in. A region is periodic where it spans a periodic axis.
pub(super) fn room_for<const D: usize>(space: &Space<D>, batch: &Batch<'_>) -> Result<Space<D>> {
    let origin = space.origin();
    let size = space.size();
    let [min, max] = match (&batch.species.region, size) {
        (Some([min, max]), _) if min.len() == D => [min, max].map(|corner| Vector::from_fn(|k| corner[k])),
        (Some(_), _) => return Err(Error::invalid("region", format!("needs corners of {D} components"))),
        (None, Some(size)) => {
            return Space::boxed(origin, size, std::array::from_fn(|k| space.is_periodic(k)));
        }
        (None, None) => {
            return Err(Error::invalid("region", "or a box is needed to place particles in")
                .with_help("add a box with a `size` or a `packing_fraction`"));
        }
    };
    check::vector("region.min", min)?;
    check::vector("region.max", max)?;
    let mut room = Extent { low: min, size: max - min };
    let mut spans = [false; D];
    for k in 0..D {
        let period = space.period()[k];
        let rounding = ROUNDING * (origin[k].abs() + period);
        let gaps = [min[k] - origin[k], origin[k] + period - max[k]];
        let sticks_out = space.is_periodic(k) && gaps.iter().any(|&gap| gap < -rounding);
        if min[k] >= max[k] || sticks_out {
            return Err(Error::invalid(
                "region",
                "must have `max` above `min` along every axis, and lie in the box",
            ));
        }
        spans[k] = space.is_periodic(k) && gaps.iter().all(|&gap| gap <= rounding);
        if spans[k] {
            room.low[k] = origin[k];
            room.size[k] = period;
        }
    }
    Space::boxed(room.low, room.size, spans).map_err(|error| error.within("region"))
}

/// The centres for each of the species that share a room, which are listed largest first.
fn fill<const D: usize>(
    scene: &Scene<D>,
    room: &Space<D>,
    group: &[&Batch<'_>],
    taken: &[(Vector<D>, f64)],
    density_key: Option<&str>,
    rng: &mut ChaCha8Rng,
) -> Result<Vec<Vec<Vector<D>>>> {
    let size = room.size().unwrap_or_default();
    let narrowest = 2.0 * group[0].radii[0] - ROUNDING * room.scale();
    if let Some(side) = size.iter().find(|&&side| side < narrowest) {
        let problem = format!("is {}, too large for a box with a side of {side}", group[0].radii[0]);
        return Err(
            Error::invalid(format!("species.{}.radius", group[0].number), problem).with_help(MAKE_ROOM)
        );
    }
    let is_inside =
        |ball: &&(Vector<D>, f64)| (0..D).all(|k| (0.0..=size[k]).contains(&(ball.0[k] - room.origin()[k])));
    let others = taken.iter().filter(is_inside).map(|ball| ball_volume::<D>(ball.1));
    let volume = size.iter().product::<f64>();
    let fraction = others.chain(group.iter().map(|batch| batch.volume::<D>())).sum::<f64>() / volume;
    let refuse = |n: usize, why: &str| {
        let key = density_key.map_or_else(|| format!("species.{}.count", group[n].number), String::from);
        Error::invalid(key, format!("asks for a packing fraction of {fraction:.4}, {why}"))
    };
    check_density::<D>(group, volume).map_err(|(n, why)| refuse(n, &why).with_help(MAKE_ROOM))?;

    let mut failed = 0;
    let mut reached = None;
    let sides = PolygonSides::new(scene, room, group[0].radii[0]);
    for plan in plans::<D>(group, fraction) {
        let mut filler = Filler::new(scene, room, &sides, group, taken, rng);
        match plan.iter().find(|step| !filler.carry_out(step)) {
            Some(step) => {
                failed = step.first();
                reached = filler.grown_to;
            }
            None => {
                filler.break_symmetry(taken);
                return Ok(filler.centres);
            }
        }
    }
    if let Some(name) = wall_that_shuts(scene, room) {
        let error = Error::invalid(
            format!("species.{}", group[failed].number),
            format!("has no room: all of it is behind boundary `{name}`"),
        );
        return Err(error.with_help("a wall's `normal` points to the side that the particles are on"));
    }
    Err(match (group[failed].species.placement, reached) {
        (Placement::Random, _) => {
            refuse(failed, "more than random placement reaches").with_help("use placement = \"auto\"")
        }
        (_, Some(share)) => {
            refuse(failed, &format!("but the particles jam at {:.4}", fraction * share.powi(D as i32)))
                .with_help(MAKE_ROOM)
        }
        _ => refuse(failed, "and no way was found to place the particles in this box").with_help(MAKE_ROOM),
    })
}

/// The name of a flat wall that has all corners of a room behind it.
fn wall_that_shuts<const D: usize>(scene: &Scene<D>, room: &Space<D>) -> Option<String> {
    let state = scene.state();
    let half = room.size()? / 2.0;
    let is_behind = |id, periods: Vector<D>| {
        let point = room.origin() + Vector::from_fn(|k| half[k] * (1.0 + periods[k]));
        state.rows().clearance(point, f64::INFINITY, Some(id)).is_some_and(|found| found.1 <= 0.0)
    };
    let shuts = |&id: &_| Space::image_shifts([true; D]).all(|periods| is_behind(id, periods));
    let mut found = state.boundaries().filter(shuts).filter_map(|id| describe(scene, id).ok());
    found.find(Boundary::is_wall).map(|wall| wall.name)
}

/// Refuses what no placement can reach, naming the species at fault.
fn check_density<const D: usize>(group: &[&Batch<'_>], volume: f64) -> Result<(), (usize, String)> {
    let close_packing = if D == 2 { PI / 12f64.sqrt() } else { PI / (3.0 * SQRT_2) };
    let mut total = 0.0;
    for (n, batch) in group.iter().enumerate() {
        let own = batch.volume::<D>() / volume;
        total += own;
        if batch.is_uniform() && own > close_packing * (1.0 + 1e-9) {
            return Err((n, format!("but equal particles fill at most {close_packing:.4}")));
        }
        if total >= 1.0 {
            return Err((n, "more than the whole box".into()));
        }
    }
    Ok(())
}

/// The ways to try, best first. All but growth place large particles before small ones.
fn plans<const D: usize>(group: &[&Batch<'_>], fraction: f64) -> Vec<Vec<Step>> {
    // Beyond this, most random places are taken, and a lattice is both quicker and nearer to equilibrium.
    // But one that is cold does not melt, so then random places are taken for as long as they can be found.
    let is_cold = group.iter().all(|batch| batch.species.temperature == 0.0);
    let most_at_random = [0.5, 0.32][D - 2];
    let is_thin = fraction <= if is_cold { most_at_random } else { [0.35, 0.15][D - 2] };
    let asks_for = |placement| group.iter().any(|batch| batch.species.placement == placement);
    let grows = asks_for(Placement::Growth) || (asks_for(Placement::Fluid) && fraction > most_at_random);
    let plan = |auto: Placement, shares_lattice: bool, or_lattice: bool| {
        let placement = |n: usize| match group[n].species.placement {
            Placement::Auto => auto,
            Placement::Fluid if auto == Placement::Growth => auto,
            Placement::Fluid => Placement::Random,
            named => named,
        };
        let all = |wanted: Placement| Vec::from_iter((0..group.len()).filter(|&n| placement(n) == wanted));
        let on_lattice = all(Placement::Lattice);
        let grown = all(Placement::Growth);
        let step = |n: usize| match placement(n) {
            Placement::Lattice if shares_lattice => {
                (n == on_lattice[0]).then(|| Step::Lattice(on_lattice.clone()))
            }
            Placement::Lattice => Some(Step::Lattice(vec![n])),
            Placement::Random if or_lattice && group[n].species.placement == Placement::Auto => {
                Some(Step::RandomOrLattice(n))
            }
            Placement::Random => Some(Step::Random(n)),
            _ => None,
        };
        Vec::from_iter(
            (0..group.len()).filter_map(step).chain((!grown.is_empty()).then_some(Step::Growth(grown))),
        )
    };
    let mut plans = vec![
        plan(if is_thin { Placement::Random } else { Placement::Lattice }, true, false),
        plan(Placement::Lattice, true, false),
        plan(Placement::Lattice, false, false),
        plan(Placement::Random, false, true),
        plan(Placement::Growth, true, false),
    ];
    plans.drain(..if grows { 4 } else { 0 });
    (0..plans.len()).filter(|&n| !plans[..n].contains(&plans[n])).map(|n| plans[n].clone()).collect()
}
