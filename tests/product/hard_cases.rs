//! Scenes with known answers that trip up event-driven codes: ties, tiny boxes, and runs that cannot end.

use carom::{
    Boundary, Builder, Collision, Error, Face, Particle, ParticleId, Search, Simulation, Species, Stop,
    Until, max_overlap,
};

use crate::support::{assert_at, assert_near, gas, particles};

fn disc(position: [f64; 2], velocity: [f64; 2]) -> Particle<2> {
    Particle::at(position).velocity(velocity)
}

fn with_every_search<const D: usize>(builder: impl Fn() -> Builder<D>, check: impl Fn(Simulation<D>)) {
    for search in [Search::AllPairs, Search::Cells, Search::Lists] {
        check(builder().search(search).build().unwrap());
    }
}

#[test]
fn galperins_billiard_counts_the_digits_of_pi() {
    for (ratio, impacts) in [(1e2, 31), (1e6, 3141), (1e10, 314_159)] {
        let pair =
            [disc([3.0, 5.0], [0.0; 2]).radius(0.2), disc([6.0, 5.0], [-1.0, 0.0]).radius(1.0).mass(ratio)];
        with_every_search(
            || Simulation::builder().size([100.0, 10.0]).particles(pair),
            |mut simulation| {
                let progress = simulation.advance_to(60.0).unwrap();
                assert_eq!(progress.collisions + progress.boundary_hits, impacts);
            },
        );
    }
}

#[test]
fn a_row_of_touching_discs_passes_a_blow_along() {
    // Steps of 0.1 make some neighbours overlap by rounding, and leave them speeds of 10⁻¹⁶.
    for along in [[1.0, 0.0], [0.6, 0.8]].map(carom::Vector::from) {
        let row =
            (0..50).map(|n| disc(*(along * (0.1 * f64::from(n))), *(along * f64::from(n == 0))).radius(0.05));
        with_every_search(
            || Simulation::builder().particles(row.clone()),
            |mut simulation| {
                assert_eq!(simulation.advance_by(1.0).unwrap().collisions, 49);
                assert_at(simulation.particle(ParticleId(49)).unwrap().position, *(along * 5.9), 1e-12);
            },
        );
    }
}

#[test]
fn ties_go_to_pairs_before_walls_and_then_by_id() {
    let still = |y| disc([2.0, y], [0.0; 2]);
    let all = [
        still(6.0),
        still(3.0),
        disc([1.5, 1.0], [-1.0, 0.0]),
        disc([4.0, 3.0], [-1.0, 0.0]),
        disc([4.0, 6.0], [-1.0, 0.0]),
    ];
    let mut simulation = Simulation::builder().size([9.0; 2]).particles(all).build().unwrap();
    let inbox = simulation.subscribe::<Collision<2>>();
    assert_eq!(simulation.advance(Until::events(2)).unwrap().boundary_hits, 0);
    assert_eq!(
        inbox.take().iter().map(|collision| collision.particles.map(|id| id.0)).collect::<Vec<_>>(),
        [[0, 4], [1, 3]]
    );
    assert_eq!(simulation.advance(Until::events(1)).unwrap().boundary_hits, 1);
    assert_eq!(simulation.time(), 1.0);
}

#[test]
fn a_pair_that_parts_meets_again_across_the_edge() {
    with_every_search(
        || {
            Simulation::builder()
                .size([10.0; 2])
                .periodic([true; 2])
                .particles([disc([1.0, 5.0], [-1.0, 0.0]), disc([4.0, 5.0], [0.0; 2])])
        },
        |mut simulation| {
            assert_eq!(simulation.advance_to(7.0).unwrap().collisions, 1);
            assert_at(particles(&simulation)[1].position, [3.0, 5.0], 1e-12);
        },
    );
}

#[test]
fn a_disc_can_meet_two_images_of_another_at_once() {
    let pair = [disc([0.0, 1.0], [0.0, 1.0]), disc([0.75, 4.0], [0.0; 2])];
    with_every_search(
        || Simulation::builder().size([1.5, 20.0]).periodic([true; 2]).particles(pair),
        |mut simulation| {
            assert!(simulation.advance_to(3.0).unwrap().collisions >= 2);
            assert!(max_overlap(&simulation.state()) < 1e-12);
            assert_near(simulation.totals().energy, 0.5, 1e-14);
        },
    );
}

#[test]
fn points_pass_through_each_other_but_not_through_discs() {
    let points = (0..5000).map(|_| disc([0.0; 2], [1.0, 0.0]).radius(0.0));
    let mut beam = Simulation::builder().size([4.0; 2]).origin([-2.0; 2]).particles(points).build().unwrap();
    let progress = beam.advance_to(3.0).unwrap();
    assert_eq!((progress.collisions, progress.boundary_hits), (0, 5000));

    let pair = [disc([0.0; 2], [1.0, 0.0]).radius(0.0), disc([2.0, 0.0], [0.0; 2])];
    let mut simulation = Simulation::builder().particles(pair).build().unwrap();
    assert_eq!(simulation.advance(Until::collisions(1)).unwrap().duration, 1.5);
}

#[test]
fn waiting_for_collisions_that_cannot_come_ends() {
    let tracks = [disc([2.0, 2.0], [1.0, 0.0]), disc([2.0, 6.0], [-0.7, 0.0])];
    let boxed = |periodic| Simulation::builder().size([10.0; 2]).periodic([periodic; 2]);
    let scenes: [&dyn Fn() -> Builder<2>; 7] = [
        &Simulation::builder,
        &|| Simulation::builder().particles(tracks),
        &|| boxed(true).particles(tracks),
        &|| boxed(false).particles(tracks),
        &|| boxed(false).particle(disc([5.0; 2], [1.0, 0.3])),
        &|| boxed(true).species(Species::new(20).temperature(0.0)),
        &|| boxed(false).species(Species::new(20).radius(0.0)),
    ];
    for scene in scenes {
        with_every_search(scene, |mut simulation| {
            let progress = simulation.advance(Until::collisions(1)).unwrap();
            assert_eq!((progress.stop, progress.collisions), (Some(Stop::Stalled), 0));
            assert!(simulation.time().is_finite());
        });
    }
}

#[test]
fn a_cloud_in_open_space_collides_until_it_has_dispersed() {
    let cloud = particles(&gas::<3>(300, 0.3).periodic([false; 3]).build().unwrap());
    let run = |until| Simulation::builder().particles(cloud.clone()).build().unwrap().advance(until).unwrap();
    let waited = run(Until::collisions(u64::MAX - 1));
    let timed = run(Until::time(1e30));
    assert_eq!((waited.stop, timed.stop), (Some(Stop::Stalled), Some(Stop::Time)));
    assert!(waited.collisions > 300 && waited.collisions == timed.collisions);
}

#[test]
fn a_cloud_that_has_dispersed_stops_at_its_last_collision_however_it_is_watched() {
    let cloud = particles(&gas::<2>(30, 0.3).periodic([false; 2]).build().unwrap());
    for (gravity, every) in [(0.0, 1e9), (0.0, 0.7), (-1.0, 0.7)] {
        let mut open =
            Simulation::builder().particles(cloud.clone()).gravity([0.0, gravity]).build().unwrap();
        let collisions = open.subscribe::<carom::Collision<2>>();
        let energy = open.totals().energy;
        open.measure(carom::measure::Diffusion::new(every)).unwrap();
        assert_eq!(open.advance(Until::collisions(10_000)).unwrap().stop, Some(Stop::Stalled));
        assert_near(open.time(), collisions.take().last().unwrap().time, 1e-9);
        assert_near(open.totals().energy, energy, 1e-6);
        assert_eq!(open.advance_by(1e6).unwrap().collisions, 0);
    }
}

#[test]
fn a_cloud_among_obstacles_stalls_at_its_last_event_however_it_is_watched() {
    let cloud = particles(&gas::<2>(30, 0.3).periodic([false; 2]).build().unwrap());
    let pegs =
        (0..400).map(|n| Boundary::sphere([20.0 + 9.0 * f64::from(n % 20), 9.0 * f64::from(n / 20)], 0.2));
    for (every, search) in [(1e9, Search::Auto), (0.7, Search::Lists), (13.0, Search::AllPairs)] {
        let builder = pegs.clone().fold(Simulation::builder().particles(cloud.clone()), Builder::boundary);
        let mut open = builder.search(search).build().unwrap();
        let log = open.measure(carom::measure::EventLog::default()).unwrap();
        open.measure(carom::measure::Diffusion::new(every)).unwrap();
        let done = open.advance(Until::events(10_000)).unwrap();
        assert!(done.stop == Some(Stop::Stalled) && done.boundary_hits > 0);
        assert_near(open.time(), open.measurement(&log).unwrap().events().last().unwrap().time, 1e-9);
    }
}

#[test]
fn waiting_ends_when_balls_hop_apart() {
    let balls = [disc([-1.0, 2.0], [-1.0, 0.0]), disc([1.0, 2.0], [1.0, 0.0])];
    let hopping = Simulation::builder()
        .particles(balls)
        .gravity([0.0, -1.0])
        .boundary(Boundary::wall([0.0; 2], [0.0, 1.0]));
    assert_eq!(hopping.build().unwrap().advance(Until::collisions(1)).unwrap().stop, Some(Stop::Stalled));
}

#[test]
fn where_an_expanding_gas_stalls_does_not_depend_on_how_the_wait_is_cut() {
    let [whole, cut] = [10_000, 83].map(|leg| {
        let piston = Boundary::face(Face::XHigh).velocity([1.0, 0.0]);
        let mut gas =
            Simulation::builder().size([20.0; 2]).species(Species::new(60)).boundary(piston).build().unwrap();
        let stop = (0..10_000 / leg)
            .find(|_| gas.advance(Until::collisions(leg)).unwrap().stop == Some(Stop::Stalled));
        stop.map(|_| gas.time()).unwrap()
    });
    assert_eq!(whole, cut);
}

#[test]
fn rare_collisions_are_waited_for() {
    let balls = [Particle::at([0.5, 0.0, 0.0]).velocity([0.3, 1.0, 0.0]), Particle::at([0.0; 3])]
        .map(|ball| ball.radius(5e-4));
    let vessel = Boundary::container([0.0; 3], 1.0).temperature(1.0);
    let mut held = Simulation::builder().particles(balls).boundary(vessel).build().unwrap();
    assert_eq!(held.advance(Until::collisions(2)).unwrap().stop, Some(Stop::Collisions));

    let mut simulation = gas::<3>(2, 1e-7).build().unwrap();
    assert_eq!(simulation.advance(Until::collisions(20)).unwrap().stop, Some(Stop::Collisions));
}

#[test]
fn a_row_that_spans_the_box_is_jammed_and_can_be_mended() {
    let row = [disc([0.5, 1.0], [1.0, 0.0]), disc([1.5, 1.0], [0.0; 2])];
    let mut simulation = Simulation::builder().size([2.0; 2]).particles(row).build().unwrap();
    assert!(matches!(simulation.advance_by(1.0), Err(Error::Jammed { time: 0.0, .. })));
    simulation.remove(ParticleId(1)).unwrap();
    assert_eq!(simulation.advance_by(1.0).unwrap().stop, Some(Stop::Time));
}

#[test]
fn a_crystal_just_short_of_close_packing_is_not_jammed() {
    let mut simulation = gas::<3>(32, 0.7404).build().unwrap();
    simulation.advance(Until::collisions(1_100_000)).unwrap();
    assert!(max_overlap(&simulation.state()) < 1e-12);
}
