//! Lasting contacts: statics and rolling in closed forms, ledgers, and the same bits however they are run.

mod conservation;
mod reference;
mod single_precision;
mod surfaces;
mod sweeps;

use carom::interaction::Hard;
use carom::measure::{Coordination, Ledger, StressProfile};
use carom::scenario::Kinds;
use carom::{
    Averages, Boundary, Builder, CollisionRules, ContactRules, Dynamics, Face, Material, Particle,
    ParticleId, Simulation, Sizes, Species, Touched, Vector, VectorWidth, max_overlap,
};

use crate::cli::Desk;
use crate::refusals::messages;
use crate::support::{assert_at, assert_near, overlap_of_all_pairs, particles};

pub const G: f64 = 9.81;

/// Beads of 1 mm under gravity along y, which are soft enough for a test.
pub fn beads<const D: usize>() -> Builder<D> {
    let rules = CollisionRules::default().restitution(0.4).friction(0.5);
    Simulation::builder()
        .gravity(Vector::unit(1) * -G)
        .collision_rules(rules)
        .contacts(ContactRules::hertz(5e6, 0.3))
}

pub fn sand(count: usize) -> Species {
    Species::new(count).sizes(Sizes::Uniform { min: 4e-4, max: 6e-4 }).mass(1.3e-6).temperature(0.0)
}

pub fn rough<const D: usize>(boundary: Boundary<D>) -> Boundary<D> {
    boundary.restitution(0.4).friction(0.5)
}

fn ball_on_slope<const D: usize>(
    dynamics: Dynamics,
    slope: f64,
    friction: f64,
    rules: ContactRules,
) -> Simulation<D> {
    let floor = Boundary::wall([0.0; D], Vector::unit(1)).restitution(0.5).friction(friction);
    let ball = Particle::at(Vector::unit(1) * 0.005).radius(0.005).mass(1e-3);
    let builder =
        Simulation::builder().gravity((Vector::unit(0) * slope - Vector::unit(1)) * G).contacts(rules);
    builder.dynamics(dynamics).boundary(floor).particle(ball).build().unwrap()
}

#[test]
fn a_ball_rolls_down_a_slope_or_slides_by_either_dynamics() {
    fn check<const D: usize>(rolling_share: f64) {
        for (dynamics, friction) in [Dynamics::Events, Dynamics::Contacts]
            .into_iter()
            .flat_map(|dynamics| [(dynamics, 0.5), (dynamics, 0.05)])
        {
            let mut slope = ball_on_slope::<D>(dynamics, 0.3, friction, ContactRules::hertz(1e8, 0.3));
            slope.advance_by(1.0).unwrap();
            let expected = if friction > 0.1 { 0.3 * rolling_share } else { 0.3 - friction };
            assert_near(particles(&slope)[0].velocity[0] / G, expected, 2e-4);
        }
    }
    check::<2>(2.0 / 3.0);
    check::<3>(5.0 / 7.0);
}

#[test]
fn rolling_friction_holds_a_ball_up_to_its_own_slope() {
    for (slope, expected) in [(0.18, 0.0), (0.3, 5.0 / 7.0 * 0.1)] {
        let mut table = ball_on_slope::<3>(
            Dynamics::Contacts,
            slope,
            0.8,
            ContactRules::hertz(1e8, 0.3).rolling_friction(0.2),
        );
        table.advance_by(0.2).unwrap();
        let before = particles(&table)[0].velocity[0];
        table.advance_by(0.5).unwrap();
        assert_near((particles(&table)[0].velocity[0] - before) / (0.5 * G), expected, 1e-4);
    }
}

#[test]
fn one_sphere_on_three_stands_above_the_critical_friction() {
    for (share, stands) in [(1.08, true), (0.92, false)] {
        let ball = |place: [f64; 3]| Particle::at(Vector::from(place) * 0.01).radius(0.01).mass(0.01);
        let base = [0f64, 120.0, 240.0]
            .map(f64::to_radians)
            .map(|angle| ball([1.155 * angle.cos(), 1.0, 1.155 * angle.sin()]));
        let rules = CollisionRules::default().restitution(0.2).friction(share * (3f64.sqrt() - 2f64.sqrt()));
        let builder = beads().contacts(ContactRules::hertz(1e9, 0.3)).collision_rules(rules).particles(base);
        let builder = builder.particle(ball([0.0, 1.0 + (4.0 - 1.155f64.powi(2)).sqrt(), 0.0]));
        let mut pyramid = builder.boundary(rough(Boundary::wall([0.0; 3], [0.0, 1.0, 0.0]))).build().unwrap();
        pyramid.advance_by(0.6).unwrap();
        assert_eq!(pyramid.particle(ParticleId(3)).unwrap().position[1] > 0.026, stands);
    }
}

/// Two materials in a box with a shaken, sliding floor, a free lid and a turning paddle.
fn mill<const D: usize>(count: usize) -> Builder<D> {
    let side = 1e-3 * (count as f64 / [0.5, 0.45][D - 2]).powf(1.0 / D as f64);
    let floor = rough(Boundary::face(Face::YLow)).oscillating(1e-4, 400.0).velocity(Vector::unit(0) * 0.05);
    let paddle =
        rough(Boundary::sphere([0.4 * side; D], 0.1 * side)).pivot([0.5 * side; D]).angular_velocity(30.0);
    beads()
        .contacts(ContactRules::hertz(5e6, 0.3).rolling_friction(0.1))
        .size([side; D])
        .periodic(std::array::from_fn(|k| k == 0))
        .species(sand(count / 2).name("soft").temperature(1e-9))
        .species(sand(count / 2).name("stiff").material(Material::elastic(1e7, 0.2)))
        .interaction_between(["soft", "stiff"], Hard::default().friction(0.1))
        .boundary(floor)
        .boundary(rough(Boundary::face(Face::YHigh)).mass(2e-4).force(2e-3))
        .boundary(paddle)
}

#[test]
fn threads_widths_skins_cuts_and_checkpoints_change_no_bit() {
    fn check<const D: usize>() {
        let run = |builder: Builder<D>, threads: usize, legs: &[f64]| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let mut mill = builder.build().unwrap();
                let averages = mill.measure(Averages::default()).unwrap();
                let ledger = mill.measure(Ledger::default()).unwrap();
                for &time in legs {
                    mill.advance_to(time).unwrap();
                    mill = Simulation::load(&mill.save().unwrap(), Kinds::default()).unwrap();
                }
                mill.advance_to(0.025).unwrap();
                let state = format!(
                    "{:?}",
                    (
                        particles(&mill),
                        mill.totals(),
                        mill.metadata().boundaries,
                        Vec::from_iter(mill.state().contacts())
                    )
                );
                [state, format!("{:?}", (mill.measurement(&averages), mill.measurement(&ledger)))]
            })
        };
        let expected = run(mill(1600), 1, &[]);
        assert!(run(mill(1600), 3, &[]) == expected);
        let mut rules = ContactRules::hertz(5e6, 0.3).rolling_friction(0.1);
        rules.skin = Some(5e-5);
        assert!(run(mill(1600).contacts(rules).vector_width(VectorWidth::Two), 2, &[]) == expected);
        assert!(run(mill(1600), 2, &[0.0, 1e-7, 0.0112, 0.011_201, 0.02])[0] == expected[0]);
    }
    check::<2>();
    check::<3>();
}

/// With over 8,000 each, threads move particles while others still find forces.
#[test]
fn threads_change_no_bit_of_a_large_scene() {
    let run = |threads: usize| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut mill = mill::<2>(26_000).build().unwrap();
            mill.advance_to(0.01).unwrap();
            assert!(mill.state().contacts().count() > 100);
            format!("{:?}", (particles(&mill), mill.metadata().boundaries))
        })
    };
    assert!(run(3) == run(1));
}

#[test]
fn the_network_is_that_of_all_pairs_and_the_ledgers_add_up() {
    let mut mill = mill::<3>(400).build().unwrap();
    let averages = mill.measure(Averages::default()).unwrap();
    let ledger = mill.measure(Ledger::default()).unwrap();
    let before = mill.totals();
    let lid = mill.boundary(Face::YHigh.id()).unwrap();
    mill.advance_by(0.06).unwrap();
    let after = mill.totals();
    let moved = mill.boundary(Face::YHigh.id()).unwrap();
    let averages = mill.measurement(&averages).unwrap();
    let ledger = mill.measurement(&ledger).unwrap();
    let accounts = Vec::from_iter(mill.state().boundaries().map(|id| ledger.total(id)));
    let impulse = accounts.iter().map(|account| account.impulse).sum::<Vector<3>>()
        - Vector::unit(1) * (G * before.mass * 0.06);
    // The weight's impulse is 3e-4 kg m/s, and the forces that bear it have single precision.
    assert_at(after.momentum - before.momentum, *impulse, 2e-11);
    // Each of these is summed on its own.
    let dissipated = averages.dissipated();
    assert_near(after.energy - before.energy, averages.work() - dissipated, 5e-3 * dissipated);
    assert!(
        accounts.iter().all(|account| account.dissipated >= 0.0)
            && accounts.iter().map(|account| account.dissipated).sum::<f64>() < averages.dissipated()
    );
    // The lid passes on what its force has done, less its own kinetic energy.
    let given =
        2e-3 * (lid.point().unwrap() - moved.point().unwrap())[1] - 1e-4 * moved.velocity.length_squared();
    assert_near(ledger.total(Face::YHigh.id()).work / given, 1.0, 1e-3);

    // Between two steps a contact that has only just closed does not count, and an edit starts a step.
    mill.set_gravity([0.0; 3]).and_then(|()| mill.advance_by(0.0)).unwrap();
    let all = particles(&mill);
    let state = mill.state();
    let touches = |&(a, b): &(usize, usize)| {
        state.space().nearest_image(all[a].position - all[b].position).length()
            < all[a].radius + all[b].radius
    };
    let expected = Vec::from_iter((0..400).flat_map(|a| (a + 1..400).map(move |b| (a, b))).filter(touches));
    let pair = |contact: carom::ContactForce<3>| {
        if let Touched::Particle(other) = contact.partner {
            Some((contact.particle.index(), other.index()))
        } else {
            None
        }
    };
    let mut found = Vec::from_iter(state.contacts().filter_map(pair));
    found.sort_unstable();
    assert!(found == expected && found.len() > 100);
}

#[test]
fn soft_elastic_spheres_keep_their_energy_and_have_the_pressure_of_hard_ones() {
    let builder = crate::support::gas::<3>(256, 0.3).contacts(ContactRules::hertz(2e6, 0.0));
    let mut gas = builder.build().unwrap();
    gas.advance_by(2.0).unwrap();
    let energy = gas.totals().energy;
    let averages = gas.measure(Averages::default()).unwrap();
    gas.advance_by(25.0).unwrap();
    let averages = gas.measurement(&averages).unwrap();
    assert_near(gas.totals().energy / energy, 1.0, 2e-3);
    // Overlaps of 0.4 % of a diameter lower Z by 2 %.
    let expected = crate::support::z::<3>(0.3);
    assert_near(
        averages.compressibility().unwrap(),
        0.98 * expected,
        0.01 * expected + 4.0 * averages.compressibility_error().unwrap(),
    );
}

#[test]
fn sheared_grains_have_the_same_stress_by_either_dynamics() {
    let flow = |dynamics| {
        let builder = crate::support::gas::<2>(200, 0.4)
            .shear_rate(1.0)
            .collision_rules(CollisionRules::default().restitution(0.7));
        let mut flow = builder.contacts(ContactRules::linear(2e6)).dynamics(dynamics).build().unwrap();
        flow.advance_by(10.0).unwrap();
        let averages = flow.measure(Averages::default()).unwrap();
        let stress = flow.measure(StressProfile::new(0.01, [1, 3])).unwrap();
        flow.advance_by(40.0).unwrap();
        let averages = flow.measurement(&averages).unwrap();
        let cells = flow.measurement(&stress).unwrap().cells();
        let shear_stress = -cells.iter().map(|cell| cell.stress[1][0]).sum::<f64>() / 3.0;
        [
            averages.pressure().unwrap(),
            shear_stress,
            averages.dissipated() / (40.0 * flow.state().volume().unwrap()),
        ]
    };
    let events = flow(Dynamics::Events);
    let contacts = flow(Dynamics::Contacts);
    // Runs of this length scatter by 3 %.
    (0..3).for_each(|n| assert_near(contacts[n] / events[n], 1.0, 0.15));
    assert_near(events[1] / events[2], 1.0, 0.05);
}

#[test]
fn a_bed_bears_its_weight_and_keeps_its_particles_through_both_switches() {
    let builder = beads::<2>().size([0.012, 0.03]).periodic([true, false]).species(sand(150));
    let mut bed = builder.boundary(rough(Boundary::face(Face::YLow))).build().unwrap();
    bed.advance_by(0.4).unwrap();
    let stress = bed.measure(StressProfile::new(0.01, [1, 10])).unwrap();
    let network = bed.measure(Coordination::new(0.01)).unwrap();
    let ledger = bed.measure(Ledger::default()).unwrap();
    let before = particles(&bed);
    bed.advance_by(0.05).unwrap();
    assert_near(
        bed.measurement(&ledger).unwrap().total(Face::YLow.id()).impulse[1] / (0.05 * 150.0 * 1.3e-6 * G),
        1.0,
        1e-3,
    );
    for (n, cell) in bed.measurement(&stress).unwrap().cells().iter().enumerate() {
        let above = before
            .iter()
            .map(|particle| (particle.position[1] / 0.003 - n as f64).clamp(0.0, 1.0))
            .sum::<f64>();
        assert_near(cell.stress[1][1] * 0.012 / (1.3e-6 * G), above, 0.3);
    }
    // Rough discs need three contacts to stand, and smooth ones four.
    assert!(
        (3.0..4.0).contains(&bed.measurement(&network).unwrap().number_without_rattlers().unwrap().value)
    );

    let averages = bed.measure(Averages::default()).unwrap();
    let energy = bed.totals().energy;
    assert!(overlap_of_all_pairs(&bed) > 1e-7);
    for dynamics in [Dynamics::Events, Dynamics::Contacts] {
        bed.set_dynamics(dynamics).unwrap();
        bed.advance_by(2e-3).unwrap();
        assert!(dynamics == Dynamics::Contacts || max_overlap(&bed.state()) < 1e-14);
    }
    let averages = bed.measurement(&averages).unwrap();
    let made = averages.energy_error().unwrap() * averages.greatest_kinetic_energy().unwrap();
    assert_near(bed.totals().energy - energy, made - averages.dissipated(), 1e-9 * energy);
    assert!(made.abs() < 0.02 * averages.dissipated().abs(), "{made} {averages:?}");
    assert_near(averages.duration(), 4e-3, 1e-15);
    for (old, new) in before.iter().zip(particles(&bed)) {
        assert!(
            new.radius == old.radius
                && bed.state().space().nearest_image(new.position - old.position).length() < 2e-4
        );
    }
}

const POUR: &str = "dimensions = 2
gravity = [0, -9.81]
box = { size = [0.02, 0.02] }
collisions = { restitution = 0.5, friction = 0.5 }
measure = [{ kind = 'contacts' }, { kind = 'heap' }]

[contacts]
youngs_modulus = 1e7

[[species]]
count = 40
radius = 0.0005
mass = 1.3e-6
temperature = 0

[[stage]]
time = 0.05
";

#[test]
fn overlaps_that_are_too_deep_name_the_modulus() {
    let warnings =
        Desk::with(POUR).summary("run s.toml --set contacts.youngs_modulus=1e6")["warnings"].to_string();
    assert!(warnings.contains("youngs_modulus"), "{warnings}");
    let outcome = Desk::with(POUR).carom("run s.toml --set contacts.youngs_modulus=100");
    assert!(outcome.status == 1 && outcome.err.contains("youngs_modulus"), "{}", outcome.err);
    assert_eq!(
        Desk::with(POUR).summary("run s.toml --set contacts.youngs_modulus=1e8")["warnings"].to_string(),
        "[]"
    );
}

#[test]
fn a_saved_run_has_the_summary_of_one_that_is_not_and_can_be_extended() {
    let desk = Desk::with(&format!("{POUR}[[stage]]\ntime = 0.01\ndynamics = 'events'"));
    assert!(desk.summary("run s.toml --particles --out a") == desk.summary("run s.toml --particles"));
    assert!(
        desk.summary("resume a --particles --time 0.01")
            == desk.summary("run s.toml --particles --set stage.2.time=0.01")
    );
}

#[test]
fn what_contacts_cannot_do_is_refused() {
    const MODULUS: &str = "youngs_modulus = 1e7";
    insta::assert_snapshot!(messages(
        POUR,
        &[
            (MODULUS, ""),
            (MODULUS, "model = 'linear'"),
            (MODULUS, "youngs_modulus = 1e7\nstep = 1e-4"),
            (MODULUS, "youngs_modulus = 1e7\npoisson_ratio = 0.7"),
            ("radius = 0.0005", "radius = 0"),
            ("time = 0.05", "collisions = 100"),
            ("time = 0.05", "time = 0.05\ndynamics = 'springs'"),
            ("time = 0.05", "time = 0.05\nset.contacts.youngs_modulus = -1"),
            ("time = 0.05", "time = 0.05\nset.y-.temperature = 1"),
            ("[contacts]", "interaction = [{ kind = 'square_well', range = 1.5, depth = 1 }]\n[contacts]"),
            ("[contacts]\nyoungs_modulus = 1e7\n\n[[species]]", "[[species]]\nyoungs_modulus = 1e7"),
        ]
    ));
}
