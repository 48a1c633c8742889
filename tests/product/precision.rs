//! Precision does not decay with the clock, the distance travelled or the choice of units.

use carom::{Averages, Collision, Particle, ParticleId, Simulation, Species, Until, Vector, max_overlap};

use crate::support::{assert_at, assert_near, gas, particles};

/// How far the contacts of the next collisions are from touching, at worst.
fn worst_contact<const D: usize>(simulation: &mut Simulation<D>, collisions: u64) -> f64 {
    let inbox = simulation.subscribe::<Collision<D>>();
    assert_eq!(simulation.advance(Until::collisions(collisions)).unwrap().collisions, collisions);
    inbox.take().iter().map(|collision| (collision.offset.length() - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn a_gas_runs_the_same_when_the_clock_reads_1e18() {
    let moving = particles(&gas::<3>(100, 0.3).build().unwrap());
    let after_waiting = |wait: f64| {
        let mut simulation = gas::<3>(100, 0.3).build().unwrap();
        simulation.update(|_, particle| particle.velocity = Vector::ZERO).unwrap();
        simulation.advance_to(wait).unwrap();
        simulation.update(|id, particle| *particle = moving[id.index()]).unwrap();
        let averages = simulation.measure(Averages::default()).unwrap();
        (0..80).for_each(|_| _ = simulation.advance_by(0.125).unwrap());
        (particles(&simulation), simulation.measurement(&averages).unwrap().pressure())
    };
    assert_ne!(after_waiting(0.0).0, moving);
    assert_eq!(after_waiting(1e18), after_waiting(0.0));
}

#[test]
fn contacts_stay_exact_in_a_gas_that_streams_through_its_box() {
    let mut simulation = gas::<2>(16, 0.4).build().unwrap();
    simulation.update(|_, particle| particle.velocity += [3000.0, 1000.0].into()).unwrap();
    assert!(worst_contact(&mut simulation, 10_000) < 1e-12);
    assert!(simulation.time() * 3000.0 > 5e5, "that is how far each disc has gone");
}

#[test]
fn contacts_stay_exact_after_long_flights() {
    // A free path is about 3,000 diameters, and its square would cost seven digits.
    let mut simulation = gas::<2>(20, 1e-4).build().unwrap();
    assert!(worst_contact(&mut simulation, 2000) < 2e-11);
}

#[test]
fn a_million_bounces_keep_their_phase() {
    let particle = Particle::at([1.25, 2.0]).velocity([3.0, 0.0]);
    let mut simulation = Simulation::builder().size([4.0; 2]).particle(particle).build().unwrap();
    assert_eq!(simulation.advance_to(1e6).unwrap().boundary_hits, 1_000_000);
    assert_at(simulation.particle(ParticleId(0)).unwrap().position, [1.25, 2.0], 1e-9);
}

#[test]
fn energy_and_momentum_are_kept_in_a_mixture() {
    let small = Species::new(200).radius(0.2).mass(0.01);
    let large = Species::new(20).radius(1.0).mass(7.0);
    let mut simulation = gas::<3>(50, 0.25).species(small).species(large).build().unwrap();
    let before = simulation.totals();
    simulation.advance(Until::collisions(500_000)).unwrap();
    assert_near(simulation.totals().energy / before.energy, 1.0, 1e-13);
    assert_at(simulation.totals().momentum, [0.0; 3], 1e-11);
    assert!(max_overlap(&simulation.state()) < 1e-12);
}

#[test]
fn units_do_not_matter() {
    // Powers of two scale without rounding: about a nanometre, 10⁻²⁶ kg and 500 m/s.
    let length = 2f64.powi(-30);
    let mass = 2f64.powi(-86);
    let speed = 512.0;
    let plain = gas::<3>(200, 0.3).build().unwrap();
    let size = plain.state().space().size().unwrap();
    let run = |length: f64, mass: f64, speed: f64| {
        let scale = |particle: &Particle<3>| {
            Particle::at(particle.position * length)
                .velocity(particle.velocity * speed)
                .radius(0.5 * length)
                .mass(mass)
        };
        let builder = Simulation::builder().size(size * length).periodic([true; 3]);
        let mut simulation = builder.particles(particles(&plain).iter().map(scale)).build().unwrap();
        simulation.advance(Until::collisions(20_000)).unwrap();
        particles(&simulation)
            .iter()
            .map(|particle| (particle.position / length, particle.velocity / speed))
            .collect::<Vec<_>>()
    };
    assert_eq!(run(length, mass, speed), run(1.0, 1.0, 1.0));
}

#[test]
fn a_reversed_gas_retraces_its_steps() {
    let mut simulation = gas::<2>(100, 0.2).periodic([false; 2]).build().unwrap();
    let start = particles(&simulation);
    assert!(simulation.advance_by(2.0).unwrap().collisions > 100);
    simulation.update(|_, particle| particle.velocity = -particle.velocity).unwrap();
    simulation.advance_by(2.0).unwrap();
    for (now, then) in particles(&simulation).iter().zip(start) {
        assert_at(now.position, *then.position, 1e-7);
    }
}
