//! Sources, sinks, the flow through a plane, and boundaries that are taken away.

use carom::measure::{Flow, Heap, Ledger};
use carom::scenario::Kinds;
use carom::{
    Averages, Boundary, BoundaryId, Builder, Dynamics, Particle, Simulation, Sizes, Source, Species, Vector,
};

use crate::agreement::cuts_agree;
use crate::cli::Desk;
use crate::contacts::{G, beads};
use crate::refusals::messages;
use crate::support::{assert_near, gas, particles};

/// Beads that fall by 5 cm from a source, past a peg, into a thin sink.
fn rain(dynamics: Dynamics) -> Builder<2> {
    let source =
        Boundary::source([0.0, 0.0495], [0.05, 0.0505], Source::new(1000.0, Sizes::Equal(5e-4))).mass(1.3e-6);
    let builder = beads()
        .dynamics(dynamics)
        .boundary(source.velocity([0.0, -0.1]))
        .boundary(Boundary::sink([-1.0, -1e-5], [1.0, 0.0]));
    builder.boundary(Boundary::sphere([0.025, 0.045], 1e-3).restitution(0.5))
}

#[test]
fn what_a_source_gives_passes_a_plane_and_ends_in_a_sink_with_its_energy_booked() {
    for dynamics in [Dynamics::Events, Dynamics::Contacts] {
        let mut rain = rain(dynamics).build().unwrap();
        let ledger = rain.measure(Ledger::default()).unwrap();
        let averages = rain.measure(Averages::default()).unwrap();
        let flow = rain.measure(Flow::new([0.0, 0.02], [0.0, -1.0]).every(0.03)).unwrap();
        rain.advance_by(0.3).unwrap();
        rain = Simulation::load(&rain.save().unwrap(), Kinds::default()).unwrap();
        rain.advance_by(0.2).unwrap();
        let [added, removed] = [4, 5].map(|id| rain.measurement(&ledger).unwrap().particles(BoundaryId(id)));
        assert!((499..=500).contains(&added) && added + removed == rain.count() as i64);
        // The peg holds a few back for longer than the fall takes.
        assert_near(rain.count() as f64, 1000.0 * ((0.01 + 0.1 * G).sqrt() - 0.1) / G + 2.0, 3.0);
        let above = particles(&rain).iter().filter(|particle| particle.position[1] >= 0.02).count() as i64;
        assert_eq!(rain.measurement(&flow).unwrap().count(), added - above);
        let averages = rain.measurement(&averages).unwrap();
        let error = averages.energy_error().unwrap_or_default();
        assert!(error.abs() < 1e-3, "{error}");
        assert_near(
            rain.totals().energy,
            averages.carried() - averages.dissipated()
                + error * averages.greatest_kinetic_energy().unwrap_or_default(),
            1e-9 * rain.totals().energy,
        );
        assert_near(averages.mean_energy().unwrap() / rain.totals().energy, 0.91, 0.05);
    }
    cuts_agree(|| rain(Dynamics::Events).size([0.05, 0.06]).origin([0.0, -0.005]), 1, 20);
}

#[test]
fn a_sink_takes_a_particle_at_the_very_time_that_it_enters() {
    let builder = Simulation::<2>::builder()
        .size([10.0; 2])
        .periodic([true; 2])
        .boundary(Boundary::sink([0.0, 4.0], [1.0, 5.0]));
    let mut table = builder.particle(Particle::at([5.0, 3.0]).velocity([1.0, 0.1])).build().unwrap();
    table.advance_to(15.0 - 1e-9).unwrap();
    assert_eq!(table.count(), 1);
    table.advance_by(2e-9).unwrap();
    assert_eq!(table.count(), 0);
}

#[test]
fn a_drifting_gas_passes_a_periodic_plane_at_its_density_times_its_speed() {
    let mut gas = gas::<3>(300, 0.1).build().unwrap();
    gas.update(|_, particle| particle.velocity += Vector::unit(2)).unwrap();
    let flow = gas.measure(Flow::new([0.0; 3], [0.0, 0.0, 2.0])).unwrap();
    let side = gas.state().corners().unwrap()[1][2];
    gas.advance_by(100.0).unwrap();
    // Only the particles' places at the two ends leave a doubt, of √(2 N / 12).
    assert_near(gas.measurement(&flow).unwrap().count() as f64, 300.0 * 100.0 / side, 4.0 * 50f64.sqrt());
}

#[test]
fn a_heap_of_known_slope_is_measured_as_such() {
    fn check<const D: usize>(heap: Heap, height: fn(Vector<D>) -> f64) {
        let sites = (0..60usize.pow(D as u32)).map(|n| {
            Vector::<D>::from_fn(|k| {
                (n / 60usize.pow(k as u32) % 60) as f64 - if k == 1 { 0.0 } else { 30.0 }
            })
        });
        let grains = sites.filter(|&site| site[1] < height(site)).map(|site| Particle::at(site).radius(0.45));
        let mut pile =
            Simulation::<D>::builder().gravity(-Vector::unit(1)).particles(grains).build().unwrap();
        let heap = pile.measure(heap).unwrap();
        assert_near(pile.measurement(&heap).unwrap().angle().unwrap().value, 0.5f64.atan().to_degrees(), 1.0);
    }
    check::<2>(Heap::new(1.0), |site| 14.0 - 0.5 * site[0].abs());
    check::<3>(Heap::new(1.0), |site| 14.0 - 0.5 * site[0].hypot(site[2]));
    check::<3>(Heap::new(1.0).one_sided(), |site| 22.0 - 0.3 * site[0] + 0.4 * site[2]);
}

#[test]
fn a_partition_can_be_taken_away_but_not_brought_back_through_a_particle() {
    let builder = Simulation::<2>::builder()
        .size([40.0, 20.0])
        .species(Species::new(300).region([0.0; 2], [20.0; 2]).radius(0.4));
    let mut gas = builder.boundary(Boundary::wall([20.0, 0.0], [-1.0, 0.0])).build().unwrap();
    let id = BoundaryId(4);
    let wall = gas.boundary(BoundaryId(4)).unwrap();
    gas.set_boundary(id, wall.clone().active(false)).unwrap();
    gas.advance_by(200.0).unwrap();
    assert_eq!(gas.state().volume(), Some(800.0));
    assert_near(
        particles(&gas).iter().filter(|particle| particle.position[0] > 20.0).count() as f64,
        150.0,
        35.0,
    );
    assert!(gas.set_boundary(id, wall).is_err() && !gas.boundary(id).unwrap().active);
}

const TAP: &str = "dimensions = 3
box = { size = [10, 10, 10] }
stage = [{ time = 2 }]

[[boundary]]
kind = 'source'
region = { min = [1, 1, 1], max = [3, 3, 3] }
rate = 1
";

#[test]
fn a_source_without_room_warns_and_one_with_a_count_ends() {
    let summary = Desk::with(TAP).summary("run s.toml --set boundary.0.rate=1e9");
    assert!(summary["warnings"][0].as_str().unwrap().contains("no room") && summary["max_overlap"] == 0.0);
    let summary = Desk::with(TAP).summary("run s.toml --set boundary.0.count=2 --set boundary.0.rate=1e9");
    assert!(summary["count"] == 2 && summary["warnings"][0].is_null());
}

#[test]
fn diffusion_says_that_it_leaves_out_the_particles_of_a_source() {
    let summary =
        crate::support::summary(TAP, &["measure=[{ kind = 'diffusion', every = 0.1 }]", "stage.0.time=5"]);
    assert!(crate::support::warns(&summary, "others came or went"));
}

#[test]
fn bad_containers_and_openings_are_refused() {
    const SOURCE: &str = "kind = 'source'\nregion = { min = [1, 1, 1], max = [3, 3, 3] }\nrate = 1";
    let beside = |table: &str| format!("{SOURCE}\n[[boundary]]\n{table}");
    let others = [
        "kind = 'cylinder'\ncenter = [5, 5, 5]\naxis = [0, 0, 0]\nradius = 1",
        "kind = 'cylinder'\ncenter = [5, 5, 5]\naxis = [0, 0, 1]\nradius = 1\nopen = true",
        "kind = 'cylinder'\ncenter = [5, 5, 5]\naxis = [0, 0, 1]\nradius = 1\nangular_velocity = [1, 0, 0]",
        "kind = 'cone'\ncenter = [5, 5, 5]\naxis = [0, 0, 1]\nradii = [1]\nlength = 1",
        "kind = 'wall'\nface = 'x-'\nangular_velocity = [0, 0, 1]",
        "kind = 'wall'\nface = 'x-'\nrolling_friction = 0.1",
        "kind = 'sink'\nregion = { min = [1, 1, 1], max = [0, 3, 3] }",
    ]
    .map(beside);
    let changes = [
        ("rate = 1", ""),
        ("rate = 1", "rate = 1\nradius = 2"),
        ("rate = 1", "rate = 1\nmass = 1\ndensity = 1"),
    ];
    insta::assert_snapshot!(messages(
        TAP,
        &Vec::from_iter(changes.into_iter().chain(others.iter().map(|change| (SOURCE, &**change))))
    ));
}
