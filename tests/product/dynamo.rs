//! DynamO's configurations as a start.

use std::fs;

use serde_json::json;

use crate::cli::Desk;
use crate::support::{assert_near, number};

/// A bonded pair that has just been captured by a third particle's well. The first interaction that matches acts.
const CONFIGURATION: &str = include_str!("../fixtures/dynamo.xml");

fn desk(configuration: &str) -> Desk {
    let desk = Desk::with("dimensions = 3\ninput.file = 'config.xml'\nstage = [{ time = 0.7 }]");
    fs::write(desk.0.path().join("config.xml"), configuration).unwrap();
    desk
}

#[test]
fn bonds_wells_and_the_capture_map_are_read() {
    // The third strikes the second at t = 0.5, and that one reaches the end of its bond at 0.6.
    let summary = desk(CONFIGURATION).summary("run s.toml --particles");
    assert_eq!((&summary["potential_energy"], &summary["energy"]), (&json!(-3.0), &json!(-2.0)));
    for (n, expected) in [-1.1, -0.1, 1.0].into_iter().enumerate() {
        assert_near(summary["particles"][n]["position"][0].as_f64().unwrap(), expected, 1e-12);
    }
}

#[test]
fn what_has_no_counterpart_is_refused_by_name() {
    for (from, to, word) in [
        ("SquareWell", "Lines", "Lines"),
        ("<Globals/>", r#"<Globals><Global Type="Waker" Name="w"/></Globals>"#, "Waker"),
        ("<SystemEvents/>", r#"<SystemEvents><System Type="Rescale" Name="r"/></SystemEvents>"#, "Rescale"),
        ("Newtonian", "NewtonianMC", "NewtonianMC"),
        (r#"<Pt ID="1">"#, r#"<Pt ID="1" Static="Static">"#, "Static"),
        (r#"Lambda="1.5" WellDepth"#, r#"Lambda="wide" WellDepth"#, "Lambda"),
        (r#"x="-1" y="0" z="0"/><V x="0""#, r#"x="-3" y="0" z="0"/><V x="0""#, "bond"),
        ("</DynamOconfig>", "", "XML"),
    ] {
        assert!(CONFIGURATION.contains(from));
        let outcome = desk(&CONFIGURATION.replacen(from, to, 1)).carom("run s.toml");
        assert!(outcome.status == 2 && outcome.err.contains(word), "{to}: {}", outcome.err);
    }
}

/// Hard spheres of unit mass in a box of side 10. Each is given by its diameter, its position and its velocity in a plane.
fn spheres(conditions: &str, interaction: &str, spheres: &[(f64, [f64; 2], [f64; 2])]) -> String {
    let sphere = |(diameter, [x, y], [u, v]): &(f64, [f64; 2], [f64; 2])| {
        format!(r#"<Pt D="{diameter}"><P x="{x}" y="{y}" z="0"/><V x="{u}" y="{v}" z="0"/></Pt>"#)
    };
    format!(
        r#"<DynamOconfig><Simulation><SimulationSize x="10" y="10" z="10"/><BC {conditions}/>
        <Genus><Species InertiaConstant="0.1" Mass="1" Name="A" Type="SphericalTop"><IDRange Type="All"/></Species></Genus>
        <Interactions><Interaction Type="HardSphere" Diameter="D" {interaction}><IDPairRange Type="All"/></Interaction></Interactions>
        <Dynamics Type="Newtonian"/></Simulation><ParticleData>{}</ParticleData></DynamOconfig>"#,
        String::from_iter(spheres.iter().map(sphere))
    )
}

#[test]
fn rough_particles_collide_as_solid_spheres_whatever_their_inertia_constant() {
    for (diameters, dimensions) in [([2.0, 0.5], 3), ([2.0, 0.5], 2), ([1.0, 1.0], 3), ([1.0, 1.0], 2)] {
        let pair = [
            (diameters[0], [-diameters[0] / 2.0, 0.0], [1.0, 1.0]),
            (diameters[1], [diameters[1] / 2.0, 0.0], [-1.0, -1.0]),
        ];
        let desk = desk(&spheres(r#"Type="PBC""#, r#"TangentialElasticity="-1""#, &pair));
        let summary = desk.summary(&format!("run s.toml --particles --set dimensions={dimensions}"));
        // Reversing a slip of 2 takes the impulse 2 · 2 · μ / (1 + 5/2), with the reduced mass μ = 1/2.
        assert_near(number(&summary, "particles.0.velocity.1"), 3.0 / 7.0, 1e-12);
        assert_eq!(summary["warnings"].to_string().contains("InertiaConstant"), diameters[0] != 1.0);
    }
}

#[test]
fn an_unwrapped_sheared_configuration_loses_the_flow_of_its_images() {
    let unwrapped = [(1.0, [0.0, 11.0], [11.0, 0.0]), (1.0, [3.0, -22.0], [-22.0, 0.0])];
    let summary = desk(&spheres(r#"Type="LE" DXD="2" Rate="1""#, "", &unwrapped))
        .summary("run s.toml --particles --set stage=[]");
    let state = |n: usize| ["position", "velocity"].map(|key| summary["particles"][n][key].clone());
    assert_eq!(json!(state(0)), json!([[-2.0, 1.0, 0.0], [1.0, 0.0, 0.0]]));
    assert_eq!(json!(state(1)), json!([[-3.0, -2.0, 0.0], [-2.0, 0.0, 0.0]]));
}
