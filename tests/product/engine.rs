//! Several domains on one timeline.

use std::ops::ControlFlow;

use carom::domain::Domain;
use carom::orbits::Orbits;
use carom::{Engine, Until};

use crate::orbits::{giants, system};
use crate::support::{gas, particles};

#[test]
fn domains_share_a_clock_and_a_world_and_go_as_they_would_alone() {
    let mut engine = Engine::default();
    let mut gas_alone = gas::<2>(50, 0.2).build().unwrap();
    let mut orbits_alone = system(&giants(), |_| {});
    engine.add(gas::<2>(50, 0.2).build().unwrap()).unwrap();
    engine.add(system(&giants(), |_| {})).unwrap();
    assert!(engine.add(system(&giants(), |_| {})).is_err());
    for until in [Until::collisions(500), Until::duration(1.5)] {
        assert_eq!(engine.advance(until).unwrap().collisions, gas_alone.advance(until).unwrap().collisions);
    }
    orbits_alone.advance_to(engine.time()).unwrap();
    assert_eq!(
        engine.with(|orbits: &mut Orbits| (orbits.bodies(), orbits.world().len())),
        Some((orbits_alone.bodies(), 53))
    );
    assert_eq!(engine.with(|gas: &mut carom::Simulation<2>| particles(gas)), Some(particles(&gas_alone)));
    assert_eq!(engine.frame().dots.len(), 53);
}

#[test]
fn an_advance_can_be_broken_off_though_the_first_domain_has_nothing_to_do() {
    let mut engine = Engine::default();
    engine
        .add(carom::Simulation::builder().particle(carom::Particle::at([0.0; 2])).build().unwrap())
        .unwrap();
    engine.add(system(&giants(), |_| {})).unwrap();
    let report = |done: &carom::Progress| {
        if done.duration > 1.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    assert_eq!(engine.advance_with(Until::time(1e6), report).unwrap().stop, Some(carom::Stop::Interrupted));
    assert_eq!(engine.with(|orbits: &mut Orbits| orbits.time()), Some(engine.time()));
}
