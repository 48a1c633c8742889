//! The angle of repose, on piles of known shape.

use carom::measure::{Heap, Mean};
use carom::{Particle, Simulation, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::support::{assert_near, number, summary};

/// The angle of columns of grains of about unit size, up to a surface that is rough by some height. Up is along y.
fn angle_of<const D: usize>(roughness: f64, seed: u64, surface: impl Fn(Vector<D>) -> f64) -> Option<Mean> {
    const SIDE: usize = 61;
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut grains = Vec::new();
    for column in 0..SIDE.pow(D as u32 - 1) {
        let mut place = Vector::<D>::from_fn(|k| [column % SIDE, 30, column / SIDE][k] as f64 - 30.0);
        place[1] = surface(place) + roughness * rng.random_range(-0.5..0.5);
        while place[1] >= 0.0 {
            grains.push(Particle::at(place).radius(0.49));
            place[1] -= 1.0;
        }
    }
    let mut pile = Simulation::<D>::builder().gravity(-Vector::unit(1)).particles(grains).build().unwrap();
    let heap = pile.measure(Heap::new(1.0)).unwrap();
    pile.measurement(&heap).unwrap().angle()
}

fn distance_from<const D: usize>(x: f64, place: Vector<D>) -> f64 {
    (place - Vector::unit(0) * x).length()
}

#[test]
fn a_cone_has_its_angle_whatever_it_stands_on() {
    fn check<const D: usize>() {
        let slope = 28f64.to_radians().tan();
        // The cup is 12 deep and 24 wide. Around it lies what was spilt, nothing, or more of the bed.
        for around in [0.6, -1.0, 12.0] {
            for axis in [0.0, 2.3] {
                let surface = |place: Vector<D>| match distance_from(0.0, place) < 12.0 {
                    true => 12.0 + slope * (12.0 - distance_from(axis, place)).max(0.0),
                    false => around,
                };
                let smooth = angle_of(0.0, 0, surface).unwrap();
                assert_near(smooth.value, 28.0, 0.5);
                let rough = angle_of(0.8, 1, surface).unwrap();
                assert_near(rough.value, 28.0, 4.0 * rough.error.unwrap());
            }
        }
        // Half of a cone leans against a wall.
        let leaning = |place: Vector<D>| if place[0] < 0.0 { -1.0 } else { 10.0 - slope * place.length() };
        assert_near(angle_of(0.0, 0, leaning).unwrap().value, 28.0, 0.5);
    }
    check::<2>();
    check::<3>();
}

#[test]
fn the_error_of_the_angle_is_the_scatter_between_heaps() {
    const HEAPS: u64 = 40;
    let score = |seed| {
        let angle = angle_of::<3>(1.0, seed, |place| 6.0 - 0.5 * place.length()).unwrap();
        ((angle.value - 0.5f64.atan().to_degrees()) / angle.error.unwrap()).powi(2)
    };
    let ratio = ((0..HEAPS).map(score).sum::<f64>() / HEAPS as f64).sqrt();
    assert_near(ratio, 1.0, 4.0 / (2.0 * HEAPS as f64).sqrt());
}

#[test]
fn what_is_no_cone_has_no_angle() {
    fn check<const D: usize>() {
        for seed in 0..5 {
            assert_eq!(angle_of::<D>(1.0, seed, |_| 3.0), None);
        }
        let crater = |place: Vector<D>| if place.length() < 15.0 { 0.5 * place.length() } else { -1.0 };
        assert_eq!(angle_of(1.0, 0, crater), None);
        let twins =
            |place: Vector<D>| 6.0 - 0.5 * distance_from(-13.0, place).min(distance_from(13.0, place));
        assert_eq!(angle_of(1.0, 0, twins), None);
    }
    check::<2>();
    check::<3>();
    let ridge = |place: Vector<3>| 6.0 - 0.5 * place[0].abs();
    assert_eq!(angle_of(1.0, 0, ridge), None);
}

#[test]
fn grains_that_have_rolled_away_do_not_flatten_a_low_cone() {
    const RADIUS: f64 = 0.001;
    const HEIGHT: f64 = 0.008;
    let slope = 20f64.to_radians().tan();
    let mut places = Vec::new();
    for n in 0..3600 {
        let [x, y] = [n % 60, n / 60].map(|step| -0.06 + 0.00201 * f64::from(step));
        let z = HEIGHT - slope * x.hypot(y);
        places.extend((z > RADIUS).then_some([x, y, z]));
        places.extend((z > 3.1 * RADIUS).then_some([x, y, z - 1.9999999 * RADIUS]));
    }
    for n in (0..30).map(f64::from) {
        let distance = HEIGHT / slope * (1.1 + 0.9 * n / 29.0);
        places.push([distance * (2.4 * n).cos(), distance * (2.4 * n).sin(), RADIUS]);
    }
    let grain = |place: &[f64; 3]| format!("{{ position = {place:?}, radius = {RADIUS}, mass = 1e-5 }}");
    let scene = format!(
        "dimensions = 3\ngravity = [0, 0, -1e-3]\ncontacts = {{ youngs_modulus = 1e3 }}
        boundary = [{{ kind = 'wall', point = [0, 0, 0], normal = [0, 0, 1] }}]
        measure = [{{ kind = 'heap', every = 0.01 }}]\nstage = [{{ time = 0.05 }}, {{ time = 0.02 }}]
        particle = [{}]",
        Vec::from_iter(places.iter().map(grain)).join(", ")
    );
    assert_near(number(&summary(&scene, &[]), "stages.1.measurements.heap.angle"), 20.0, 1.5);
}

#[test]
fn a_level_bed_in_a_cup_has_no_angle() {
    let scene = "dimensions = 3
        gravity = [0, 0, -9.81]
        contacts = { youngs_modulus = 5e6 }
        collisions = { restitution = 0.3, friction = 0.1 }
        measure = [{ kind = 'heap', every = 0.005 }]
        stage = [{ time = 0.2 }, { time = 0.03 }]
        boundary = [
            { kind = 'wall', point = [0, 0, 0], normal = [0, 0, 1], restitution = 0.3, friction = 0.5 },
            { kind = 'cylinder', center = [0, 0, 0], axis = [0, 0, 1], radius = 0.011, inside = true, restitution = 0.3 },
        ]
        [[species]]
        count = 400
        radius = { distribution = 'uniform', min = 0.0009, max = 0.0011 }
        density = 2500
        temperature = 0
        region = { min = [-0.011, -0.011, 0], max = [0.011, 0.011, 0.02] }";
    assert_eq!(summary(scene, &[])["stages"][1]["measurements"]["heap"]["angle"], Value::Null);
}
