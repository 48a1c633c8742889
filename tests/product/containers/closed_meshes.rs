//! What closed meshes enclose, against boxes and balls whose insides are known.

use std::f64::consts::{PI, TAU};

use carom::{
    Boundary, Builder, Mesh, Particle, Placement, Shape, Simulation, Sizes, Source, Species, Vector,
};
use rand::{RngExt, SeedableRng};

use super::{Triangle, cube, surface};
use crate::support::particles;

/// A box between two corners.
#[derive(Clone, Copy)]
struct Block([f64; 3], [f64; 3]);

impl Block {
    fn triangles(self, cells: u32) -> Vec<Triangle> {
        let place = |share: [f64; 3]| std::array::from_fn(|k| self.0[k] + share[k] * (self.1[k] - self.0[k]));
        cube(1.0, cells).into_iter().map(|corners| corners.map(place)).collect()
    }

    fn holds(self, point: Vector<3>) -> bool {
        (0..3).all(|k| self.0[k] < point[k] && point[k] < self.1[k])
    }
}

const CORE: Block = Block([3.0; 3], [9.0; 3]);
const KERNEL: Block = Block([4.0; 3], [8.0; 3]);
const CROSS: [Block; 2] =
    [Block([1.0, 3.0, 3.0], [11.0, 9.0, 9.0]), Block([4.0, 1.0, 4.0], [8.0, 11.0, 8.0])];

fn triangles_of(blocks: &[Block]) -> Vec<Triangle> {
    blocks.iter().flat_map(|block| block.triangles(1)).collect()
}

fn meshed(triangles: Vec<Triangle>, side: Option<bool>) -> Boundary<3> {
    let mut boundary = Boundary::mesh(Mesh::new(triangles).unwrap(), [0.0; 3]);
    if let Shape::Mesh { inside, .. } = &mut boundary.shape {
        *inside = side;
    }
    boundary
}

fn room(boundary: Boundary<3>) -> Builder<3> {
    Simulation::builder().size([12.0; 3]).boundary(boundary)
}

fn points(count: usize) -> Species {
    Species::new(count).radius(0.01)
}

fn count_within(gas: &Simulation<3>, holds: impl Fn(Vector<3>) -> bool) -> usize {
    particles(gas).iter().filter(|particle| holds(particle.position)).count()
}

#[test]
fn nothing_is_placed_in_solids_that_touch_cross_or_nest() {
    let lower = Block([3.0; 3], [9.0, 9.0, 6.0]);
    let upper = Block([3.0, 3.0, 6.0], [9.0; 3]);
    let assemblies: [&[Block]; _] = [
        &[CORE],
        &CROSS,
        &[CORE, KERNEL],
        &[lower, upper],
        // They share a face and overlap, or share only an edge, or one stands on the other.
        &[lower, CORE],
        &[lower, Block([9.0, 3.0, 6.0], [11.0, 9.0, 11.0])],
        &[lower, Block([4.0, 4.0, 6.0], [8.0; 3])],
    ];
    for (blocks, inside) in assemblies.into_iter().flat_map(|blocks| [(blocks, None), (blocks, Some(false))])
    {
        // The last block has the same grid of triangles as the others, or a finer one.
        for cells in [1, 3] {
            let (last, others) = blocks.split_last().unwrap();
            let triangles = [triangles_of(others), last.triangles(cells)].concat();
            let mut gas = room(meshed(triangles, inside)).species(points(400)).build().unwrap();
            gas.add_species(points(200).placement(Placement::Lattice)).unwrap();
            assert_eq!(count_within(&gas, |point| blocks.iter().any(|block| block.holds(point))), 0);
        }
    }
}

#[test]
fn a_stack_of_many_bricks_is_solid_and_its_shaft_is_not() {
    let brick = |n: u32| {
        let low = [n % 10, n / 10 % 10, n / 100].map(|place| f64::from(place + 1));
        Block(low, low.map(|place| place + 1.0))
    };
    let shaft = Block([4.0, 4.0, 0.0], [7.0, 7.0, 12.0]);
    let bricks = (0..1000).map(brick).filter(|brick| !shaft.holds(Vector::from(brick.0) + [0.5; 3].into()));
    let gas = room(meshed(triangles_of(&Vec::from_iter(bricks)), Some(false))).species(points(1000));
    let gas = gas.build().unwrap();
    let stack = Block([1.0; 3], [11.0; 3]);
    assert_eq!(count_within(&gas, |point| stack.holds(point) && !shaft.holds(point)), 0);
    // The shaft has 90 of the 818 units of free volume: 110 ± 10 particles.
    assert!((70..150).contains(&count_within(&gas, |point| stack.holds(point))));
}

#[test]
fn cracks_from_rounding_are_closed_and_holes_are_not() {
    // Its poles and its seam are where sin π and sin 2π put them.
    let ball = surface(24, |u, v| {
        let across = 4.0 * (PI * u).sin();
        [across * (TAU * v).cos(), across * (TAU * v).sin(), 4.0 * (PI * u).cos()]
    });
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut rounded = ball.clone();
    rounded
        .as_flattened_mut()
        .as_flattened_mut()
        .iter_mut()
        .for_each(|x| *x += rng.random_range(-2e-6..2e-6));
    let around = |boundary| room(boundary).origin([-6.0; 3]).species(points(500)).build();
    for triangles in [&ball, &rounded] {
        let gas = around(meshed(triangles.clone(), None)).unwrap();
        assert_eq!(count_within(&gas, |point| point.length() < 3.9), 0);
        let gas = around(meshed(triangles.clone(), Some(true))).unwrap();
        assert_eq!(count_within(&gas, |point| point.length() < 4.0), 500);
    }
    let mut holed = ball;
    holed.remove(600);
    assert!(around(meshed(holed.clone(), Some(true))).unwrap_err().to_string().contains("along 3 edges"));
    assert!(count_within(&around(meshed(holed, None)).unwrap(), |point| point.length() < 3.9) > 0);

    // One face has a finer grid, so that three of its sides meet one side of each neighbour.
    let patched = [&CORE.triangles(1)[2..], &CORE.triangles(3)[..18]].concat();
    let gas = room(meshed(patched, Some(true))).species(points(100)).build().unwrap();
    assert_eq!(count_within(&gas, |point| CORE.holds(point)), 100);
}

#[test]
fn a_solid_beside_an_open_sheet_keeps_particles_out_of_its_turned_and_periodic_images() {
    let sheet = surface(2, |u, v| [3.0 + 6.0 * u, 9.0 + 2.0 * v, 3.0]);
    let mut boundary = meshed([CORE.triangles(2), sheet].concat(), None);
    if let Shape::Mesh { offset, rotation, .. } = &mut boundary.shape {
        *offset = [6.0, 0.0, 0.0].into();
        *rotation = carom_core::Rotation::about([0.0, 0.0, PI / 2.0].into());
    }
    let gas = room(boundary).periodic([true; 3]).species(points(500)).build().unwrap();
    let turned_back =
        |point: Vector<3>| Vector::from([point[1], (6.0 - point[0]).rem_euclid(12.0), point[2]]);
    assert_eq!(count_within(&gas, |point| CORE.holds(turned_back(point))), 0);
}

#[test]
fn a_region_within_a_closed_mesh_is_filled_around_the_bodies_in_it() {
    let small = Block([5.0; 3], [7.0; 3]);
    for inside in [None, Some(true)] {
        let gas =
            room(meshed(triangles_of(&[CORE, small]), inside)).species(points(500).region(CORE.0, CORE.1));
        assert_eq!(
            count_within(&gas.build().unwrap(), |point| CORE.holds(point) && !small.holds(point)),
            500
        );
    }
    // A tank with thick walls is an obstacle with a cavity.
    for (inside, region) in [(None, KERNEL), (Some(false), KERNEL), (Some(false), CORE)] {
        let tank = room(meshed(triangles_of(&[CORE, KERNEL]), inside)).particle(Particle::at([6.0; 3]));
        let gas = tank.species(points(50).region(region.0, region.1)).build().unwrap();
        assert_eq!(count_within(&gas, |point| KERNEL.holds(point)), 51);
    }
}

#[test]
fn a_listed_particle_may_be_within_a_mesh_unless_that_is_marked_as_an_obstacle() {
    let listed = |inside| room(meshed(triangles_of(&CROSS), inside)).particle(Particle::at([6.0; 3])).build();
    assert!(listed(None).is_ok());
    assert!(listed(Some(false)).is_err());
}

#[test]
fn a_source_keeps_out_of_a_closed_shape_unless_it_lies_within_it() {
    let source = || Source::new(200.0, Sizes::Equal(0.01));
    for (region, expected) in [(Block([1.0; 3], [11.0; 3]), 0), (KERNEL, 200)] {
        let gas =
            room(meshed(CORE.triangles(1), None)).boundary(Boundary::source(region.0, region.1, source()));
        let mut gas = gas.build().unwrap();
        gas.advance_by(1.0).unwrap();
        assert!(gas.count() > 150);
        assert_eq!(count_within(&gas, |point| CORE.holds(point)), expected.min(gas.count()));
    }
    let square = Boundary::polygon([[3.0, 3.0], [9.0, 3.0], [9.0, 9.0], [3.0, 9.0]], true);
    let gas = Simulation::<2>::builder().size([12.0; 2]).boundary(square);
    let mut gas = gas.boundary(Boundary::source([1.0; 2], [11.0; 2], source())).build().unwrap();
    gas.advance_by(1.0).unwrap();
    assert!(gas.count() > 150);
    assert!(particles(&gas).iter().all(|disc| (disc.position - [6.0; 2].into()).max_abs() > 3.0));
}
