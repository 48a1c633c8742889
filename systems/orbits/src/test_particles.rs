//! Bodies without mass, moved apart from the others, so that they cost O(N) and cannot disturb them.
//!
//! Their velocities are from the star. A step is two Kepler drifts between three kicks with Simpson's weights. In this
//! frame only the planets' tide is a kick, so neither a sharp periapsis nor a far companion star is a large one.
//! A particle whose error is too large takes the step again on the Hermite integrator, beside a copy of the planets.

use carom_core::{Result, threads};
use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use rayon::prelude::*;

use crate::choice::{MANY, WIDEST_TURN, orbit_time};
use crate::columns::{Columns, Orbiter, Vectors};
use crate::contact::reach;
use crate::detectors::{Chords, in_encounter};
use crate::gravity::pull;
use crate::lanes::{Fma, LANES, Motion, load, marked, vectorized};
use crate::losses::Loss;
use crate::stepper::{StepHistory, Stepper};
use crate::wisdom_holman::drift_eight;
use crate::{Body, BodyId, DirectGravity, G, Settings, Vec2, kepler};

/// The greatest error of a step, as a share of a particle's binding energy. Shorter steps share it over ¼ radian.
const TOLERANCE: f64 = 1e-8;
/// This many particles share a copy of the planets. A contact restarts all of them.
const BATCH: usize = 256;

/// A step that the bodies with mass have taken.
pub(crate) struct Planets<'a> {
    pub start: &'a Columns,
    pub end: &'a Columns,
    pub settings: &'a Settings,
    pub time: f64,
    pub length: f64,
}

/// What happened to the particles in a step.
#[derive(Default)]
pub(crate) struct Events {
    /// By time, each with the radius that the particle had.
    pub losses: Vec<(Loss, f64)>,
    pub inaccurate: Option<BodyId>,
    pub effort: usize,
}

/// The planets at the start, middle and end of a step.
struct Paths<'a> {
    ends: [&'a Vectors; 2],
    middle: Vectors,
    /// Their pull on the star.
    on_star: [Vec2; 3],
    reach: Vec<f64>,
}

#[inline(always)]
fn squared<S: Simd>([x, y]: [f64x8<S>; 2]) -> f64x8<S> {
    x.fma(x, y * y)
}

impl Planets<'_> {
    /// Takes particles through the step.
    pub fn move_particles(&self, particles: &mut Columns) -> Result<Events> {
        particles.star = self.start.star;
        let rows = if self.is_smooth(particles) {
            let paths = self.paths();
            vectorized!(simd => self.drift_and_kick(simd, &paths, particles))
        } else {
            (0..particles.count()).collect()
        };
        // Particles with a size may meet each other, and a copy of many planets is dear.
        let is_one_batch = rows.iter().any(|&n| particles.radius[n] > 0.0) || self.start.count() > BATCH;
        let size = if is_one_batch { rows.len().max(1) } else { BATCH };
        let follow = |rows| self.follow(particles, rows);
        let copies: Result<Vec<_>> = if rows.len() > size {
            threads::install(|| rows.par_chunks(size).map(follow).collect())
        } else {
            rows.chunks(size).map(follow).collect()
        };
        let mut events = Events { effort: particles.count(), ..Events::default() };
        for (rows, copy) in rows.chunks(size).zip(copies?) {
            self.note_events(&copy, rows, particles, &mut events);
            let undisturbed = self.undisturbed(&copy, rows, particles);
            self.take_back(&copy.columns, rows, particles);
            for (n, body) in undisturbed {
                particles.position.set(n, body.position);
                particles.velocity.set(n, body.velocity);
            }
        }
        particles.star = self.end.star;
        particles.sweep();
        events.losses.sort_by(|a, b| a.0.time.total_cmp(&b.0.time));
        Ok(events)
    }

    /// Whether the step is short and calm enough for three points to describe the planets' paths, and for chords to
    /// describe those of particles that can meet each other.
    fn is_smooth(&self, particles: &Columns) -> bool {
        let Self { start, end, length, .. } = *self;
        let is_slow = |body: Body| {
            let squared = body.position.length_squared();
            body.velocity.length_squared().max(G * start.star.mass / squared.sqrt()) * length * length
                < WIDEST_TURN * WIDEST_TURN * squared
        };
        let sized =
            (0..particles.count()).filter(|&n| particles.radius[n] > 0.0).map(|n| particles.orbiter(n).body);
        start.count() == end.count()
            && start.count() <= MANY
            && start.bodies().all(is_slow)
            && end.bodies().all(is_slow)
            && (sized.clone().nth(1).is_none() || length <= WIDEST_TURN * orbit_time(start.star, sized))
    }

    fn paths(&self) -> Paths<'_> {
        let Self { start, end, length, settings, .. } = *self;
        let mut middle = start.position.clone();
        let mut reach = start.reach.clone();
        let mut on_star = [Vec2::ZERO; 3];
        for (n, (from, to)) in start.bodies().zip(end.bodies()).enumerate() {
            middle
                .set(n, (from.position + to.position) * 0.5 + (from.velocity - to.velocity) * (length / 8.0));
            on_star[0] += DirectGravity::default().towards(from.position) * from.mass;
            on_star[2] += DirectGravity::default().towards(to.position) * to.mass;
            // A companion star's reach holds the whole system, where the error's estimate is the better judge.
            reach[n] = reach[n]
                .min(2.0 * from.radius + from.position.length() * (0.25 + 2.0 * settings.hill_fraction));
        }
        // With this middle value the kicks add up to just what the star gained, so far particles gather no error from it.
        on_star[1] =
            (end.star_velocity() - start.star_velocity()) * (1.5 / length) - (on_star[0] + on_star[2]) * 0.25;
        Paths { ends: [&start.position, &end.position], middle, on_star, reach }
    }

    /// Takes the quick step where it is accurate. It returns the rows of the others, which it leaves as they were.
    #[inline(always)]
    fn drift_and_kick<S: Simd>(&self, simd: S, paths: &Paths<'_>, particles: &mut Columns) -> Vec<usize> {
        let position = particles.position.clone();
        let velocity = particles.velocity.clone();
        let mut rows = Vec::new();
        for at in (0..particles.count()).step_by(LANES) {
            let (after, refused) =
                self.step_eight(paths, particles.motion(simd, at), load(simd, &particles.radius, at));
            particles.set_motion(after, at);
            rows.extend(marked(refused, at, particles.count()));
        }
        if particles.reach.iter().any(|&reach| reach > 0.0) {
            let chords = Chords { from: &position, to: &particles.position, reach: &particles.reach };
            rows.extend(chords.neighbours(self.settings.detector).as_flattened());
            rows.sort_unstable();
            rows.dedup();
        }
        for &n in &rows {
            particles.position.set(n, position.get(n));
            particles.velocity.set(n, velocity.get(n));
        }
        rows
    }

    /// It also returns a bit for each particle whose step is not to be trusted.
    #[inline(always)]
    fn step_eight<S: Simd>(
        &self,
        paths: &Paths<'_>,
        before: Motion<S>,
        radius: f64x8<S>,
    ) -> (Motion<S>, u64) {
        let mut motion = before;
        let mut refused = 0;
        let zero = f64x8::splat(radius.token(), 0.0);
        let mut tides = [[zero; 2]; 3];
        let mut fastest = zero;
        let [from, to] = paths.ends;
        for (point, weight) in [1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0].into_iter().enumerate() {
            if point > 0 {
                refused |= self.drift_half(&mut motion, radius);
            }
            let [x, y, vx, vy] = motion;
            let places = [from, &paths.middle, to][point];
            let on_star = paths.on_star[point];
            let [along_x, along_y] =
                pull([x, y], [&places.x, &places.y, &self.start.mass], self.settings.softening);
            tides[point] = [along_x - on_star[0], along_y - on_star[1]];
            motion[2] = tides[point][0].fma(weight * self.length, vx);
            motion[3] = tides[point][1].fma(weight * self.length, vy);
            fastest = fastest.max(squared([vx, vy]) / squared([x, y]));
        }

        for (n, &reach) in paths.reach.iter().enumerate() {
            let ends =
                [[before[0] - from.x[n], before[1] - from.y[n]], [motion[0] - to.x[n], motion[1] - to.y[n]]];
            refused |= in_encounter(ends[0], ends[1], radius.fma(2.0, reach));
        }
        (motion, refused | self.inaccurate(before, tides, fastest))
    }

    /// Drifts for half a step, and returns a bit for each that might fall into the star.
    #[inline(always)]
    fn drift_half<S: Simd>(&self, motion: &mut Motion<S>, radius: f64x8<S>) -> u64 {
        let [x, y, vx, vy] = *motion;
        let star = self.start.star;
        let length = self.length / 2.0;
        let (after, failed, falling) =
            drift_eight(*motion, f64x8::splat(x.token(), 0.0), radius, star, length);
        *motion = after;
        for n in marked(failed, 0, LANES) {
            let (position, velocity) =
                kepler::drift([x[n], y[n]].into(), [vx[n], vy[n]].into(), G * star.mass, length);
            [motion[0][n], motion[1][n]] = *position;
            [motion[2][n], motion[3][n]] = *velocity;
        }
        falling
    }

    /// A bit for each particle for which the error of Simpson's rule is over the tolerance.
    ///
    /// That error is the impulse times the fourth power of the step over a time scale. One scale shows in the second
    /// difference of the three `tides`. The other is the particle's own, whose squared frequency is up to `fastest`.
    #[inline(always)]
    fn inaccurate<S: Simd>(
        &self,
        [x, y, vx, vy]: Motion<S>,
        [a, b, c]: [[f64x8<S>; 2]; 3],
        fastest: f64x8<S>,
    ) -> u64 {
        let distance = squared([x, y]);
        let speed = squared([vx, vy]);
        let step = self.length * self.length;
        let potential = f64x8::splat(x.token(), G * self.start.star.mass) / distance.sqrt();
        let binding = (potential + potential - speed).abs().max(potential * 0.01);
        let size = squared(a).max(squared(b)).max(squared(c));
        let turn = (fastest + potential / distance) * step;
        let bend = squared([a[0] + c[0] - b[0] * 2.0, a[1] + c[1] - b[1] * 2.0]);
        // Each side is squared and multiplied by `size`, which saves a root and a division.
        let error =
            squared([bend * (1.0 / 30.0), size * turn * turn * (1.0 / 700.0)]) * speed.max(potential) * step;
        let allowed = (potential / distance * (16.0 * step)).min(1.0) * (TOLERANCE * TOLERANCE);
        (!error.simd_le(binding * binding * size * allowed)).to_bitmask()
    }

    /// Takes a copy of the planets and some particles through the step. Each one's id there is its first row.
    fn follow(&self, particles: &Columns, rows: &[usize]) -> Result<Stepper<'_>> {
        let start = self.start;
        let star_velocity = self.start.star_velocity();
        let bodies = (0..start.count())
            .map(|n| start.orbiter(n).body)
            .chain(rows.iter().map(|&n| particles.body(n, -star_velocity)));
        let orbiters =
            bodies.map(|body| Orbiter { body, reach: reach(&body, start.star, self.settings.hill_fraction) });
        let columns = Columns::new(start.star, (0..).map(BodyId).zip(orbiters));
        let mut copy = Stepper::new(columns, self.settings, &[], StepHistory::default());
        copy.step_directly(self.time, self.length)?;
        Ok(copy)
    }

    fn note_events(&self, copy: &Stepper<'_>, rows: &[usize], particles: &Columns, events: &mut Events) {
        let planets = self.start.count();
        let real_id = |BodyId(n): BodyId| match (n as usize).checked_sub(planets) {
            Some(place) => particles.ids[rows[place]],
            None => self.start.ids[n as usize],
        };
        for loss in copy.losses.iter().filter(|loss| loss.body.0 as usize >= planets) {
            let radius = copy.columns.radius[loss.body.0 as usize];
            events
                .losses
                .push((Loss { body: real_id(loss.body), into: loss.into.map(real_id), ..*loss }, radius));
        }
        events.inaccurate = events.inaccurate.or(copy.inaccurate.map(real_id));
        events.effort += copy.effort;
    }

    /// Without planets, the particles that have met nothing in a copy's step: their rows, and their ends on their conics.
    ///
    /// The copy then serves only to find mergers and impacts, and its error is not kept.
    fn undisturbed(&self, copy: &Stepper<'_>, rows: &[usize], particles: &Columns) -> Vec<(usize, Body)> {
        if self.start.count() > 0 {
            return Vec::new();
        }
        let mut has_met = vec![false; rows.len()];
        for id in copy.losses.iter().flat_map(|loss| [Some(loss.body), loss.into]).flatten() {
            has_met[id.0 as usize] = true;
        }
        let drifted = |n: usize| {
            let body = particles.orbiter(n).body;
            let (position, velocity) =
                kepler::drift(body.position, body.velocity, G * self.start.star.mass, self.length);
            (n, Body { position, velocity, ..body })
        };
        rows.iter().zip(has_met).filter(|(_, has_met)| !has_met).map(|(&n, _)| drifted(n)).collect()
    }

    fn take_back(&self, copy: &Columns, rows: &[usize], particles: &mut Columns) {
        let planets = self.start.count();
        let star_velocity = copy.star_velocity();
        let hosts = self.hosts(copy);
        for (&n, row) in rows.iter().zip(planets..) {
            let mut body = copy.body(row, star_velocity);
            let near =
                hosts.iter().filter(|(host, _)| (body.position - host.position).length() < host.radius);
            if let Some((_, error)) = near.min_by(|a, b| a.0.radius.total_cmp(&b.0.radius)) {
                body = body.seen_from(error);
            }
            particles.position.set(n, body.position);
            particles.velocity.set(n, body.velocity);
            particles.radius[n] = body.radius;
            particles.reach[n] = 2.0 * body.radius;
        }
        copy.gone.iter().filter_map(|row| row.checked_sub(planets)).for_each(|n| particles.remove(rows[n]));
    }

    /// Each planet of a copy with the radius within which it keeps moons, and how far it is off the real planet.
    ///
    /// A moon is moved by as much, as its small orbit would suffer from even a small jump of its planet.
    fn hosts(&self, copy: &Columns) -> Vec<(Body, Body)> {
        let real = Vec::from_iter(self.end.bodies());
        let star_velocity = copy.star_velocity();
        let host = |(row, id): (usize, &BodyId)| {
            let body = copy.body(row, star_velocity);
            let real = &real[self.end.ids.binary_search(id).ok()?];
            let radius = 0.6 * body.position.length() * copy.star.hill_share(body.mass);
            (body.mass == real.mass).then(|| (Body { radius, ..body }, body.seen_from(real)))
        };
        self.start.ids.iter().enumerate().filter_map(host).collect()
    }
}
