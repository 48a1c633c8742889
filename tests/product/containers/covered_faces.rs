//! Surfaces that lie on a face of the box, under events.

use carom::measure::Ledger;
use carom::{Boundary, BoundaryId, Builder, Mesh, Particle, Simulation, Species, Until, Vector, max_overlap};

use super::{cube, surface};
use crate::agreement::{cuts_agree, searches_agree};
use crate::support::{assert_at, particles};

/// A side that single precision rounds upwards.
const SIDE: f64 = 0.05;

/// The velocity of a ball that has flown from a point in a cubic box, and hit one surface.
fn rebound<const D: usize>(cover: &Boundary<D>, from: Vector<D>, velocity: Vector<D>) -> Vector<D> {
    let ball = Particle::at(from).radius(0.001).velocity(velocity);
    let scene = Simulation::builder().size([SIDE; D]).boundary(cover.clone().restitution(0.5));
    let mut scene = scene.particle(ball).build().unwrap();
    scene.advance(Until::events(1)).unwrap();
    particles(&scene)[0].velocity
}

/// Throws a ball from the middle at each face.
fn assert_covers_all_faces<const D: usize>(cover: &Boundary<D>) {
    for (axis, speed) in (0..D).flat_map(|axis| [(axis, 0.7), (axis, -0.3)]) {
        let velocity = Vector::unit(axis) * speed;
        assert_at(rebound(cover, [SIDE / 2.0; D].into(), velocity), *(velocity * -0.5), 1e-9);
    }
}

fn crate_of_single_precision() -> Boundary<3> {
    Boundary::mesh(Mesh::new(cube(f64::from(SIDE as f32), 2)).unwrap(), [0.0; 3])
}

#[test]
fn a_container_that_fills_the_box_takes_the_hits_on_every_face() {
    let middle = [SIDE / 2.0; 3];
    assert_covers_all_faces(&Boundary::container(middle, SIDE / 2.0));
    assert_covers_all_faces(&crate_of_single_precision());
    for axis in 0..3 {
        assert_covers_all_faces(&Boundary::cylinder(
            middle,
            Vector::unit(axis),
            SIDE / 2.0,
            Some(SIDE),
            true,
        ));
    }
    assert_covers_all_faces(&Boundary::container([SIDE / 2.0; 2], SIDE / 2.0));
    assert_covers_all_faces(&Boundary::closed_polygon(
        [[0.0, 0.0], [SIDE, 0.0], [SIDE, SIDE], [0.0, SIDE]],
        true,
    ));
}

#[test]
fn a_mat_takes_the_hits_where_it_lies_and_leaves_the_others_to_the_face() {
    let down = Vector::from([0.0, -1.0, 0.0]);
    let mat = Boundary::mesh(Mesh::new(surface(1, |u, v| [0.02 * u, -1e-9, SIDE * v])).unwrap(), [0.0; 3]);
    assert_at(rebound(&mat, [0.01; 3].into(), down), [0.0, 0.5, 0.0], 1e-12);
    assert_at(rebound(&mat, [0.03; 3].into(), down), [0.0, 1.0, 0.0], 1e-12);
    assert_at(rebound(&Boundary::wall([0.0; 3], -down), [0.03; 3].into(), down), [0.0, 0.5, 0.0], 1e-12);
    let strip = Boundary::segment([0.0, 0.0], [0.02, 0.0]);
    assert_at(rebound(&strip, [0.01; 2].into(), [0.0, -1.0].into()), [0.0, 0.5], 1e-12);
    assert_at(rebound(&strip, [0.03; 2].into(), [0.0, -1.0].into()), [0.0, 1.0], 1e-12);
}

#[test]
fn a_turning_can_on_the_floor_drags_a_ball_as_it_does_in_open_space() {
    let can = Boundary::cylinder([SIDE / 2.0; 3], [0.0, 1.0, 0.0], 0.02, Some(SIDE), true);
    let can = can.angular_velocity([0.0, 30.0, 0.0]).tangential_restitution(0.0);
    // A solid ball that stops slipping takes 2/7 of the surface's speed, which is 0.3 there.
    let found = rebound(&can, [0.035, 0.01, 0.025].into(), [0.0, -1.0, 0.0].into());
    assert_at(found, [0.0, 0.5, -0.3 * 2.0 / 7.0], 1e-12);
}

fn crated_gas() -> Builder<3> {
    let gas = Simulation::builder().size([SIDE; 3]).gravity([0.0, -20.0, 0.0]);
    gas.boundary(crate_of_single_precision().temperature(2.0)).species(Species::new(30).radius(0.003))
}

#[test]
fn a_gas_never_meets_the_faces_behind_its_container() {
    let mut gas = crated_gas().build().unwrap();
    let ledger = gas.measure(Ledger::default()).unwrap();
    let progress = gas.advance(Until::events(5000)).unwrap();
    assert_eq!(gas.measurement(&ledger).unwrap().total(BoundaryId(6)).hits, progress.boundary_hits);
    assert!(progress.boundary_hits > 1000 && max_overlap(&gas.state()) < 1e-12);
    searches_agree(crated_gas, |gas| _ = gas.advance(Until::events(500)).unwrap());
    cuts_agree(crated_gas, 1, 500);
}
