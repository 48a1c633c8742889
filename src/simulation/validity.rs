//! Warnings for scenes in which a method has left its range.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Interior, Shape};
use carom_core::internal::*;
use carom_core::{Bounce, Particle, Progress, State, Vector, warn};

use super::Simulation;

/// In metres: a sphere of 1 kg with a smaller radius than this is ten times as dense as any material.
pub(crate) const LARGEST_BEAD: f64 = 0.01;

/// In kilograms: 1 J throws a lighter particle over a metre high.
pub(crate) const HEAVIEST_HOT_BEAD: f64 = 0.1;

/// What may help against deep overlaps. Small beads may owe them to a default, and not to the stiffness `constant`.
pub(super) fn cure_for_overlaps<const D: usize>(state: &State<'_, D>, constant: &str) -> String {
    let beads = || state.particles().map(|(_, bead)| bead).filter(|bead| bead.radius <= LARGEST_BEAD);
    // Within a few collisions, beads that started with 1 J still have a hundredth of it.
    let is_hot = |bead: Particle<D>| {
        bead.mass < HEAVIEST_HOT_BEAD && bead.mass * bead.velocity.length_squared() > 0.02
    };
    if beads().any(|bead| bead.mass == 1.0) {
        "these small particles have a mass of 1: in SI units give them a `density`, and otherwise make them stiffer".into()
    } else if beads().any(is_hot) {
        "these small particles are very fast: check their `temperature`, and otherwise make them stiffer"
            .into()
    } else {
        format!("raise `contacts.{constant}`")
    }
}

impl<const D: usize> Simulation<D> {
    /// Warns if the coordinates are so large that rounding blurs the contacts.
    pub(crate) fn warn_of_rounding(&self) {
        let blur = super::epoch::CROSSINGS * f64::EPSILON * self.epoch.scale;
        if self.epoch.radius > 0.0 && blur > 1e-3 * self.epoch.size {
            warn(format!(
                "with coordinates up to {:.1e}, rounding misplaces contacts by up to {:.1e} diameters: \
                 move the origin to the scene, or make the scene smaller",
                self.epoch.scale,
                blur / self.epoch.size
            ));
        }
    }

    /// Warns of a mesh whose size suggests that it is in other units than the scene.
    pub(crate) fn warn_of_mesh_units(&self) {
        let scene = self.scene.space.size().map(Vector::max_abs);
        for (mesh, [low, high]) in self
            .solids()
            .filter(|boundary| matches!(boundary.shape, Shape::Mesh { .. }))
            .filter_map(|boundary| boundary.bounds().map(|bounds| (boundary, bounds)))
        {
            let width = (high - low).max_abs();
            let size = if self.epoch.radius > 0.0 { self.epoch.size } else { 0.0 };
            if width < 0.5 * size
                || scene.map_or(size > 0.0 && width > 3000.0 * size, |scene| width > 20.0 * scene)
            {
                warn(format!(
                    "boundary `{}` is {width:.3e} wide, which does not fit the scene: if it is in other units, give it a `scale`",
                    mesh.name
                ));
            }
        }
    }

    /// Warns if the guards have changed most contacts of an advance, in a way that shows.
    pub(crate) fn warn_of_guards(&self, done: &Progress) {
        if 2 * done.guarded_contacts <= done.collisions + done.boundary_hits || done.guarded_contacts < 1000 {
            return;
        }
        let is_rough = |bounce: Bounce| bounce.tangential.abs() != 1.0 || bounce.friction.is_finite();
        let has_rough =
            is_rough(self.scene.rules.bounce()) || self.solids().any(|solid| is_rough(solid.bounce()));
        if has_rough && done.collisions > 1000 {
            warn(
                "most contacts were at rest or in a collapse, where events keep grains in tiny hops: \
                 a heap then creeps and levels out, so add a [contacts] table for one that stands",
            );
        }
        let totals = self.totals();
        let squared_speed =
            totals.temperature.map(|temperature| temperature * totals.count as f64 / totals.mass);
        if squared_speed.is_some_and(|square| square < 1e-22 * self.epoch.fastest.powi(2))
            && totals.count >= 32
        {
            warn(
                "the gas has cooled to the limit of rounding, about 1e-25 of its highest temperature, and cools no further",
            );
        }
    }

    /// Warns if obstacles or tilted walls keep the gas out of a good part of the box.
    ///
    /// Under gravity no gas fills its box evenly, so a mean over the whole box misleads nobody.
    pub(crate) fn warn_of_closed_volume(&self) {
        let state = self.state();
        let Some(corners) = state.corners().filter(|_| state.count() > 1 && !state.space().has_gravity())
        else {
            return;
        };
        if self.uncounted_boundaries().is_empty() {
            return;
        }
        let open = self.open_share(corners);
        if open < 0.98 {
            warn(format!(
                "boundaries leave the gas only {:.0} % of the box, but the volume, the packing fraction, the pressure \
                 and g(r) are those of the whole box: divide the pressure by {open:.2}",
                100.0 * open
            ));
        } else if !super::is_granular(&self.scene) && !self.scene.has_pairs() && fills_little(&state) {
            warn(
                "the gas fills only a part of the box, but the volume, the packing fraction and the pressure are those of \
                 the whole box: a partition of the kind \"wall\" would count as the box's end",
            );
        }
    }

    fn solids(&self) -> impl Iterator<Item = Boundary<D>> {
        self.scene
            .boundary_index
            .ids()
            .filter_map(|id| self.boundary(id).ok())
            .filter(|boundary| boundary.active && (boundary.is_wall() || boundary.is_obstacle()))
    }

    /// The share of the box that is behind no boundary, from evenly scattered points.
    fn open_share(&self, [low, high]: [Vector<D>; 2]) -> f64 {
        const POINTS: u32 = 8192;
        let state = self.state();
        // A closed polygon shuts off the side that has no particles.
        let empty_side = |polygon: Boundary<D>| {
            let (interior, _) = Interior::of(&polygon.shape, state.space())?;
            let mut sides =
                state.particles().take(1000).map(|(_, particle)| interior.contains(particle.position));
            let first = sides.next()?;
            sides.all(|side| side == first).then_some((interior, !first))
        };
        let polygons = Vec::from_iter(self.solids().filter_map(empty_side));
        // Multiples of square roots fill a box more evenly than random numbers do.
        let point = |n: u32| {
            Vector::from_fn(|k| {
                low[k] + (high[k] - low[k]) * (f64::from(n) * [2f64, 3.0, 7.0][k].sqrt()).fract()
            })
        };
        let is_open = |&point: &Vector<D>| {
            self.scene.clearance(point, 0.0).is_none_or(|nearest| nearest.1 >= 0.0)
                && polygons.iter().all(|(interior, is_shut)| interior.contains(point) != *is_shut)
        };
        (1..=POINTS).map(point).filter(is_open).count() as f64 / f64::from(POINTS)
    }
}

/// Whether a gas is in a part of its box, so that the box's volume is not its own.
///
/// Between two walls, a hundred particles at random span all but a fiftieth of the way.
pub(crate) fn fills_little<const D: usize>(state: &State<'_, D>) -> bool {
    let rows = state.rows();
    let mut low = [f64::MAX; D];
    let mut high = [f64::MIN; D];
    for row in 0..rows.count() {
        let particle = rows.particle(row);
        for k in 0..D {
            low[k] = low[k].min(particle.position[k] - particle.radius);
            high[k] = high[k].max(particle.position[k] + particle.radius);
        }
    }
    let spanned: f64 = (0..D).map(|k| high[k] - low[k]).product();
    state.count() >= 100 && state.volume().is_some_and(|volume| spanned < 0.7 * volume)
}
