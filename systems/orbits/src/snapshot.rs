//! A system at one time, and what frames and summaries show of it.

use std::f64::consts::TAU;

use carom_core::internal::*;
use carom_core::quantities::list;
use carom_core::{Dot, Frame, Outline};

use crate::columns::Columns;
use crate::losses::Loss;
use crate::report::{PlanetReport, Report};
use crate::stability::History;
use crate::warnings::Warnings;
use crate::{Body, BodyId, Stability, Star, Tally};

/// The orbits of this many bodies are drawn and plotted, the heaviest first.
const SHOWN: usize = 32;

pub(crate) struct Snapshot {
    /// All that have mass, and maybe others.
    pub columns: Columns,
    /// All, as seen from the star.
    pub bodies: Vec<(BodyId, Body)>,
    pub tally: Tally,
    /// Those since the last whole step.
    pub losses: Vec<Loss>,
    pub warnings: Warnings,
    pub softening: f64,
    pub first_energy: f64,
    /// The first angular momentum, and the sum of its terms' sizes.
    pub first_turning: [f64; 2],
}

impl Snapshot {
    pub fn star(&self) -> Star {
        self.columns.star
    }

    /// The relative errors of the energy and of the angular momentum.
    pub fn errors(&self) -> [f64; 2] {
        let Self { columns, tally, first_energy, first_turning: [turning, size], .. } = self;
        let energy = columns.energy(self.softening) + tally.lost_energy - tally.work - first_energy;
        let turning = columns.angular_momentum()[0] - tally.added_angular_momentum - turning;
        // Test particles have none of either.
        [(energy, first_energy.abs()), (turning, *size)]
            .map(|(error, scale)| if scale > 0.0 { error / scale } else { 0.0 })
    }

    /// The verdict on it, in a run that has started in some way.
    pub fn stability(&self, history: &History) -> Stability {
        Stability::of(self.star(), &self.bodies, history.verdict(self.star(), &self.bodies, &self.tally))
    }

    /// Adds the bodies to a frame, and the elements of the `plotted` ones to its readings.
    pub fn draw(&self, frame: &mut Frame, plotted: &[BodyId]) {
        let star = self.star();
        let bodies = &self.bodies;
        let centre = Body::of_star(self.star());
        let [planet, sun] = ["body", "star"].map(|name| frame.species(name));
        for (id, species, body) in
            bodies.iter().map(|(id, body)| (id.0, planet, body)).chain([(u32::MAX, sun, &centre)])
        {
            let mut dot = Dot::default();
            dot.id = id;
            dot.species = species;
            dot.mass = body.mass;
            dot.radius = body.radius;
            dot.position = *body.position.resized();
            dot.velocity = *body.velocity.resized();
            frame.dots.push(dot);
        }
        for orbit in heaviest(bodies)
            .iter()
            .map(|(_, body)| body.elements(star))
            .filter(|orbit| orbit.eccentricity < 0.95)
        {
            // Even steps of the eccentric anomaly keep both ends of an ellipse smooth.
            let stretch = ((1.0 + orbit.eccentricity) / (1.0 - orbit.eccentricity)).sqrt();
            let point = |n: u32| {
                orbit
                    .point(2.0 * (stretch * (TAU * f64::from(n) / 128.0).tan()).atan())
                    .resized::<3>()
                    .map(|coordinate| (coordinate * 1e5).round() / 1e5)
            };
            frame.moving.push(Outline::line((0..=64).map(point).collect(), "orbit"));
        }
        frame.read("orbits.count", Some(bodies.len() as f64));
        frame.read(
            "orbits.energy_error",
            (self.columns.massive_rows().count() <= 2000).then(|| self.errors()[0]),
        );
        for id in plotted {
            let orbit = bodies
                .binary_search_by_key(id, |&(other, _)| other)
                .ok()
                .map(|n| bodies[n].1.elements(star))
                .filter(|orbit| orbit.eccentricity < 1.0);
            frame.read(format!("a.{}", id.0), orbit.map(|orbit| orbit.semi_major_axis));
            frame.read(format!("e.{}", id.0), orbit.map(|orbit| orbit.eccentricity));
        }
    }

    /// With its [`Self::errors`], the present step, and the losses up to the last whole step.
    pub fn summary(
        &self,
        [energy_error, turning_error]: [f64; 2],
        step: f64,
        earlier: &[Loss],
        history: &History,
    ) -> Report {
        let Tally { steps, mergers, ejections, star_impacts, lost_energy, work, added_angular_momentum } =
            self.tally;
        Report {
            energy_error: energy_error.into(),
            angular_momentum_error: turning_error.into(),
            step: step.into(),
            steps,
            mergers,
            ejections,
            star_impacts,
            lost_energy: lost_energy.into(),
            work: work.into(),
            added_angular_momentum: added_angular_momentum.into(),
            warnings: self.warnings.texts().into_iter().map(Into::into).collect(),
            losses: list(earlier.iter().chain(&self.losses)),
            star: self.star().into(),
            stability: Some(self.stability(history).into()),
            planets: self.bodies.iter().map(|(id, body)| PlanetReport::new(*id, body, self.star())).collect(),
        }
    }
}

/// The bodies whose orbits are shown, by id.
pub(crate) fn heaviest(bodies: &[(BodyId, Body)]) -> Vec<(BodyId, Body)> {
    let mut bodies = bodies.to_vec();
    bodies.sort_by(|a, b| b.1.mass.total_cmp(&a.1.mass));
    bodies.truncate(SHOWN);
    bodies.sort_by_key(|&(id, _)| id);
    bodies
}
