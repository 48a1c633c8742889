//! Advancing, editing and observing from Rust.

use std::ops::ControlFlow;

use carom::{
    Averages, BoundaryHit, Collision, Error, Particle, ParticleId, Simulation, Stop, Until, max_overlap,
};

use crate::support::{assert_at, assert_same, gas, overlap_of_all_pairs, particles, record};

fn walled() -> Simulation<2> {
    gas(50, 0.2).periodic([false; 2]).build().unwrap()
}

#[test]
fn an_advance_ends_at_whichever_limit_comes_first() {
    let mut simulation = walled();
    let progress = simulation.advance(Until::time(0.3).or(Until::events(10_000))).unwrap();
    assert_eq!((progress.stop, progress.fraction, simulation.time()), (Some(Stop::Time), 1.0, 0.3));
    let progress = simulation.advance(Until::duration(100.0).or(Until::events(77))).unwrap();
    assert_eq!((progress.stop, progress.collisions + progress.boundary_hits), (Some(Stop::Events), 77));
    let progress = simulation
        .advance(Until::collisions(90).or(Until::events(10_000)).or(Until::collisions(60)))
        .unwrap();
    assert_eq!((progress.stop, progress.collisions), (Some(Stop::Collisions), 60));
    assert_eq!(simulation.advance(Until::events(0)).unwrap().duration, 0.0);
    assert_eq!(simulation.advance_to(simulation.time()).unwrap().duration, 0.0);
    assert_eq!(simulation.advance_by(1.5).unwrap().duration, 1.5);
}

#[test]
fn impossible_limits_are_refused() {
    let mut simulation = walled();
    simulation.advance_to(1.0).unwrap();
    for time in [0.5, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            simulation.advance(Until::time(2.0).or(Until::time(time)).or(Until::duration(-time))),
            Err(Error::Invalid { .. })
        ));
        assert!(matches!(simulation.advance_to(time), Err(Error::Invalid { .. })));
    }
    assert_eq!(simulation.time(), 1.0);
}

#[test]
fn an_interrupted_advance_can_go_on() {
    let expected = record(gas::<2>(50, 0.2), |simulation| _ = simulation.advance_to(300.0).unwrap());
    let found = record(gas::<2>(50, 0.2), |simulation| {
        let progress = simulation.advance_with(Until::time(300.0), |_| ControlFlow::Break(())).unwrap();
        assert!(
            progress.stop == Some(Stop::Interrupted) && progress.fraction > 0.0 && progress.fraction < 1.0
        );
        simulation.advance_to(300.0).unwrap();
    });
    assert_same(&found, &expected, "an interruption");
}

#[test]
fn ids_last_through_removals_and_are_never_reused() {
    let mut simulation = walled();
    simulation.update(|id, particle| particle.mass = 1.0 + f64::from(id.0)).unwrap();
    for round in 0..20 {
        simulation.advance_by(0.7).unwrap();
        let removed = simulation.remove(ParticleId(2 * round)).unwrap();
        if round % 2 == 0 {
            let expected = 50 + round / 2;
            assert_eq!(simulation.add(removed.mass(1.0 + f64::from(expected))), Ok(ParticleId(expected)));
        }
    }
    simulation.advance_by(5.0).unwrap();
    assert_eq!(simulation.count(), 40);
    assert!(simulation.state().particles().all(|(id, particle)| particle.mass == 1.0 + f64::from(id.0)));
    assert!(simulation.state().particles().map(|(id, _)| id).is_sorted());
    assert_eq!(simulation.particle(ParticleId(4)), Err(Error::NoSuchParticle(ParticleId(4))));
    assert_eq!(simulation.remove(ParticleId(999)), Err(Error::NoSuchParticle(ParticleId(999))));
    assert!(overlap_of_all_pairs(&simulation) < 1e-12);
}

#[test]
fn edits_take_effect_at_the_present_time() {
    let mut simulation = Simulation::builder().build().unwrap();
    simulation.advance_to(5.0).unwrap();
    let first = simulation.add(Particle::at([0.0; 2]).velocity([1.0, 0.0])).unwrap();
    simulation.advance_by(1.0).unwrap();
    let second = simulation.add(Particle::at([9.0, 9.0])).unwrap();
    simulation.set(second, Particle::at([5.0, 0.0]).radius(2.0)).unwrap();
    assert_eq!(simulation.advance(Until::collisions(1)).unwrap().duration, 1.5);
    simulation.remove(first).unwrap();
    simulation.advance_by(1.0).unwrap();
    assert_at(simulation.particle(second).unwrap().position, [6.0, 0.0], 0.0);
}

#[test]
fn many_particles_can_be_added_one_by_one() {
    let mut simulation = Simulation::builder().size([151.0; 2]).build().unwrap();
    let site = |n: u32| Particle::at([f64::from(n % 150) + 1.0, f64::from(n / 150) + 1.0]).radius(0.4);
    (0..22_500).for_each(|n| assert_eq!(simulation.add(site(n)), Ok(ParticleId(n))));
    assert!(matches!(simulation.add(site(777)), Err(Error::Overlap { first: ParticleId(777), .. })));
    simulation.remove(ParticleId(777)).unwrap();
    assert_eq!(simulation.add(site(777)), Ok(ParticleId(22_500)));
}

#[test]
fn a_refused_edit_changes_nothing() {
    let run = |meddles: bool| {
        record(gas::<2>(50, 0.2).periodic([true, false]), |simulation| {
            simulation.advance_by(1.0).unwrap();
            let id = ParticleId(0);
            let taken = simulation.particle(ParticleId(1)).unwrap();
            let bad = [
                taken,
                taken.mass(0.0),
                taken.velocity([f64::NAN; 2]),
                Particle::at([-1.0, 5.0]),
                Particle::at([5.0, 0.2]),
            ];
            for particle in bad.into_iter().filter(|_| meddles) {
                assert!(simulation.add(particle).is_err() && simulation.set(id, particle).is_err());
                assert!(
                    simulation.update(|other, old| *old = if other == id { particle } else { *old }).is_err()
                );
            }
            simulation.advance_by(20.0).unwrap();
        })
    };
    assert_same(&run(true), &run(false), "refused edits");
}

#[test]
fn a_state_read_at_a_contact_is_accepted_back() {
    let mut simulation = walled();
    let size = simulation.state().space().size().unwrap();
    for _ in 0..100 {
        simulation.advance(Until::events(101)).unwrap();
        Simulation::builder().size(size).particles(particles(&simulation)).build().unwrap();
    }
    assert!(max_overlap(&simulation.state()) < 1e-12);
}

#[test]
fn the_overlap_search_finds_an_overlap() {
    // Just within what counts as touching.
    let pair = [Particle::at([0.25, 5.0]), Particle::at([9.25 + 4e-11, 5.0])];
    let simulation =
        Simulation::builder().size([10.0; 2]).periodic([true, false]).particles(pair).build().unwrap();
    assert!((max_overlap(&simulation.state()) - 4e-11).abs() < 1e-14);
    let simulation =
        Simulation::builder().size([10.0; 2]).particle(Particle::at([5.0, 0.5 - 3e-11])).build().unwrap();
    assert!((max_overlap(&simulation.state()) - 3e-11).abs() < 1e-14);
}

#[test]
fn subscribers_get_every_message_from_then_on() {
    let mut simulation = walled();
    simulation.advance_by(1.0).unwrap();
    let first = simulation.subscribe::<Collision<2>>();
    let second = simulation.subscribe::<Collision<2>>();
    let hits = simulation.subscribe::<BoundaryHit<2>>();
    let before = simulation.totals().momentum;
    let progress = simulation.advance_by(50.0).unwrap();
    let collisions = first.take();
    assert_eq!((collisions.len() as u64, &collisions), (progress.collisions, &second.take()));
    assert!(
        collisions.is_sorted_by_key(|collision| collision.time)
            && collisions[0].time > 1.0
            && first.take().is_empty()
    );
    assert_at(
        hits.take().iter().map(|hit| hit.impulse).sum(),
        *(simulation.totals().momentum - before),
        1e-11,
    );

    drop(second);
    let progress = simulation.advance_by(50.0).unwrap();
    assert_eq!(first.take().len() as u64, progress.collisions);
}

#[test]
fn a_handle_fits_only_its_own_simulation() {
    let mut first = walled();
    let mut second = walled();
    let handle = first.measure(Averages::default()).unwrap();
    let _ = second.measure(Averages::default()).unwrap();
    assert!(second.measurement(&handle).is_err());
    let unused = first.detach(handle).unwrap();
    assert_eq!(
        (unused.pressure(), unused.mean_free_time(), unused.compressibility_error()),
        (None, None, None)
    );
}

#[test]
fn a_simulation_can_move_between_threads() {
    let mut simulation = walled();
    let progress = std::thread::spawn(move || simulation.advance_by(1.0)).join().unwrap();
    assert_eq!(progress.unwrap().duration, 1.0);
}
