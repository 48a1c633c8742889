//! Pressures and densities among walls, pistons and containers.

use std::f64::consts::PI;

use carom::measure::{Ledger, Profile};
use carom::{Boundary, Face, Simulation, Species};
use serde_json::{Value, json};

use crate::support::{assert_near, number, summary, warns};

/// The open share of a volume or an area is known to about 0.1 %.
const QUADRATURE: f64 = 0.004;

#[test]
fn the_pressure_of_lasting_contacts_is_that_on_the_walls() {
    for (axes, force) in [(&["x", "y"][..], 1.0), (&["x", "y", "z"], 6.4)] {
        let dimensions = axes.len();
        let ball = |n: usize| {
            let position = Vec::from_iter((0..dimensions).map(|k| [0.002, 0.006][n >> k & 1]));
            format!("{{ position = {position:?}, radius = 0.002, mass = 8.4e-5 }}")
        };
        let piston = |axis| {
            format!("{{ kind = 'wall', face = '{axis}+', mass = 1e-4, force = {force}, restitution = 0.1 }}")
        };
        let scene = format!(
            "dimensions = {dimensions}\nbox.size = {:?}\ncontacts.youngs_modulus = 1e9\ncollisions.restitution = 0.5
            particle = [{}]\nboundary = [{}]\nstage = [{{ time = 0.02 }}, {{ time = 0.002 }}]
            measure = [{{ kind = 'pressure_tensor', every = 1e-4 }}, {{ kind = 'stress', every = 1e-4, bins = {:?} }}]",
            vec![0.008; dimensions],
            Vec::from_iter((0..1 << dimensions).map(ball)).join(", "),
            Vec::from_iter(axes.iter().map(piston)).join(", "),
            vec![1; dimensions],
        );
        let stage = &summary(&scene, &[])["stages"][1];
        let expected = force / number(stage, "volume").powf(1.0 - 1.0 / dimensions as f64);
        for path in
            ["pressure", "measurements.pressure_tensor.mean.1.1", "measurements.stress.cells.0.pressure"]
        {
            assert_near(number(stage, path) / expected, 1.0, 1e-3);
        }
    }
}

const BORE: &str = "dimensions = 3
    box = { origin = [-6, -6, 0], size = [12, 12, 10] }
    species = [{ count = 300, radius = 0 }]
    stage = [{ time = 300 }]
    boundary = [{ kind = 'cylinder', center = [0, 0, 5], axis = [0, 0, 1], radius = 5, inside = true }]
    measure = [
        { kind = 'profile', every = 10, bins = [1, 1, 1] },
        { kind = 'stress', every = 10, bins = [1, 1, 1] },
        { kind = 'pressure_tensor', every = 10 },
        { kind = 'averages' },
        { kind = 'ledger', boundary = 'z+' },
    ]";

#[test]
fn an_ideal_gas_in_a_bore_has_the_pressure_of_the_bores_own_volume() {
    let report = summary(BORE, &[]);
    let stage = &report["stages"][0];
    let volume = PI * 25.0 * 10.0;
    let pressure = 300.0 * number(stage, "mean_temperature") / volume;
    let tensor = |k| number(stage, &format!("measurements.pressure_tensor.mean.{k}.{k}"));
    assert_near(number(stage, "volume") / volume, 1.0, QUADRATURE);
    assert_near(number(stage, "measurements.profile.cells.0.density") * volume / 300.0, 1.0, QUADRATURE);
    assert_near(number(stage, "pressure") / pressure, 1.0, QUADRATURE);
    assert_near(number(stage, "measurements.averages.pressure") / pressure, 1.0, QUADRATURE);
    // These two sample the temperature, and differ from it by one particle's share.
    assert_near(
        number(stage, "measurements.stress.cells.0.pressure") / pressure,
        1.0,
        QUADRATURE + 1.0 / 300.0,
    );
    assert_near((0..3).map(tensor).sum::<f64>() / (3.0 * pressure), 1.0, QUADRATURE + 1.0 / 300.0);
    // Points never pass energy from one axis to another, so the lid feels that along its own.
    let lid =
        stage["boundaries"].as_array().unwrap().iter().find(|boundary| boundary["name"] == "z+").unwrap();
    assert_near(
        number(lid, "pressure"),
        tensor(2),
        4.0 * number(lid, "pressure_error") + QUADRATURE * pressure,
    );
    assert_near(number(stage, "measurements.ledger.pressure"), number(lid, "pressure"), 1e-9);
    assert_eq!(report["warnings"], json!([]));
}

#[test]
fn the_packing_fraction_is_that_of_the_container_with_gravity_or_without() {
    let scene = "dimensions = 2\nbox.size = [20, 20]\nspecies = [{ count = 20 }]\nstage = [{ time = 5 }]";
    for (boundary, area) in [
        ("kind = 'sphere', center = [10, 10], radius = 10, inside = true", 100.0 * PI),
        ("kind = 'sphere', center = [10, 10], radius = 6", 400.0 - 36.0 * PI),
        ("kind = 'polygon', points = [[5, 5], [15, 5], [15, 15], [5, 15]]", 300.0),
        ("kind = 'wall', point = [10, 0], normal = [1, 1]", 350.0),
    ] {
        for gravity in ["gravity=[0, 0]", "gravity=[0, -1]"] {
            let report = summary(scene, &[&format!("boundary=[{{ {boundary} }}]"), gravity]);
            assert_near(number(&report, "packing_fraction") * area / (5.0 * PI), 1.0, QUADRATURE);
            assert_eq!(report["warnings"], json!([]));
        }
    }
}

#[test]
fn a_tube_without_an_inside_is_warned_of() {
    let tube = [
        "boundary.0.open=true",
        "boundary.0.length=10",
        "stage.0.time=1",
        "gravity=[0, 0, -1]",
        "measure=[]",
    ];
    assert!(warns(&summary(BORE, &tube), "has no inside"));
}

#[test]
fn cells_know_how_much_of_them_a_container_leaves_open() {
    let builder =
        Simulation::<2>::builder().size([40.0; 2]).species(Species::new(50).region([13.0; 2], [27.0; 2]));
    let gas = builder.boundary(Boundary::container([20.0; 2], 10.0)).build().unwrap();
    for cell in Profile::of(&gas.state(), [4, 4]).unwrap() {
        let is_inner = (cell.center - [20.0; 2].into()).max_abs() < 10.0;
        assert_near(cell.open_share.unwrap(), if is_inner { PI / 4.0 } else { 0.0 }, QUADRATURE);
        assert_near(cell.density, cell.count as f64 / (25.0 * PI), QUADRATURE * cell.density);
    }
}

#[test]
fn the_cells_follow_a_tilted_wall_that_moves() {
    // The wall cuts off a triangle whose sides grow from 10 to 20, with a mean area of 350/3.
    let scene = "dimensions = 2\nbox.size = [20, 20]\nspecies = [{ count = 10, radius = 0 }]\nstage = [{ time = 100 }]
        boundary = [{ kind = 'wall', point = [10, 0], normal = [1, 1], velocity = [0.1, 0] }]
        measure = [{ kind = 'profile', every = 1, bins = [1, 1] }]";
    let share = number(&summary(scene, &[]), "stages.0.measurements.profile.cells.0.open_share");
    assert_near(share, 1.0 - 350.0 / 1200.0, QUADRATURE);
}

#[test]
fn each_of_several_pistons_has_its_own_work_pressure() {
    let pistons = [(Face::XLow, [0.01, 0.0]), (Face::XHigh, [0.01, 0.0]), (Face::YHigh, [0.0, -0.002])];
    let mut builder = Simulation::<2>::builder().size([30.0; 2]).species(Species::new(200));
    for (face, velocity) in pistons {
        builder = builder.boundary(Boundary::face(face).velocity(velocity));
    }
    let mut gas = builder.build().unwrap();
    let ledger = gas.measure(Ledger::default()).unwrap();
    gas.advance_by(200.0).unwrap();
    let ledger = gas.measurement(&ledger).unwrap();
    // The mean areas over the last half. Other walls move by 0.01 between a piston's hits, which is 3e-4 of those.
    for ((face, _), area) in pistons.into_iter().zip([29.7, 29.7, 30.0]) {
        let from_impulse = ledger.window(face.id(), 100.0).unwrap().pressure(face.normal(), area).unwrap();
        assert_near(ledger.work_pressure(face.id(), 100.0).unwrap().unwrap() / from_impulse, 1.0, 3e-4);
    }
    assert_eq!(ledger.work_pressure(Face::YLow.id(), 100.0).unwrap(), None);
}

#[test]
fn pistons_on_lasting_contacts_have_their_own_work_pressure_too() {
    let scene = "dimensions = 2\nbox.size = [2, 1]\ncontacts.youngs_modulus = 1e4\nstage = [{ time = 2 }]
        particle = [{ position = [0.5, 0.5] }, { position = [1.5, 0.5] }]
        boundary = [{ kind = 'wall', face = 'x-', velocity = [0.001, 0] }, { kind = 'wall', face = 'x+', velocity = [-0.003, 0] }]
        measure = [{ kind = 'ledger', boundary = 'x-' }]";
    let ledger: &Value = &summary(scene, &[])["stages"][0]["measurements"]["ledger"];
    assert_near(number(ledger, "work_pressure") / number(ledger, "pressure"), 1.0, 1e-6);
}
