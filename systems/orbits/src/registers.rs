//! Wisdom and Holman's map for up to eight bodies, which stay in registers for as long as nothing happens to them.
//!
//! A step in which anything might is dropped, and left to the general code. Which of the two takes a step depends on
//! the state alone, so it does not matter where a run is cut.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::columns::Columns;
use crate::contact::least_reach;
use crate::detectors::in_encounter;
use crate::gravity::strength;
use crate::lanes::{Fma, LANES, Motion, vectorized};
use crate::stepper::Stepper;
use crate::wisdom_holman::{drift_eight, grazing};
use crate::{G, Settings, Star};

/// What does not change.
struct Constants<'a, S: Simd> {
    star: Star,
    settings: &'a Settings,
    length: f64,
    mass: f64x8<S>,
    radius: f64x8<S>,
    reach: f64x8<S>,
    /// The square of the distance from the star at which a body has outgrown its reach.
    outgrown: f64x8<S>,
    /// A bit for each lane that has a body. The others hold points without mass, far from everything.
    bodies: u64,
}

impl Stepper<'_> {
    /// Takes up to some number of steps, and returns how many it took. That is none if the bodies do not fit.
    #[inline]
    pub fn step_in_registers(&mut self, length: f64, most: u64) -> u64 {
        let fits = self.columns.count() <= LANES && self.forces.is_empty() && self.memory.lag == length / 2.0;
        if fits { vectorized!(simd => self.take_steps(simd, length, most)) } else { 0 }
    }

    #[inline(always)]
    fn take_steps<S: Simd>(&mut self, simd: S, length: f64, most: u64) -> u64 {
        let Columns { position, velocity, mass, radius, reach, star, .. } = &mut self.columns;
        let lanes = |column: &[f64], spacing: f64| -> [f64; LANES] {
            std::array::from_fn(|lane| column.get(lane).copied().unwrap_or(spacing * (lane + 1) as f64))
        };
        let least = least_reach(*star, self.settings.hill_fraction);
        let outgrown: [f64; LANES] = std::array::from_fn(|n| match mass.get(n) {
            Some(&mass) if mass > 0.0 => (reach[n] / (least * mass).cbrt()).powi(2),
            _ => f64::INFINITY,
        });
        let constants = Constants {
            star: *star,
            settings: self.settings,
            length,
            mass: f64x8::load_array(simd, lanes(mass, 0.0)),
            radius: f64x8::load_array(simd, lanes(radius, 0.0)),
            reach: f64x8::load_array(simd, lanes(reach, 0.0)),
            outgrown: f64x8::load_array(simd, outgrown),
            bodies: (1 << mass.len()) - 1,
        };
        let mut motion = [
            f64x8::load_array(simd, lanes(&position.x, 1e30)),
            f64x8::load_array(simd, lanes(&position.y, 0.0)),
            f64x8::load_array(simd, lanes(&velocity.x, 0.0)),
            f64x8::load_array(simd, lanes(&velocity.y, 0.0)),
        ];
        let mut taken = 0;
        while taken < most
            && let Some(next) = constants.step(motion)
        {
            motion = next;
            taken += 1;
        }
        for (column, lanes) in
            [&mut position.x, &mut position.y, &mut velocity.x, &mut velocity.y].into_iter().zip(motion)
        {
            column.copy_from_slice(&lanes.as_slice()[..mass.len()]);
        }
        taken
    }
}

impl<S: Simd> Constants<'_, S> {
    #[inline(always)]
    fn step(&self, before: Motion<S>) -> Option<Motion<S>> {
        let (drifted @ [x, y, vx, vy], failed, falling) =
            drift_eight(before, self.mass, self.radius, self.star, self.length);
        let grazing = if self.bodies > 1 { grazing(before, self.star, self.length) } else { 0 };
        // The kicks between the bodies leave their total momentum as it is.
        let scale = self.length / 2.0 / self.star.mass;
        let totals = [total(self.mass * vx), total(self.mass * vy)];
        let x = self.shift(x, vx, totals[0], scale);
        let y = self.shift(y, vy, totals[1], scale);
        let a = self.pull::<1>(x, y);
        let b = self.pull::<2>(x, y);
        let c = self.pull::<3>(x, y);
        let d = self.pull::<4>(x, y);
        let vx = ((a[0] + b[0]) + (c[0] + d[0])).fma(G * self.length, vx);
        let vy = ((a[1] + b[1]) + (c[1] + d[1])).fma(G * self.length, vy);
        let after = [self.shift(x, vx, totals[0], scale), self.shift(y, vy, totals[1], scale), vx, vy];
        let meeting = self.meeting::<1>(before, drifted)
            | self.meeting::<2>(before, drifted)
            | self.meeting::<3>(before, drifted)
            | self.meeting::<4>(before, drifted);
        let outgrown = (before[0] * before[0] + before[1] * before[1]).simd_gt(self.outgrown).to_bitmask();
        ((outgrown | failed | falling | grazing | meeting | self.leaving(after)) & self.bodies == 0)
            .then_some(after)
    }

    #[inline(always)]
    fn shift(&self, place: f64x8<S>, speed: f64x8<S>, total: f64x8<S>, scale: f64) -> f64x8<S> {
        (-self.mass).fma(speed, total).fma(scale, place)
    }

    /// The pull, over G, of the bodies that are `N` lanes away on either side. Each pair's distance is found once.
    #[inline(always)]
    fn pull<const N: usize>(&self, x: f64x8<S>, y: f64x8<S>) -> [f64x8<S>; 2] {
        let dx = x.rotate_elements_left::<N>() - x;
        let dy = y.rotate_elements_left::<N>() - y;
        let strength = strength([dx, dy], 1.0, self.settings.softening);
        let other = self.mass.rotate_elements_left::<N>();
        if 2 * N == LANES {
            return [strength * (other * dx), strength * (other * dy)];
        }
        let back = [strength * (self.mass * dx), strength * (self.mass * dy)];
        [
            strength.fma(other * dx, -back[0].rotate_elements_right::<N>()),
            strength.fma(other * dy, -back[1].rotate_elements_right::<N>()),
        ]
    }

    /// A bit for each body that is in an encounter with the one `N` lanes on.
    #[inline(always)]
    fn meeting<const N: usize>(&self, [x, y, ..]: Motion<S>, [end_x, end_y, ..]: Motion<S>) -> u64 {
        in_encounter(
            [x.rotate_elements_left::<N>() - x, y.rotate_elements_left::<N>() - y],
            [end_x.rotate_elements_left::<N>() - end_x, end_y.rotate_elements_left::<N>() - end_y],
            self.reach.rotate_elements_left::<N>() + self.reach,
        )
    }

    /// A bit for each that is neither near nor well bound, or is no longer a number.
    #[inline(always)]
    fn leaving(&self, [x, y, vx, vy]: Motion<S>) -> u64 {
        let weight = self.mass.fma(self.star.mass.recip(), 1.0);
        let squared = x * x + y * y;
        let speed_squared = (vx * vx + vy * vy) * (weight * weight);
        let is_bound = (speed_squared * speed_squared * squared).simd_lt((1.9 * G * self.star.mass).powi(2));
        !(squared.simd_le(self.settings.ejection_radius.powi(2)) | is_bound).to_bitmask()
    }
}

/// The sum of the lanes, in each of them.
#[inline(always)]
fn total<S: Simd>(terms: f64x8<S>) -> f64x8<S> {
    let halves = terms + terms.rotate_elements_left::<4>();
    let quarters = halves + halves.rotate_elements_left::<2>();
    quarters + quarters.rotate_elements_left::<1>()
}
