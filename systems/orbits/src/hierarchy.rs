//! Which bodies orbit each other: moons and their planets, and bound pairs.

use crate::columns::Vectors;
use crate::detectors::Chords;
use crate::{Body, Detector, Elements, G, Star};

/// A body, or a bound group, in orbit about a heavier one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Satellite {
    /// The places of the heaviest body of the host, and of the satellite.
    pub rows: [usize; 2],
    pub host_mass: f64,
    /// As seen from the host's centre of mass.
    pub body: Body,
}

impl Satellite {
    pub fn elements(&self) -> Elements {
        self.body.elements(Star { mass: self.host_mass, radius: 0.0 })
    }

    /// The time in which it goes round by a radian, on average.
    pub fn orbit_time(&self) -> f64 {
        (self.elements().semi_major_axis.abs().powi(3) / (G * (self.host_mass + self.body.mass))).sqrt()
    }
}

/// Bodies, gathered into the groups that orbit the star as one. Most groups are a single body.
pub(crate) struct Hierarchy {
    /// For each body, the one that it is a satellite of, or itself.
    hosts: Vec<usize>,
    /// For each body, the centre of mass of it and its satellites.
    centres: Vec<Body>,
    /// The tightest first.
    pub satellites: Vec<Satellite>,
}

impl Hierarchy {
    /// Joins the tightest pairs first, so that a body about a bound pair is judged against the pair's centre of mass.
    pub fn of(star: Star, bodies: &[Body]) -> Self {
        let mut this =
            Self { hosts: (0..bodies.len()).collect(), centres: bodies.to_vec(), satellites: Vec::new() };
        for pair in within_hill_radii(star, bodies) {
            let [a, b] = pair.map(|n| this.primary(n));
            let rows @ [host, satellite] =
                if this.centres[a].mass >= this.centres[b].mass { [a, b] } else { [b, a] };
            let centre = this.centres[host];
            let body = this.centres[satellite];
            if host != satellite && body.is_bound_to(&centre) {
                this.satellites.push(Satellite {
                    rows,
                    host_mass: centre.mass,
                    body: body.seen_from(&centre),
                });
                this.hosts[satellite] = host;
                this.centres[host] = centre.joined(&body);
            }
        }
        this
    }

    /// The heaviest body of a body's group.
    pub fn primary(&self, mut n: usize) -> usize {
        while self.hosts[n] != n {
            n = self.hosts[n];
        }
        n
    }

    /// The centre of mass of a body's group.
    pub fn centre(&self, n: usize) -> Body {
        self.centres[self.primary(n)]
    }

    /// Each group's primary, and its centre of mass.
    pub fn groups(&self) -> impl Iterator<Item = (usize, Body)> {
        self.centres.iter().copied().enumerate().filter(|&(n, _)| self.hosts[n] == n)
    }
}

/// The pairs whose own gravity beats the star's tide, in the order of their free-fall times.
fn within_hill_radii(star: Star, bodies: &[Body]) -> Vec<[usize; 2]> {
    let mut places = Vectors::default();
    bodies.iter().for_each(|body| places.push(body.position));
    let hill =
        |body: &Body| if body.mass > 0.0 { body.position.length() * star.hill_share(body.mass) } else { 0.0 };
    let reach = Vec::from_iter(bodies.iter().map(hill));
    let mut pairs = Chords { from: &places, to: &places, reach: &reach }.find(Detector::Auto);
    let slowness = |&[a, b]: &[usize; 2]| {
        (bodies[a].position - bodies[b].position).length().powi(3) / (bodies[a].mass + bodies[b].mass)
    };
    let from_star = |n: usize| bodies[n].position.length();
    pairs
        .retain(|pair| 3.0 * star.mass * slowness(pair) < from_star(pair[0]).min(from_star(pair[1])).powi(3));
    pairs.sort_by(|a, b| slowness(a).total_cmp(&slowness(b)));
    pairs
}
