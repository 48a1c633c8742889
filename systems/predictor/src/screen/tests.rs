//! The bounds of a screen against the exact times, for eight lanes and for sixteen.
//!
//! Sixteen are made of narrower vectors where the processor lacks them, so their logic is tested anywhere.

use carom_core::internal::*;
use carom_core::{
    Body, Cause, Channel, Columns, Deflected, Departures, EventCount, GROUP, ParticleId, Prediction,
    Rebounds, Space, SpeciesId, Stream, Vector, with_vectors,
};
use fearless_simd::{Simd, f32x8, f32x16};
use rand::RngExt;

use super::{Cores, Screen, Singles};
use crate::contact::Pair;
use crate::layout::{Layout, Reaches, Search};
use crate::neighbours::Neighbours;
use crate::pair_predictor::PredictPairs;

const SIDE: usize = 10;
const SPACING: f64 = 1.1;
/// The time of every particle's last event.
const NOW: f64 = 37.3;

struct Gas {
    space: Space<3>,
    bodies: Vec<Body<3>>,
    counts: Vec<EventCount>,
    species: Vec<SpeciesId>,
}

impl Gas {
    /// Spheres near the sites of a grid, whose speeds span some decades.
    fn new(decades: f64) -> Self {
        let mut rng = Stream::new(1, 0).0;
        let count = SIDE.pow(3);
        let body = |n: usize| {
            let site = Vector::from_fn(|k| (n / SIDE.pow(k as u32) % SIDE) as f64 + 0.5) * SPACING;
            let speed = 10f64.powf(-decades * rng.random::<f64>());
            let position = site + Vector::from_fn(|_| rng.random_range(-0.049..0.049));
            let velocity = Vector::from_fn(|_| rng.random_range(-speed..speed));
            Body { position, time: NOW, velocity, radius: 0.5 }
        };
        Self {
            space: Space::boxed(Vector::ZERO, [SIDE as f64 * SPACING; 3].into(), [true; 3]).unwrap(),
            bodies: (0..count).map(body).collect(),
            counts: (0..count as u32).map(|id| EventCount { id: ParticleId(id), events: 0 }).collect(),
            species: vec![SpeciesId(0); count],
        }
    }

    fn columns(&mut self) -> Columns<'_, 3> {
        Columns {
            bodies: &mut self.bodies,
            event_counts: &mut self.counts,
            masses: &mut [],
            images: &mut [],
            species: &mut self.species,
            grains: &mut [],
            pairs: None,
        }
    }

    /// A row's contacts with its neighbours, the earliest first.
    fn contacts(&self, row: usize, neighbours: &[u32]) -> Vec<(f64, usize)> {
        let contact = |&other: &u32| {
            let pair =
                Pair::new(&self.bodies[row], &self.bodies[other as usize], Vector::ZERO, NOW, &self.space);
            Some((pair.contact_time()?, other as usize))
        };
        let mut contacts = Vec::from_iter(neighbours.iter().filter_map(contact));
        contacts.sort_by(|a, b| a.0.total_cmp(&b.0));
        contacts
    }
}

/// Collisions in which some rows keep their flights.
fn rebounds(bodies: &[Body<3>], rows: &[[u32; 2]; GROUP]) -> Rebounds<3> {
    let mut rebounds = Rebounds { count: GROUP, ..Rebounds::default() };
    rebounds.groups[0].time = [NOW; GROUP];
    rebounds.groups[0].sides = [0, 1].map(|side| {
        let bodies = rows.map(|pair| bodies[pair[side] as usize]);
        Departures {
            position: [0, 1, 2].map(|k| bodies.map(|body| body.position[k])),
            velocity: [0, 1, 2].map(|k| bodies.map(|body| body.velocity[k])),
            radius: bodies.map(|body| body.radius),
            rows: rows.map(|pair| pair[side]),
        }
    });
    rebounds
}

/// Predicts for each row by itself, and then again with seven others that are far from it.
fn predictions(screen: &mut dyn PredictPairs<3>, columns: &Columns<'_, 3>) -> Vec<Prediction> {
    let count = columns.bodies.len() as u32;
    let mut out = Channel::default();
    let all = Vec::from_iter((0..count).map(|row| Deflected { row, cause: Cause::Outdated }));
    // The first round only casts the shadows.
    screen.predict(&all, NOW, columns, &mut out);
    out.take();
    screen.predict(&all, NOW, columns, &mut out);
    for first in (0..count).filter(|row| [1, 10, 100].iter().all(|stride| row / stride % 10 < 5)) {
        let rows = [0, 50, 500, 550].map(|offset| [first + offset, first + offset + 5]);
        assert!(screen.predict_ahead(&rebounds(columns.bodies, &rows), None, columns, &mut out) > 0);
    }
    out.take().to_vec()
}

/// Asserts that no bound is late, and returns the share of the approaches that are within a thousandth of their waits.
fn check<S: Simd, V: Singles<S>, N: Neighbours<3>>(simd: S, gas: &mut Gas, search: N, horizon: f64) -> f64 {
    let Ok(mut screen) = Screen::<S, V, N, _, 3>::new(simd, search, Cores, &gas.space, &gas.bodies, horizon)
    else {
        panic!("the box does not suit a screen");
    };
    let mut approaches = 0;
    let mut close = 0;
    for prediction in predictions(&mut screen, &gas.columns()) {
        let [row, partner] = prediction.rows();
        let mut neighbours = Vec::new();
        let count = screen.search.gather(row, &mut neighbours);
        // A bound holds only until the other reaches its own horizon.
        neighbours.truncate(count);
        let is_in_time =
            |&(time, other): &(f64, usize)| (time - NOW) * gas.bodies[other].velocity.length() < horizon;
        let contacts = Vec::from_iter(gas.contacts(row, &neighbours).into_iter().filter(is_in_time));
        for &(time, other) in &contacts {
            let bound = if other == partner { prediction.time() } else { prediction.horizon() };
            assert!(bound <= time, "row {row} meets {other} at {time}, before {bound}");
        }
        if let Some(&(time, other)) = contacts.first().filter(|_| prediction.is_approach()) {
            approaches += 1;
            close += usize::from(other == partner && time - prediction.time() < 1e-3 * (time - NOW) + 1e-5);
        }
    }
    assert!(approaches > 1000);
    close as f64 / f64::from(approaches)
}

#[test]
fn bounds_are_never_late_and_nearly_always_close() {
    for decades in [0.0, 2.0, 8.0] {
        let mut gas = Gas::new(decades);
        let mut copy = Gas::new(decades);
        let columns = copy.columns();
        let reaches = Reaches::of(&columns);
        let layout = Layout::new(&gas.space, &reaches, NOW);
        let [short, long] = [Search::Lists, Search::Cells].map(|search| layout.horizon(search));
        let shares = with_vectors!(simd => [
            check::<_, f32x8<_>, _>(simd, &mut gas, layout.lists(simd, &reaches, NOW), short),
            check::<_, f32x16<_>, _>(simd, &mut gas, layout.lists(simd, &reaches, NOW), short),
            check::<_, f32x8<_>, _>(simd, &mut gas, layout.cells(reaches.bodies, NOW), long),
            check::<_, f32x16<_>, _>(simd, &mut gas, layout.cells(reaches.bodies, NOW), long),
        ]);
        assert!(shares.iter().all(|&share| share > 0.9), "{shares:?} with speeds over {decades} decades");
    }
}
