//! The bodies as columns, while they are being moved on.

use fearless_simd::Simd;

use crate::lanes::{Motion, load};
use crate::{Bodies, Body, BodyId, G, Star, Vec2, cross};

/// Vectors as two columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pairs {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Pairs {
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

    pub fn zero(&mut self, count: usize) {
        for column in [&mut self.x, &mut self.y] {
            column.clear();
            column.resize(count, 0.0);
        }
    }
}

/// The component that holds a body's state. Its velocity is from the centre of mass.
#[derive(Clone, Copy, Debug, serde::Deserialize, serde::Serialize)]
pub(crate) struct Orbiter {
    pub body: Body,
    /// Two bodies are in a close encounter within the sum of these.
    pub reach: f64,
}

/// In the order of their ids.
#[derive(Clone, Debug)]
pub(crate) struct Swarm {
    pub star: Star,
    pub ids: Vec<BodyId>,
    pub mass: Vec<f64>,
    pub radius: Vec<f64>,
    pub reach: Vec<f64>,
    pub position: Pairs,
    pub velocity: Pairs,
    /// Those that have gone during this step, and have no mass any more.
    pub gone: Vec<usize>,
}

impl Swarm {
    pub fn new(star: Star, orbiters: impl Iterator<Item = (BodyId, Orbiter)>) -> Self {
        let (ids, mass, radius, reach, position, velocity, gone) = Default::default();
        let mut swarm = Self { star, ids, mass, radius, reach, position, velocity, gone };
        for (id, Orbiter { body, reach }) in orbiters {
            swarm.ids.push(id);
            swarm.mass.push(body.mass);
            swarm.radius.push(body.radius);
            swarm.reach.push(reach);
            swarm.position.push(body.position);
            swarm.velocity.push(body.velocity);
        }
        swarm
    }

    pub fn count(&self) -> usize {
        self.ids.len()
    }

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

    /// A body as seen from the star, which has this velocity.
    pub fn body(&self, n: usize, star_velocity: Vec2) -> Body {
        Body { velocity: self.velocity.get(n) - star_velocity, ..self.orbiter(n).body }
    }

    /// Drops those that have gone.
    pub fn sweep(&mut self) {
        if !self.gone.is_empty() {
            *self = Self::new(
                self.star,
                (0..self.count()).filter(|n| !self.gone.contains(n)).map(|n| (self.ids[n], self.orbiter(n))),
            );
        }
    }

    /// The one that balances the bodies' momentum.
    #[inline(always)]
    pub fn star_velocity(&self) -> Vec2 {
        let moving = self.mass.iter().zip(self.velocity.x.iter().zip(&self.velocity.y));
        moving.map(|(&mass, (&x, &y))| Vec2::from([x, y]) * mass).sum::<Vec2>() * -self.star.mass.recip()
    }

    pub fn view(&self, time: f64, step: f64) -> Bodies<'_> {
        Bodies { swarm: self, time, step }
    }

    /// The energy of the star's motion, and all that some bodies have a part in.
    pub fn energy_of(&self, members: &[usize], softening: f64) -> f64 {
        let is_everyone = members.len() == self.count() && members.is_sorted();
        let own = |(place, &n): (usize, &usize)| {
            let (position, mass) = (self.position.get(n), self.mass[n]);
            let pull = |other: usize| {
                let squared = (self.position.get(other) - position).length_squared() + softening * softening;
                if squared > 0.0 { self.mass[other] / squared.sqrt() } else { 0.0 }
            };
            // Each pair counts once. When all are members, that leaves just the later ones.
            let others: f64 = if is_everyone {
                (n + 1..self.count()).map(pull).sum()
            } else {
                (0..self.count()).filter(|other| !members[..=place].contains(other)).map(pull).sum()
            };
            mass * (0.5 * self.velocity.get(n).length_squared()
                - G * (self.star.mass / position.length() + others))
        };
        0.5 * self.star.mass * self.star_velocity().length_squared()
            + members.iter().enumerate().filter(|it| self.mass[*it.1] > 0.0).map(own).sum::<f64>()
    }

    pub fn energy(&self, softening: f64) -> f64 {
        let all = Vec::from_iter(0..self.count());
        self.energy_of(&all, softening)
    }

    /// About the centre of mass, and the sum of its terms' sizes.
    pub fn angular_momentum(&self) -> [f64; 2] {
        let terms =
            (0..self.count()).map(|n| self.mass[n] * cross(self.position.get(n), self.velocity.get(n)));
        terms.fold([0.0; 2], |[sum, size], term| [sum + term, size + term.abs()])
    }
}
