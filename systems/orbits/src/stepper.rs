//! A system while it is being moved on, and what every integrator does to it.

use carom_core::Error;
use carom_core::internal::*;
use serde::{Deserialize, Serialize};

use crate::columns::{Columns, Vectors};
use crate::detectors::Chords;
use crate::losses::Loss;
use crate::warnings::Warnings;
use crate::{Bodies, BodyId, Force, G, Settings, Tally, Vec2, cross};

/// What an integrator keeps from one step to the next.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct StepHistory {
    pub tally: Tally,
    /// Wisdom-Holman joins the last half of one drift to the first of the next. This is how much is owed.
    pub lag: f64,
    /// The adaptive integrator's next substep, or zero.
    pub substep: f64,
    /// The first step for which the map is tried again.
    #[serde(default)]
    pub map_from: u64,
}

/// The columns, with the working space of the integrators.
pub(crate) struct Stepper<'a> {
    pub columns: Columns,
    pub settings: &'a Settings,
    /// Those other than gravity.
    pub forces: &'a [Box<dyn Force>],
    pub memory: StepHistory,
    /// Where the bodies were at the start of the last drift or substep.
    pub before: Vectors,
    pub pulls: Vectors,
    /// Whether `pulls` holds all of gravity at the present positions.
    pub knows_pulls: bool,
    /// The light bodies' pull at the present positions, if it is known.
    pub light_pulls: Option<Vectors>,
    pub pairs: Vec<[usize; 2]>,
    /// The bodies that have gone since it was made.
    pub losses: Vec<Loss>,
    pub warnings: Warnings,
    /// The first body whose encounter was too deep for its orbit to stay accurate.
    pub inaccurate: Option<BodyId>,
    /// The adaptive substeps that it has taken, each counted for every body in it.
    pub effort: usize,
}

impl<'a> Stepper<'a> {
    pub fn new(
        columns: Columns,
        settings: &'a Settings,
        forces: &'a [Box<dyn Force>],
        memory: StepHistory,
    ) -> Self {
        let (before, pulls, knows_pulls, light_pulls, pairs, losses, warnings, inaccurate, effort) =
            Default::default();
        Self {
            columns,
            settings,
            forces,
            memory,
            before,
            pulls,
            knows_pulls,
            light_pulls,
            pairs,
            losses,
            warnings,
            inaccurate,
            effort,
        }
    }

    /// Puts the bodies' pull on each other into `pulls`.
    pub fn find_pulls(&mut self) {
        self.settings.find_pulls(&self.columns.position, &self.columns.mass, &mut self.pulls);
    }

    /// The same with the star's.
    pub fn find_all_pulls(&mut self) {
        self.find_pulls();
        let Columns { position, star, .. } = &self.columns;
        (0..self.columns.count()).for_each(|n| self.pulls.add(n, towards_star(position.get(n), star.mass)));
    }

    #[inline(always)]
    pub fn apply_pulls(&mut self, length: f64) {
        let Vectors { x, y } = &mut self.columns.velocity;
        x.iter_mut().zip(&self.pulls.x).for_each(|(speed, pull)| *speed += pull * length);
        y.iter_mut().zip(&self.pulls.y).for_each(|(speed, pull)| *speed += pull * length);
    }

    fn other_pulls(&self, time: f64, step: f64) -> Vectors {
        let mut pulls = Vectors::default();
        let bodies = Bodies { columns: &self.columns, time, step };
        pulls.zero(self.columns.count());
        self.forces.iter().for_each(|force| force.accelerate(&bodies, &mut pulls.x, &mut pulls.y));
        pulls
    }

    /// Kicks with the forces other than gravity, and books exactly what that changes.
    #[inline]
    pub fn apply_forces(&mut self, time: f64, length: f64) {
        if self.forces.is_empty() {
            return;
        }
        let pulls = self.other_pulls(time, length);
        let columns = &mut self.columns;
        let tally = &mut self.memory.tally;
        let star_before = columns.star_velocity();
        for n in 0..columns.count() {
            let change = pulls.get(n) * length;
            tally.work += columns.mass[n] * change.dot(columns.velocity.get(n) + change * 0.5);
            tally.added_angular_momentum += columns.mass[n] * cross(columns.position.get(n), change);
            columns.velocity.add(n, change);
        }
        tally.work += 0.5
            * columns.star.mass
            * (columns.star_velocity().length_squared() - star_before.length_squared());
    }

    /// The bodies' chords since `before`.
    pub fn chords(&self) -> Chords<'_> {
        Chords { from: &self.before, to: &self.columns.position, reach: &self.columns.reach }
    }

    /// Finds the pairs that came within reach since `before`.
    pub fn find_pairs(&mut self) {
        self.pairs = self.chords().find(self.settings.detector);
    }

    /// Makes a change to some bodies, which may also move all others alike. It books the angular momentum that this
    /// adds, and returns the energy that it takes away.
    pub fn book(&mut self, members: &[usize], change: impl FnOnce(&mut Columns)) -> f64 {
        if members.iter().all(|&n| self.columns.mass[n] == 0.0) {
            change(&mut self.columns);
            return 0.0;
        }
        let softening = self.settings.softening;
        let totals =
            |columns: &Columns| (columns.energy_of(members, softening), columns.angular_momentum()[0]);
        let before = totals(&self.columns);
        change(&mut self.columns);
        let after = totals(&self.columns);
        self.memory.tally.added_angular_momentum += after.1 - before.1;
        before.0 - after.0
    }

    /// Counts and lists a body that has gone.
    pub fn record(&mut self, loss: Loss) {
        self.memory.tally.count(&loss);
        self.losses.push(loss);
    }

    /// Drops the rows of those that have gone.
    #[inline]
    pub fn sweep(&mut self) {
        if !self.columns.gone.is_empty() {
            self.knows_pulls = false;
            self.light_pulls = None;
            self.columns.sweep();
        }
    }
}

#[inline]
fn towards_star(position: Vec2, mass: f64) -> Vec2 {
    let squared = position.length_squared();
    position * (-G * mass / (squared * squared.sqrt()))
}

/// The error for an encounter that needs more digits than there are.
pub(crate) fn too_close(time: f64) -> Error {
    Error::unstable(time, "two bodies came too close to follow: give them a radius, or set `softening`")
}
