//! Shapes of a user's own, against the built-in ones and against statics.

use std::ops::ControlFlow;

use carom::boundary::{Form, Geometry, Nearest, OwnShape};
use carom::domain::Outline;
use carom::scenario::{Kinds, Run, Scenario};
use carom::{
    Boundary, BoundaryHit, Builder, CollisionRules, ContactRules, Particle, Simulation, Species, Until,
    Vector, max_overlap,
};
use serde::Serialize;

use crate::own_kinds::{Rods, kinds};
use crate::support::{assert_at, assert_near, particles};

fn rods<const D: usize>(ends: &[[[f64; D]; 2]], radius: f64) -> OwnShape<D> {
    OwnShape::new("rods", Rods { ends: ends.iter().map(|ends| ends.map(Vector::from)).collect(), radius })
}

/// A geometry of any form.
#[derive(Serialize)]
struct Bare {
    #[serde(skip)]
    form: Form,
}

impl<const D: usize> Geometry<D> for Bare {
    fn form(&self) -> Form {
        self.form.clone()
    }

    fn outlines(&self, _: &str) -> Vec<Outline> {
        Vec::new()
    }
}

fn first_hits<const D: usize>(builder: Builder<D>, boundary: Boundary<D>) -> Vec<BoundaryHit<D>> {
    let mut simulation = builder.boundary(boundary).build().unwrap();
    let hits = simulation.subscribe::<BoundaryHit<D>>();
    simulation.advance(Until::events(4).or(Until::duration(500.0))).unwrap();
    hits.take()
}

#[test]
fn a_ball_from_its_distance_is_hit_when_and_where_the_closed_form_says() {
    for case in 0..48 {
        let inside = case % 2 == 0;
        let gravity = [0.0, if case % 4 < 2 { -0.7 } else { 0.0 }, 0.0];
        let radius = if case % 8 < 4 { 0.3 } else { 0.0 };
        let start = if inside { [0.4, 0.2, 0.1] } else { [-3.0, 0.5, 0.1] };
        let ball = Particle::at(start).radius(radius).velocity([2.0, 0.02 * f64::from(case), 0.1]);
        let builder = || Simulation::builder().gravity(gravity).particle(ball);
        let sphere =
            if inside { Boundary::container([0.0; 3], 2.0) } else { Boundary::sphere([0.0; 3], 2.0) };
        let expected = first_hits(builder(), sphere);
        let own = rods(&[[[1.0, 0.0, 0.0]; 2]], 2.0).offset([-1.0, 0.0, 0.0]).inside(inside);
        let found = first_hits(builder(), Boundary::shaped(own));
        assert!(!expected.is_empty() && found.len() == expected.len(), "case {case}");
        for (found, expected) in found.iter().zip(expected) {
            assert_near(found.time, expected.time, 1e-10);
            assert_at(found.velocity, *expected.velocity, 1e-10);
        }
    }
}

#[test]
fn a_gas_keeps_its_energy_and_never_enters_a_creased_shape_that_repeats() {
    let cross = Rods {
        ends: vec![[[-2.0, 0.0].into(), [5.0, 4.0].into()], [[0.0, 4.0].into(), [4.0, -1.0].into()]],
        radius: 0.7,
    };
    let builder = Simulation::builder().size([16.0; 2]).periodic([true; 2]).species(Species::new(60));
    let mut gas = builder.boundary(Boundary::shaped(OwnShape::new("rods", cross.clone()))).build().unwrap();
    let energy = gas.totals().energy;
    let mut hits = 0;
    for _ in 0..400 {
        hits += gas.advance_by(0.25).unwrap().boundary_hits;
        for particle in particles(&gas) {
            let nearest_image = gas.state().space().nearest_image(particle.position);
            assert!(cross.nearest(nearest_image).0 > particle.radius - 1e-11);
        }
    }
    assert!(hits > 300, "{hits} hits");
    assert_near(gas.totals().energy, energy, 1e-10 * energy);
}

#[test]
fn a_bead_in_a_groove_rests_on_both_flanks_with_the_forces_of_statics() {
    // The flanks rise at 30° and at 60°, so they bear the weight times the cosines of those.
    let flank = |angle: f64| [[0.0, 0.0], [angle.to_radians().cos() * 0.1, angle.to_radians().sin() * 0.1]];
    let groove = Boundary::shaped(rods(&[flank(30.0), flank(120.0)], 0.002)).restitution(0.2);
    let bead = Particle::at([0.003, 0.012]).radius(0.005).mass(1e-3);
    let builder = Simulation::builder().gravity([0.0, -9.81]).particle(bead).boundary(groove);
    let rules = ContactRules::hertz(1e7, 0.3);
    let mut scene =
        builder.contacts(rules).collision_rules(CollisionRules::default().restitution(0.2)).build().unwrap();
    scene.advance_by(1.0).unwrap();
    let mut forces = Vec::from_iter(scene.state().contacts().map(|contact| contact.force.length() / 9.81e-3));
    forces.sort_by(f64::total_cmp);
    assert_eq!(forces.len(), 2);
    assert_near(forces[0], 0.5, 1e-6);
    assert_near(forces[1], 0.75f64.sqrt(), 1e-6);
}

#[test]
fn an_inelastic_bead_comes_to_rest_in_a_bowl_by_events() {
    let bowl = Boundary::shaped(rods(&[[[0.0; 2]; 2]], 0.1).inside(true)).restitution(0.5).friction(0.3);
    let bead = Particle::at([0.05, 0.0]).radius(0.005).mass(1e-3);
    let mut scene =
        Simulation::builder().gravity([0.0, -9.81]).particle(bead).boundary(bowl).build().unwrap();
    scene.advance_by(3.0).unwrap();
    assert_near(particles(&scene)[0].position.length(), 0.095, 1e-4);
    assert!(max_overlap(&scene.state()) < 1e-12);
}

#[test]
fn forms_that_no_particle_could_meet_exactly_are_refused() {
    let circle = |corner: f64, distance: fn(f64) -> f64| {
        Form::from_distance([[-corner; 2], [corner; 2]], move |point: Vector<2>| {
            Nearest::new(distance(point.length()), point)
        })
    };
    let cases = [
        (circle(1.0, |radius| radius * radius - 1.0), "do not lead to its surface"),
        (circle(0.9, |radius| radius - 1.0), "beyond its corners"),
        (circle(1.0, |_| f64::NAN), "no number"),
        (circle(f64::INFINITY, |radius| radius - 1.0), "no surface"),
        (Form::sphere([0.0; 2], -1.0), "no surface"),
        (Form::segments::<2>([]), "no surface"),
        (
            Form::revolved(Vector::ZERO, Vector::unit(2), [[[1.0, 0.0].into(), [1.0, 1.0].into()]]),
            "three dimensions",
        ),
    ];
    let mut scene = Simulation::builder().particle(Particle::at([5.0, 5.0])).build().unwrap();
    for (form, words) in cases {
        let error = scene.add_boundary(Boundary::shaped(OwnShape::new("bare", Bare { form }))).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    let line =
        OwnShape::new("bare", Bare { form: Form::segments([[[0.0, 0.0].into(), Vector::<2>::unit(0)]]) });
    assert!(
        scene
            .add_boundary(Boundary::shaped(line.clone().inside(true)))
            .unwrap_err()
            .to_string()
            .contains("interior")
    );
    scene.add_boundary(Boundary::shaped(line)).unwrap();
}

const PADDLE: &str = r#"
    dimensions = 2
    gravity = [0, -9.81]
    box.size = [0.1, 0.1]
    contacts.youngs_modulus = 1e8
    collisions = { restitution = 0.5, friction = 0.3 }
    species = [{ count = 60, radius = 0.002, density = 2500, temperature = 0 }]
    stage = [{ time = 0.05, dynamics = "events" }, { time = 0.2, set.paddle = { angular_velocity = 5, radius = 0.0029 } }]
    output.every = 0.05

    [[boundary]]
    kind = "rods"
    name = "paddle"
    ends = [[[-0.03, 0], [0.03, 0]]]
    radius = 0.003
    offset = [0.05, 0.04]
    friction = 0.3"#;

#[test]
fn a_scenario_changes_turns_draws_and_resumes_a_shape() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = || Scenario::parse(PADDLE).unwrap().with_kinds(kinds()).with_particles();
    let whole = scenario().run().unwrap();
    let break_off = |stage, done: &carom::Progress| {
        if stage == 1 && done.duration > 0.1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    assert!(
        !scenario().with_directory(folder.path()).start().unwrap().finish(break_off).unwrap().is_complete
    );
    assert!(Run::resume(folder.path(), Kinds::default()).is_err());
    let resumed = Run::resume(folder.path(), kinds()).unwrap().with_particles();
    assert_eq!(resumed.finish(|_, _| ControlFlow::Continue(())).unwrap().particles, whole.particles);
    let record = &whole.metadata["boundaries"][4];
    assert_eq!((&record["kind"], &record["radius"]), (&"rods".into(), &0.0029.into()));

    let mut engine = scenario()
        .with("boundary.0.angular_velocity=5")
        .unwrap()
        .with("stage.0.dynamics='contacts'")
        .unwrap()
        .engine()
        .unwrap();
    engine.advance(Until::time(0.1)).unwrap();
    let frame = engine.frame();
    let tip = [0.05 + 0.03 * 0.5f64.cos(), 0.04 + 0.03 * 0.5f64.sin(), 0.0];
    let mut corners = frame.moving.iter().flat_map(|outline| &outline.points);
    assert!(corners.any(|&corner| (Vector::from(corner) - tip.into()).length() < 1e-12));
}

#[test]
fn keys_that_a_shape_lacks_are_refused() {
    for (assignment, words) in [
        ("boundary.0.radios=1", "radius"),
        ("stage.1.set.paddle.normal=[1,0]", "unknown key"),
        ("stage.0.set.paddle.angular_velocity=1", "cannot follow the turning"),
    ] {
        let error = Scenario::parse(PADDLE)
            .unwrap()
            .with_kinds(kinds())
            .with(assignment)
            .unwrap()
            .start()
            .err()
            .unwrap();
        assert!(error.to_string().contains(words), "{error}");
    }
}
