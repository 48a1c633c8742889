//! A step without the map: the Hermite integrator, between half kicks of the weak forces.
//!
//! Those are the gas, forces of your own, and the pull of light bodies on all but their close neighbours.

use carom_core::Result;

use crate::DirectGravity;
use crate::choice::{MANY, SEVERAL, orbit_time, periapsis_time};
use crate::columns::{Columns, Vectors};
use crate::hermite::{self, Problem, Stop};
use crate::stepper::{Stepper, too_close};

/// The greatest angle by which an orbit may turn between two kicks.
const KICK_TURN: f64 = 0.45;
/// Among [`SEVERAL`] bodies or more, one up to this share of the star's mass is light.
const LIGHT: f64 = 2e-9;
/// Of [`MANY`] bodies or more, no more than this number are heavy.
const MOST_HEAVY: usize = 64;

/// Whether each body's pull can be left to the kicks.
fn find_light(Columns { mass, star, .. }: &Columns) -> Vec<bool> {
    let count = mass.iter().filter(|&&mass| mass > 0.0).count();
    let mut limit = if count > SEVERAL { LIGHT * star.mass } else { 0.0 };
    if count > MANY {
        limit = limit.max(*mass.clone().select_nth_unstable_by(MOST_HEAVY, |a, b| b.total_cmp(a)).1);
    }
    mass.iter().map(|&mass| mass <= limit).collect()
}

impl Stepper<'_> {
    /// Takes a step in as many parts as the kicks need.
    pub fn step_directly(&mut self, time: f64, length: f64) -> Result<()> {
        let mut is_light = find_light(&self.columns);
        let light_can_meet =
            is_light.iter().zip(&self.columns.reach).any(|(&is_light, &reach)| is_light && reach > 0.0);
        let parts = (length / (KICK_TURN * self.kick_time(light_can_meet))).ceil().clamp(1.0, 1e4);
        for part in 0..parts as usize {
            let time = time + part as f64 * length / parts;
            let length = length / parts;
            self.pairs.clear();
            if light_can_meet {
                self.find_neighbours(&is_light, length);
            }
            self.kick_weakly(&is_light, time, length / 2.0);
            self.follow(&mut is_light, time, length)?;
            self.light_pulls = None;
            self.kick_weakly(&is_light, time + length, length / 2.0);
        }
        Ok(())
    }

    /// The shortest time scale that the kicks, and the search for neighbours, have to follow.
    fn kick_time(&self, light_can_meet: bool) -> f64 {
        let columns = &self.columns;
        let star = self.columns.star;
        let orbit = || orbit_time(star, columns.bodies().filter(|body| body.mass > 0.0 || body.radius > 0.0));
        match (self.forces.is_empty(), light_can_meet) {
            (true, false) => f64::INFINITY,
            (true, true) => orbit(),
            (false, _) if columns.count() <= MANY => periapsis_time(star, columns.bodies()),
            // Of many bodies one is always on a sharp orbit, which should not hold up all the others.
            (false, _) => {
                periapsis_time(star, columns.bodies()).max(orbit_time(star, columns.bodies()) / 8.0)
            }
        }
    }

    /// Lists the pairs with a light body that would be in an encounter on their conics.
    fn find_neighbours(&mut self, is_light: &[bool], length: f64) {
        self.drift_on_conics(length);
        self.pairs = self.chords().neighbours(self.settings.detector);
        self.undo_drift();
        self.pairs.retain(|&[a, b]| is_light[a] || is_light[b]);
    }

    fn kick_weakly(&mut self, is_light: &[bool], time: f64, length: f64) {
        let masses = self.columns.mass.iter().zip(is_light);
        if masses.clone().any(|(&mass, &is_light)| is_light && mass > 0.0) {
            let mass = Vec::from_iter(masses.map(|(&mass, &is_light)| if is_light { mass } else { 0.0 }));
            let Self { columns: Columns { position, .. }, settings, pulls, .. } = self;
            pulls.copy_from(self.light_pulls.get_or_insert_with(|| {
                let mut pulls = Vectors::default();
                settings.find_pulls(position, &mass, &mut pulls);
                pulls
            }));
            for &[a, b] in &self.pairs {
                let near = DirectGravity { softening: settings.softening }
                    .towards(position.get(b) - position.get(a));
                pulls.add(a, near * -mass[b]);
                pulls.add(b, near * mass[a]);
            }
            self.apply_pulls(length);
        }
        self.apply_forces(time, length);
    }

    /// Integrates from contact to contact.
    fn follow(&mut self, is_light: &mut [bool], start: f64, length: f64) -> Result<()> {
        let mut left = length;
        loop {
            let problem =
                Problem { settings: self.settings, is_light, neighbours: &self.pairs, length: left };
            let outcome = hermite::integrate(&mut self.columns, problem);
            left = (left - outcome.elapsed).max(0.0);
            self.effort += 8 * outcome.substeps;
            self.inaccurate = self.inaccurate.or(outcome.inaccurate.map(|n| self.columns.ids[n]));
            let time = start + length - left;
            match outcome.stop {
                Stop::End => return Ok(()),
                Stop::TooClose => return Err(too_close(time)),
                Stop::StarContact(n) => {
                    self.fall(n, time);
                    self.pairs.retain(|pair| !pair.contains(&n));
                }
                Stop::Contact(pair @ [kept, lost]) => {
                    self.merge(pair, time);
                    is_light[kept] &= is_light[lost];
                    hand_down(&mut self.pairs, pair);
                }
            }
        }
    }
}

/// Gives a merged body the neighbours of both its parts.
fn hand_down(pairs: &mut Vec<[usize; 2]>, [kept, lost]: [usize; 2]) {
    for pair in pairs.iter_mut() {
        let [a, b] = pair.map(|n| if n == lost { kept } else { n });
        *pair = [a.min(b), a.max(b)];
    }
    pairs.retain(|[a, b]| a != b);
    pairs.sort_unstable();
    pairs.dedup();
}
