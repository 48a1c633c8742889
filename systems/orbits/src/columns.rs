//! The bodies as columns, while they are being moved on.

use fearless_simd::Simd;

use crate::lanes::{Motion, load, store};
use crate::{Body, BodyId, G, Star, Vec2, cross};

/// Vectors as two columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vectors {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Vectors {
    #[inline(always)]
    pub fn get(&self, n: usize) -> Vec2 {
        [self.x[n], self.y[n]].into()
    }

    #[inline(always)]
    pub fn set(&mut self, n: usize, value: Vec2) {
        [self.x[n], self.y[n]] = *value;
    }

    #[inline(always)]
    pub fn add(&mut self, n: usize, value: Vec2) {
        self.set(n, self.get(n) + value);
    }

    pub fn push(&mut self, value: Vec2) {
        self.x.push(value[0]);
        self.y.push(value[1]);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.x.clone_from(&other.x);
        self.y.clone_from(&other.y);
    }

    /// Those of some rows.
    pub fn select(&self, rows: &[usize]) -> Self {
        Self { x: select(&self.x, rows), y: select(&self.y, rows) }
    }

    pub fn zero(&mut self, count: usize) {
        for column in [&mut self.x, &mut self.y] {
            column.clear();
            column.resize(count, 0.0);
        }
    }
}

/// The numbers in some rows of a column.
pub(crate) fn select(column: &[f64], rows: &[usize]) -> Vec<f64> {
    rows.iter().map(|&n| column[n]).collect()
}

/// The component that holds a body's state. Its velocity is from the centre of mass, unless it is a test particle that is
/// moved apart from the others.
#[derive(Clone, Copy, Debug, serde::Deserialize, serde::Serialize)]
pub(crate) struct Orbiter {
    pub body: Body,
    /// Two bodies are in a close encounter within the sum of these.
    pub reach: f64,
}

/// In the order of their ids.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    pub star: Star,
    pub ids: Vec<BodyId>,
    pub mass: Vec<f64>,
    pub radius: Vec<f64>,
    pub reach: Vec<f64>,
    pub position: Vectors,
    pub velocity: Vectors,
    /// Those that have gone during this step, and have no mass any more.
    pub gone: Vec<usize>,
}

impl Columns {
    pub fn new(star: Star, orbiters: impl Iterator<Item = (BodyId, Orbiter)>) -> Self {
        let (ids, mass, radius, reach, position, velocity, gone) = Default::default();
        let mut columns = Self { star, ids, mass, radius, reach, position, velocity, gone };
        for (id, Orbiter { body, reach }) in orbiters {
            columns.ids.push(id);
            columns.mass.push(body.mass);
            columns.radius.push(body.radius);
            columns.reach.push(reach);
            columns.position.push(body.position);
            columns.velocity.push(body.velocity);
        }
        columns
    }

    /// The same for bodies in any order.
    pub fn sorted(star: Star, orbiters: impl Iterator<Item = (BodyId, Orbiter)>) -> Self {
        let mut orbiters = Vec::from_iter(orbiters);
        orbiters.sort_by_key(|&(id, _)| id);
        Self::new(star, orbiters.into_iter())
    }

    pub fn count(&self) -> usize {
        self.ids.len()
    }

    #[inline]
    pub fn orbiter(&self, n: usize) -> Orbiter {
        let body = Body {
            mass: self.mass[n],
            radius: self.radius[n],
            position: self.position.get(n),
            velocity: self.velocity.get(n),
        };
        Orbiter { body, reach: self.reach[n] }
    }

    /// That of the eight bodies from a place on.
    #[inline(always)]
    pub fn motion<S: Simd>(&self, simd: S, at: usize) -> Motion<S> {
        let Self { position, velocity, .. } = self;
        [
            load(simd, &position.x, at),
            load(simd, &position.y, at),
            load(simd, &velocity.x, at),
            load(simd, &velocity.y, at),
        ]
    }

    #[inline(always)]
    pub fn set_motion<S: Simd>(&mut self, [x, y, vx, vy]: Motion<S>, at: usize) {
        store(x, &mut self.position.x, at);
        store(y, &mut self.position.y, at);
        store(vx, &mut self.velocity.x, at);
        store(vy, &mut self.velocity.y, at);
    }

    /// A body as seen from the star, which has this velocity.
    #[inline]
    pub fn body(&self, n: usize, star_velocity: Vec2) -> Body {
        Body { velocity: self.velocity.get(n) - star_velocity, ..self.orbiter(n).body }
    }

    /// Each body, as seen from the star.
    pub fn bodies(&self) -> impl ExactSizeIterator<Item = Body> + Clone {
        let star_velocity = self.star_velocity();
        (0..self.count()).map(move |n| self.body(n, star_velocity))
    }

    /// The same with their ids.
    pub fn named_bodies(&self) -> Vec<(BodyId, Body)> {
        self.ids.iter().copied().zip(self.bodies()).collect()
    }

    pub fn orbiters(&self) -> impl Iterator<Item = (BodyId, Orbiter)> {
        (0..self.count()).map(|n| (self.ids[n], self.orbiter(n)))
    }

    /// The rows of the bodies that have mass.
    pub fn massive_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).filter(|&n| self.mass[n] > 0.0)
    }

    /// The star, with its velocity from the centre of mass.
    pub fn star_as_body(&self) -> Body {
        Body { velocity: self.star_velocity(), ..Body::of_star(self.star) }
    }

    /// The second body's share of a pair's mass.
    pub fn share_of(&self, [a, b]: [usize; 2]) -> f64 {
        let total = self.mass[a] + self.mass[b];
        if total > 0.0 { self.mass[b] / total } else { 0.5 }
    }

    /// Marks a body as gone. Its row stays until the next [`Self::sweep`].
    pub fn remove(&mut self, n: usize) {
        self.mass[n] = 0.0;
        self.reach[n] = 0.0;
        self.gone.push(n);
    }

    /// Drops the rows of those that have gone.
    pub fn sweep(&mut self) {
        if !self.gone.is_empty() {
            let mut stays = vec![true; self.count()];
            self.gone.iter().for_each(|&n| stays[n] = false);
            *self = Self::new(
                self.star,
                self.orbiters().zip(stays).filter(|&(_, stays)| stays).map(|(orbiter, _)| orbiter),
            );
        }
    }

    /// The one that balances the bodies' momentum.
    #[inline(always)]
    pub fn star_velocity(&self) -> Vec2 {
        let moving = self.mass.iter().zip(self.velocity.x.iter().zip(&self.velocity.y));
        moving.map(|(&mass, (&x, &y))| Vec2::from([x, y]) * mass).sum::<Vec2>() * -self.star.mass.recip()
    }

    /// All of the energy but that of the pairs in which none of some bodies has a part.
    pub fn energy_of(&self, members: &[usize], softening: f64) -> f64 {
        let binding = |(place, &n): (usize, &usize)| {
            self.binding(n, self.massive_rows().filter(|other| !members[..=place].contains(other)), softening)
        };
        self.unpaired_energy() - members.iter().enumerate().map(binding).sum::<f64>()
    }

    pub fn energy(&self, softening: f64) -> f64 {
        let rows = Vec::from_iter(self.massive_rows());
        let binding =
            |(place, &n): (usize, &usize)| self.binding(n, rows[place + 1..].iter().copied(), softening);
        self.unpaired_energy() - rows.iter().enumerate().map(binding).sum::<f64>()
    }

    /// The kinetic energy, and the potential energy in the star's field.
    fn unpaired_energy(&self) -> f64 {
        let own = |n: usize| {
            self.mass[n]
                * (0.5 * self.velocity.get(n).length_squared()
                    - G * self.star.mass / self.position.get(n).length())
        };
        0.5 * self.star.mass * self.star_velocity().length_squared()
            + self.massive_rows().map(own).sum::<f64>()
    }

    /// The energy that it takes to part a body from some others.
    fn binding(&self, n: usize, others: impl Iterator<Item = usize>, softening: f64) -> f64 {
        let position = self.position.get(n);
        let potential = |other: usize| {
            let squared = (self.position.get(other) - position).length_squared() + softening * softening;
            if squared > 0.0 { self.mass[other] / squared.sqrt() } else { 0.0 }
        };
        G * self.mass[n] * others.map(potential).sum::<f64>()
    }

    /// About the centre of mass, and the sum of its terms' sizes.
    pub fn angular_momentum(&self) -> [f64; 2] {
        let terms =
            (0..self.count()).map(|n| self.mass[n] * cross(self.position.get(n), self.velocity.get(n)));
        terms.fold([0.0; 2], |[sum, size], term| [sum + term, size + term.abs()])
    }
}
