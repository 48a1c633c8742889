//! What a measurement of a user's own sees under either dynamics, and what it can ask for.

use carom::{
    Balance, Boundary, BoundaryId, BoundaryLoad, Builder, ContactRules, Dynamics, Impact, Measurement, Need,
    Particle, ParticleId, Simulation, Touched,
};

use crate::support::{assert_at, assert_near, gas};

fn stiff() -> ContactRules {
    ContactRules::hertz(1e7, 0.3)
}

/// A ball at a speed of 2 that meets one at rest, which then meets a wall that comes towards it at 0.5.
fn two_balls_and_a_wall() -> Builder<2> {
    Simulation::builder()
        .particle(Particle::at([0.0, 0.0]).velocity([2.0, 0.0]))
        .particle(Particle::at([2.0, 0.0]))
        .boundary(Boundary::wall([5.25, 0.0], [-1.0, 0.0]).velocity([-0.5, 0.0]))
}

#[test]
fn impacts_loads_and_work_are_the_same_by_events_and_by_contacts() {
    let wall = BoundaryId(4);
    // Contacts are late by at most a step, and integrate an elastic impact to about a thousandth.
    for (builder, tolerance) in
        [(two_balls_and_a_wall(), 1e-12), (two_balls_and_a_wall().contacts(stiff()), 0.01)]
    {
        let mut scene = builder.build().unwrap();
        let impacts = scene.subscribe::<Impact>();
        let loads = scene.subscribe::<BoundaryLoad>();
        let balances = scene.subscribe::<Balance<2>>();
        scene.advance_to(1.7).unwrap();
        let [pair, hit] = impacts.take()[..] else { panic!("there were not two impacts") };
        assert_eq!((pair.particle, pair.partner), (ParticleId(0), Touched::Particle(ParticleId(1))));
        assert_eq!((hit.particle, hit.partner), (ParticleId(1), Touched::Boundary(wall)));
        for (found, expected) in [(pair.time, 0.5), (pair.speed, 2.0), (hit.time, 1.5), (hit.speed, 2.5)] {
            assert_near(found, expected, tolerance * expected);
        }
        let loads = loads.take();
        assert_at(loads.iter().map(|load| load.impulse).sum(), [-5.0, 0.0, 0.0], 5.0 * tolerance);
        assert_near(loads.iter().map(|load| load.work).sum(), 2.5, 2.5 * tolerance);
        assert_near(balances.take().iter().map(|balance| balance.work).sum(), 2.5, 2.5 * tolerance);
        let copy = Simulation::<2>::load(&scene.save().unwrap(), Default::default()).unwrap();
        assert_at(copy.state().load_on(wall).unwrap().impulse, [5.0, 0.0, 0.0], 5.0 * tolerance);
    }
}

struct Needy(Need);

impl Measurement<2> for Needy {
    fn needs(&self) -> &[Need] {
        std::slice::from_ref(&self.0)
    }
}

#[test]
fn a_measurement_is_refused_unless_its_needs_are_met() {
    let plain = || gas::<2>(10, 0.1);
    let cases = [
        (Need::Box, two_balls_and_a_wall(), plain()),
        (Need::Gravity, plain(), plain().gravity([0.0, -1.0])),
        (Need::NoGravity, plain().gravity([0.0, -1.0]), plain()),
        (Need::NoShear, plain().shear_rate(0.1), plain()),
        (Need::HardCores, plain().contacts(stiff()), plain()),
        (Need::Contacts, plain(), plain().contacts(stiff())),
    ];
    for (need, lacking, having) in cases {
        assert!(
            lacking.build().unwrap().measure(Needy(need)).unwrap_err().to_string().contains("needs"),
            "{need:?}"
        );
        having.build().unwrap().measure(Needy(need)).unwrap();
    }
    let mut scene = plain().contacts(stiff()).dynamics(Dynamics::Events).build().unwrap();
    let handle = scene.measure(Needy(Need::HardCores)).unwrap();
    assert!(scene.set_dynamics(Dynamics::Contacts).is_err());
    scene.detach(handle).unwrap();
    scene.set_dynamics(Dynamics::Contacts).unwrap();
}
