//! Transport coefficients, and correlations in time.

use std::f64::consts::PI;

use carom::interaction::SquareWell;
use carom::measure::{Correlations, Transport};
use carom::{Particle, Simulation, Species, Until, Vector};

use crate::support::{assert_near, gas, number, particles, settle, summary, warns};

/// Σ r ⊗ p and Σ r e, straight from the particles of a cloud with wells of range 1.5 and depth 1.
fn moments<const D: usize>(all: &[Particle<D>]) -> ([[f64; D]; D], Vector<D>) {
    let energy = |particle: &Particle<D>| {
        let captured =
            all.iter().filter(|other| (other.position - particle.position).length() < 1.5).count() - 1;
        0.5 * (particle.mass * particle.velocity.length_squared() - captured as f64)
    };
    let stress = |j: usize, k: usize| {
        all.iter().map(|particle| particle.position[j] * particle.mass * particle.velocity[k]).sum()
    };
    (
        std::array::from_fn(|j| std::array::from_fn(|k| stress(j, k))),
        all.iter().map(|particle| particle.position * energy(particle)).sum(),
    )
}

/// Where nothing is wrapped, the increments of all events add up to Helfand's own moments.
fn increments_add_up<const D: usize>() {
    let cloud = Species::new(40).mass(2.0).region([47.0; D], [47.0 + [12.0, 6.0][D - 2]; D]);
    let builder = Simulation::<D>::builder().size([100.0; D]).periodic([true; D]).species(cloud);
    let mut cloud = builder.interaction(SquareWell::new(1.5, 1.0)).build().unwrap();
    let transport = cloud.measure(Transport::default().every(2.0)).unwrap();
    let mut temperature = 0.0;
    let [first, middle, last] = [0.0, 2.0, 2.0].map(|time| {
        assert!(cloud.advance_by(time).unwrap().collisions >= 20 * time as u64);
        temperature += cloud.totals().temperature.unwrap() / 3.0;
        moments(&particles(&cloud))
    });
    let square = |from: &([[f64; D]; D], Vector<D>), to: &([[f64; D]; D], Vector<D>)| {
        let change = |j: usize, k: usize| to.0[j][k] - from.0[j][k];
        let mean = (0..D).map(|k| change(k, k)).sum::<f64>() / D as f64;
        let traceless = (0..D * D).map(|n| change(n / D, n % D) - f64::from(n / D == n % D) * mean);
        let shear =
            traceless.map(|component| component * component).sum::<f64>() / ((D - 1) * (D + 2)) as f64;
        Vector::from([shear / temperature, (to.1 - from.1).length_squared() / D as f64 / temperature.powi(2)])
    };
    let growth = square(&first, &last) - (square(&first, &middle) + square(&middle, &last)) * 0.5;
    let expected = growth / (2.0 * 2.0 * 100f64.powi(D as i32));
    let found = cloud.measurement(&transport).unwrap();
    assert_near(found.viscosity().slope[0] / expected[0], 1.0, 1e-9);
    assert_near(found.conductivity().slope[0] / expected[1], 1.0, 1e-9);
}

#[test]
fn the_increments_of_flights_cores_and_wells_add_up_to_the_moments() {
    increments_add_up::<2>();
    increments_add_up::<3>();
}

/// Argon at 300 K and a tenth of the density of its liquid.
const ARGON: &str = "dimensions = 3
box = { packing_fraction = 0.05, periodic = true }
species = [{ count = 200, radius = 1.8e-10, mass = 6.63e-26, temperature = 4.14e-21 }]
measure = [{ kind = 'transport' }]
stage = [{ collisions = 1e4 }, { collisions = 2e6 }]
";

#[test]
fn a_thin_gas_in_si_units_has_enskogs_coefficients() {
    let run = summary(ARGON, &[]);
    let size = 3.6e-10;
    let mass = 6.63e-26;
    let temperature = 4.14e-21;
    let fraction = 0.05;
    let contact = 0.975 / 0.95f64.powi(3);
    let speed = (temperature / mass / PI).sqrt();
    let y = 4.0 * fraction * contact;
    let unit = speed / (size * size * contact);
    let expected = [
        ("viscosity", 1.016 * 5.0 / 16.0 * mass * unit * (1.0 + 0.8 * y + 0.761 * y * y)),
        ("conductivity", 1.025 * 75.0 / 64.0 * unit * (1.0 + 1.2 * y + 0.757 * y * y)),
        ("diffusion", 1.019 * 3.0 / 8.0 * unit * PI * size.powi(3) / (6.0 * fraction)),
    ];
    for (name, expected) in expected {
        let of = |key| number(&run["stages"][1]["measurements"]["transport"][name], key) / expected;
        // The theory is for an infinite gas, and leaves out collisions that recur. Each is worth under 1 %.
        assert_near(of("value"), 1.0, 4.0 * of("error") + 0.02);
        assert_near(of("enskog"), 1.0, 0.01);
        assert!(of("error") < 0.05);
    }
    assert!(run["warnings"][0].is_null(), "{}", run["warnings"]);
}

#[test]
fn a_mixture_conducts_as_the_pure_gas_if_only_the_names_differ() {
    let half =
        |name| format!("{{name='{name}',count=100,radius=1.8e-10,mass=6.63e-26,temperature=4.14e-21}}");
    let run = summary(ARGON, &[&format!("species=[{},{}]", half('a'), half('b'))]);
    let pure = summary(ARGON, &["stage.1.collisions=1e3"]);
    let theory = number(&pure, "stages.1.measurements.transport.conductivity.enskog");
    let of = |key| number(&run["stages"][1]["measurements"]["transport"]["conductivity"], key) / theory;
    assert_near(of("value"), 1.0, 4.0 * of("error") + 0.02);
}

#[test]
fn transport_says_where_it_does_not_hold() {
    for (assignment, words) in [
        ("box.periodic=[true,true,false]", "between walls"),
        ("boundary=[{kind='thermostat',temperature=4e-21,rate=1e11}]", "thermostat"),
        ("collisions.restitution=0.9999", "energy is lost"),
        ("particle=[{position=[1e-9,1e-9,1e-9],radius=1.8e-10,mass=1e-24,velocity=[500,0,0]}]", "drift"),
        ("stage.1.collisions=2000", "too short"),
    ] {
        let run = summary(ARGON, &["stage.1.collisions=2e4", assignment]);
        assert!(warns(&run, words), "{assignment}: {}", run["warnings"]);
    }
}

fn free_flight<const D: usize>() {
    let points = |name: &str, mass: f64| Species::new(500).name(name).radius(0.0).mass(mass);
    let builder = Simulation::<D>::builder().size([3.0; D]).periodic([true; D]);
    let mut gas = builder.species(points("light", 1.0)).species(points("heavy", 4.0)).build().unwrap();
    let handle = gas.measure(Correlations::new(0.125, [1.5])).unwrap();
    gas.advance_by(16.0).unwrap();
    let correlations = gas.measurement(&handle).unwrap();
    let all = particles(&gas);
    let species = Vec::from_iter(correlations.by_species());
    assert_eq!(Vec::from_iter(species.iter().map(|&(name, ..)| name)), ["light", "heavy"]);
    for (curves, group) in [(&correlations.curves(), &all[..]), (&species[1].1, &all[500..])] {
        let mean = |of: &dyn Fn(f64) -> f64| {
            group.iter().map(|particle| of(particle.velocity.length())).sum::<f64>() / group.len() as f64
        };
        let second = mean(&|v| v * v);
        let fourth = mean(&|v| v.powi(4));
        assert_eq!(curves.time[..7], [1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0].map(|lag| lag / 8.0));
        for (n, &time) in curves.time.iter().enumerate() {
            // The mean of cos(k · r) over directions, by the midpoint rule.
            let cosine = |u: f64| if D == 2 { (PI * u).cos() } else { u };
            let over_directions = |v: f64| {
                (0..400).map(|n| (1.5 * v * time * cosine((f64::from(n) + 0.5) / 400.0)).cos()).sum::<f64>()
                    / 400.0
            };
            assert_near(curves.mean_squared_displacement[n] / (second * time * time), 1.0, 1e-9);
            assert_near(curves.velocity[n], second, 1e-9);
            assert_near(curves.self_scattering[0][n], mean(&over_directions), 1e-4);
            let excess = D as f64 * fourth / ((D + 2) as f64 * second * second) - 1.0;
            assert_near(curves.non_gaussian[n].unwrap(), excess, 1e-9);
        }
    }
}

#[test]
fn correlations_of_free_flight_follow_from_the_velocities() {
    free_flight::<2>();
    free_flight::<3>();
}

#[test]
fn velocities_decay_at_enskogs_rate() {
    let mut gas = gas::<3>(500, 0.3).build().unwrap();
    settle(&mut gas);
    let handle = gas.measure(Correlations::new(0.004, [])).unwrap();
    let progress = gas.advance(Until::duration(20.0)).unwrap();
    let curves = gas.measurement(&handle).unwrap().curves();
    // At short times this rate is exact: two thirds of that of collisions.
    let rate = 2.0 / 3.0 * 2.0 * progress.collisions as f64 / (500.0 * 20.0);
    let start = 2.0 * gas.totals().energy / 500.0;
    let error = curves.velocity_error[0].unwrap() / start;
    assert_near(
        curves.velocity[0] / start,
        (-rate * 0.004).exp(),
        4.0 * error + 0.1 * (rate * 0.004).powi(2),
    );
    assert!(error < 0.02 * rate * 0.004);
}
