//! Wells, steps and cores: closed forms, and random scenes against the distances of all pairs.

use std::f64::consts::PI;

use carom::interaction::{Hard, LennardJones, NoInteraction, SquareWell, Steps};
use carom::measure::{Clusters, Fluctuations, PairCorrelation};
use carom::scenario::Kinds;
use carom::{
    Averages, Bond, Boundary, Builder, CollisionRules, Face, Particle, ParticleId, Simulation, Species, Until,
};
use proptest::prelude::*;

use crate::agreement::{cuts_agree, schedulers_and_widths_agree};
use crate::cli::Desk;
use crate::refusals::messages;
use crate::scenes::Scene;
use crate::support::{assert_at, assert_near, assert_same, cases, gas, particles, record};

const IDS: [ParticleId; 2] = [ParticleId(0), ParticleId(1)];
const STEPS: [(f64, f64); 3] = [(1.45, 0.2), (1.25, -0.5), (1.1, 0.1)];

/// Two species in turn: like ones in a well or on steps, unlike ones passing through, and a few tethers.
struct Mixture<const D: usize>(Scene<D>);

impl<const D: usize> Mixture<D> {
    fn random(seed: u64, most: usize) -> Self {
        let is_roomy = |scene: &Scene<D>| {
            scene.size.is_none_or(|size| (0..D).all(|k| !scene.periodic[k] || size[k] > 3.1))
        };
        let scenes = (0..).map(|n| Scene::random(seed.wrapping_add(n), most));
        Self(scenes.into_iter().find(|scene| is_roomy(scene) && scene.particles.len() > 1).unwrap())
    }

    fn bonds(&self) -> impl Iterator<Item = Bond> {
        let all = &self.0.particles;
        let is_near =
            |&(a, b): &(usize, usize)| self.0.nearest(all[a].position - all[b].position).length() < 1.4;
        let pairs = (0..all.len()).flat_map(|a| (0..a).map(move |b| (a, b))).filter(is_near).step_by(5);
        pairs.map(|(a, b)| Bond::new([ParticleId(a as u32), ParticleId(b as u32)], 0.0, 1.5))
    }

    fn builder(&self) -> Builder<D> {
        let (first, second) = self.0.particles.split_at(self.0.particles.len() / 2);
        let empty = Scene { particles: Vec::new(), ..self.0.clone() }.builder();
        self.bonds()
            .fold(empty, Builder::bond)
            .particles_as("a", first.to_vec())
            .particles_as("b", second.to_vec())
            .interaction(SquareWell::new(1.5, 0.3))
            .interaction_between(["b", "b"], Steps::new(STEPS))
            .interaction_between(["a", "b"], NoInteraction)
    }

    /// Asserts that the cores and bonds hold, and that the pairs' energy is what their distances give.
    fn assert_on_their_steps(&self, simulation: &Simulation<D>) {
        let state = simulation.state();
        let all = particles(simulation);
        let bonds = Vec::from_iter(state.bonds().map(|bond| bond.ids.map(|id| id.0 as usize)));
        let mut bounds = [0.0; 2];
        for (a, b) in (0..all.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let distance = self.0.nearest(all[a].position - all[b].position).length();
            let contact = all[a].radius + all[b].radius;
            let steps = match [a, b].map(|n| state.species(ParticleId(n as u32)).unwrap()) {
                _ if bonds.contains(&[a, b]) => {
                    assert!(distance < 1.5 + 1e-9);
                    continue;
                }
                ["a", "a"] => &[(1.5 * contact, -0.3)][..],
                ["b", "b"] => &STEPS[..],
                _ => continue,
            };
            assert!(distance > contact - 1e-9);
            // A pair on an edge can be on either side of it.
            let [near, far] = [distance - 1e-9, distance + 1e-9].map(|distance| {
                steps.iter().rfind(|&&(edge, _)| distance < edge).map_or(0.0, |&(_, energy)| energy)
            });
            bounds = [bounds[0] + near.min(far), bounds[1] + near.max(far)];
        }
        let found = simulation.totals().pair_energy;
        assert!(bounds[0] - 1e-9 < found && found < bounds[1] + 1e-9, "{found} is not in {bounds:?}");
    }
}

fn run<const D: usize>(simulation: &mut Simulation<D>) {
    simulation.advance(Until::duration(50.0).or(Until::events(1500))).unwrap();
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn random_mixtures_stay_on_their_steps_with_every_search(seed: u64) {
        fn check<const D: usize>(mixture: Mixture<D>) {
            let expected = record(mixture.builder().search(carom::Search::AllPairs), |simulation| {
                mixture.assert_on_their_steps(simulation);
                let energy = simulation.totals().energy;
                run(simulation);
                mixture.assert_on_their_steps(simulation);
                assert_near(simulation.totals().energy, energy, 1e-10 * (1.0 + energy.abs()));
            });
            for search in [carom::Search::Cells, carom::Search::Lists, carom::Search::Auto] {
                assert_same(&record(mixture.builder().search(search), run), &expected, search);
            }
        }
        check(Mixture::<2>::random(seed, 120));
        check(Mixture::<3>::random(seed, 200));
    }
}

proptest! {
    #![proptest_config(cases(20))]

    #[test]
    fn random_mixtures_have_the_same_bits_however_they_are_run(seed: u64) {
        fn check<const D: usize>(mixture: Mixture<D>, seed: u64) {
            schedulers_and_widths_agree(|| mixture.builder(), run);
            cuts_agree(|| mixture.builder(), seed, 600);
            let [mut whole, mut cut] = [(); 2].map(|()| mixture.builder().build().unwrap());
            for events in [0, 1, 77, 400] {
                cut = Simulation::load(&cut.save().unwrap(), Kinds::default()).unwrap();
                let leg = Until::events(events).or(Until::duration(20.0));
                assert_eq!(cut.advance(leg), whole.advance(leg));
            }
            assert_eq!(format!("{:?}", particles(&cut)), format!("{:?}", particles(&whole)));
        }
        check(Mixture::<2>::random(seed, 60), seed);
        check(Mixture::<3>::random(seed, 60), seed);
    }

    #[test]
    fn edits_leave_every_pair_on_its_step(seed: u64) {
        let mixture = Mixture::<3>::random(seed, 80);
        let mut simulation = mixture.builder().build().unwrap();
        for round in 0..6 {
            run(&mut simulation);
            // What would overlap is refused, and must then change nothing.
            _ = match round % 3 {
                0 => simulation.update(|_, particle| particle.radius *= 0.9),
                1 => simulation.set_species(&IDS, ["a", "b"][round % 2]),
                _ => simulation.set(IDS[0], mixture.0.particles[0]),
            };
            mixture.assert_on_their_steps(&simulation);
        }
    }
}

fn pair(distance: f64, speed: f64) -> Builder<2> {
    let particle = |side: f64| Particle::at([side * distance / 2.0, 0.0]).velocity([-side * speed, 0.0]);
    Simulation::builder().particles([particle(-1.0), particle(1.0)])
}

#[test]
fn a_well_refracts_a_pair_as_snell_says() {
    // With an impact parameter b, the pair turns by 2 (asin(b/R) − asin(b/nR)) on a path that misses the core.
    let impact = 1.4f64;
    let index = 1.2f64;
    let moving = Particle::at([-5.0, impact]).velocity([1.0, 0.0]);
    let builder = Simulation::<2>::builder().particles([moving, Particle::at([0.0; 2])]);
    let mut two = builder.interaction(SquareWell::new(1.5, 0.25 * (index * index - 1.0))).build().unwrap();
    two.advance_by(20.0).unwrap();
    let [a, b] = IDS.map(|id| two.particle(id).unwrap());
    let angle = (impact / 1.5).asin() - (impact / 1.5 / index).asin();
    assert_at(a.velocity - b.velocity, [(2.0 * angle).cos(), -(2.0 * angle).sin()], 1e-13);
}

#[test]
fn a_shoulder_turns_back_a_slow_pair_and_lets_a_fast_one_in() {
    for (speed, collisions) in [(0.999, 1), (1.001, 3)] {
        let mut two = pair(3.0, speed).interaction(SquareWell::new(2.0, -1.0)).build().unwrap();
        assert_eq!(two.advance_by(100.0).unwrap().collisions, collisions);
        assert_at(two.particle(IDS[0]).unwrap().velocity, [-speed, 0.0], 1e-12);
    }
}

#[test]
fn a_start_on_an_edge_keeps_the_energy_in_any_direction() {
    for velocity in [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, 0.0], [1e-300, 0.0], [1e-9, 1.0]] {
        for depth in [1.0, -1.0] {
            let builder = Simulation::<2>::builder().particle(Particle::at([0.0; 2]));
            let builder = builder.particle(Particle::at([1.5, 0.0]).velocity(velocity));
            let mut two = builder.interaction(SquareWell::new(1.5, depth)).build().unwrap();
            let energy = two.totals().energy;
            two.advance_by(3.0).unwrap();
            assert_near(two.totals().energy, energy, 1e-10);
            let distance =
                (two.particle(IDS[0]).unwrap().position - two.particle(IDS[1]).unwrap().position).length();
            let is_inside = two.totals().pair_energy != 0.0;
            assert!(if is_inside { distance < 1.5 + 1e-9 } else { distance > 1.5 - 1e-9 });
        }
    }
}

#[test]
fn a_core_has_its_own_distance_restitution_and_friction() {
    let core = Hard::default().distance(2.0).restitution(0.5);
    let mut two = pair(4.0, 1.0).interaction(core).build().unwrap();
    two.advance_by(3.0).unwrap();
    assert_at(two.particle(IDS[1]).unwrap().position, [2.0, 0.0], 1e-14);

    // The normal impulse is 1. Sticking takes a sixth of the slip, which the lower friction cannot give.
    for (friction, impulse) in [(0.05, 0.05), (1.0, 1.0 / 6.0)] {
        let moving = Particle::at([-1.0, 0.0]).velocity([1.0, 1.0]);
        let builder = Simulation::<2>::builder().particles([moving, Particle::at([0.0; 2])]);
        let mut two = builder.interaction(Hard::default().friction(friction)).build().unwrap();
        two.advance_by(1.0).unwrap();
        assert_at(two.particle(IDS[1]).unwrap().velocity, [1.0, impulse], 1e-14);
    }
}

#[test]
fn the_first_law_holds_in_every_kind_of_box() {
    let wells = |count| gas::<2>(count, 0.25).interaction(SquareWell::new(1.5, 1.0));
    let piston = Boundary::face(Face::XHigh).velocity([-0.05, 0.0]);
    for builder in [
        wells(100)
            .periodic([false, true])
            .boundary(piston)
            .boundary(Boundary::face(Face::XLow).temperature(2.0)),
        wells(100).periodic([true, false]).gravity([0.0, -0.3]).boundary(Boundary::thermostat(1.0, 0.2)),
        wells(100).shear_rate(0.1).boundary(Boundary::thermostat(1.0, 0.5)),
        wells(100).collision_rules(CollisionRules::default().restitution(0.99).tangential_restitution(0.9)),
        wells(4),
    ] {
        let mut fluid = builder.build().unwrap();
        let before = fluid.totals().energy;
        let averages = fluid.measure(Averages::default()).unwrap();
        assert!(fluid.advance_by(60.0).unwrap().collisions > 100);
        let averages = fluid.measurement(&averages).unwrap();
        let all = particles(&fluid);
        let state = fluid.state();
        let gain = averages.work() + averages.heat() - averages.dissipated();
        assert_near(fluid.totals().energy - before, gain, 1e-9);
        let is_captured = |&(a, b): &(usize, usize)| {
            state.space().nearest_image(all[a].position - all[b].position).length() < 1.5
        };
        let captured = (0..all.len()).flat_map(|a| (0..a).map(move |b| (a, b))).filter(is_captured).count();
        assert_eq!(fluid.totals().pair_energy, -(captured as f64));
    }
}

/// Two particles in a periodic box with a bath, for which the partition function is a sum of two volumes.
#[test]
fn a_pair_in_a_bath_is_bound_for_its_share_of_the_time() {
    let builder = Simulation::<3>::builder().size([4.0; 3]).periodic([true; 3]).species(Species::new(2));
    let builder = builder.interaction(SquareWell::new(1.5, 2.0)).boundary(Boundary::thermostat(1.0, 1.0));
    let mut two = builder.build().unwrap();
    let clusters = two.measure(Clusters::new(2.0)).unwrap();
    two.advance_by(200_000.0).unwrap();
    let ball = |radius: f64| 4.0 / 3.0 * PI * radius.powi(3);
    let weight = (ball(1.5) - ball(1.0)) * 2f64.exp();
    let bound = weight / (weight + 64.0 - ball(1.5));
    let largest = two.measurement(&clusters).unwrap().largest().unwrap();
    assert!(largest.error.unwrap() < 0.005);
    assert_near(largest.value, 1.0 + bound, 4.0 * largest.error.unwrap());
}

#[test]
fn both_ensembles_give_the_heat_capacity_that_the_slope_of_the_energy_does() {
    let fluid = |temperature: f64| {
        let builder = Simulation::<3>::builder().size([6.0; 3]).periodic([true; 3]);
        let builder = builder.species(Species::new(64).temperature(temperature));
        let bath = Boundary::thermostat(temperature, 1.0).name("bath");
        let mut fluid = builder.interaction(SquareWell::new(1.5, 1.0)).boundary(bath).build().unwrap();
        fluid.advance_by(20.0).unwrap();
        fluid
    };
    let energy = |temperature| {
        let mut fluid = fluid(temperature);
        let averages = fluid.measure(Averages::default()).unwrap();
        fluid.advance_by(2000.0).unwrap();
        fluid.measurement(&averages).unwrap().mean_potential_energy().unwrap()
    };
    // Over 2,000 time units the mean energy scatters by 0.2, so this slope is good to 0.7.
    let warm = energy(2.2);
    let cool = energy(1.8);
    let slope = 96.0 + (warm - cool) / 0.4;
    let mut fluid = fluid(2.0);
    for has_bath in [true, false] {
        let fluctuations = fluid.measure(Fluctuations::default()).unwrap();
        fluid.advance_by(1500.0).unwrap();
        let found = fluid.measurement(&fluctuations).unwrap();
        let capacity = found.heat_capacity().unwrap();
        let lacking = if has_bath { 0.0 } else { 1.5 };
        assert_eq!(found.has_bath(), has_bath);
        assert_near(capacity.value + lacking, slope, 4.0 * capacity.error.unwrap().hypot(0.7));
        // The bath leaves when the energy is near its mean.
        while has_bath && (fluid.totals().energy - (192.0 + (warm + cool) / 2.0)).abs() > 2.0 {
            fluid.advance_by(0.5).unwrap();
        }
        let bath = fluid.state().find_boundary("bath");
        bath.into_iter().for_each(|id| fluid.remove_boundary(id).unwrap());
    }
}

#[test]
fn partial_correlations_of_a_thin_gas_are_boltzmann_factors() {
    let builder = Simulation::<3>::builder().size([40.0; 3]).periodic([true; 3]);
    let builder = builder.species(Species::new(150).name("a")).species(Species::new(150).name("b"));
    let builder = builder.interaction_between(["a", "b"], SquareWell::new(2.0, -1.0));
    let builder =
        builder.interaction_between(["b", "b"], NoInteraction).boundary(Boundary::thermostat(1.0, 0.1));
    let mut thin = builder.build().unwrap();
    let correlation = thin.measure(PairCorrelation::new(3.0, 2.0, 2)).unwrap();
    thin.advance_by(9000.0).unwrap();
    let expected = [[0.0, 1.0], [0.0, (-1f64).exp()], [1.0, 1.0]];
    let partials = thin.measurement(&correlation).unwrap().partials();
    assert_eq!(Vec::from_iter(partials.iter().map(|&(pair, ..)| pair)), [["a", "a"], ["a", "b"], ["b", "b"]]);
    for ((_, found), expected) in partials.iter().zip(expected) {
        // The emptiest bin gets 2,200 pairs, or ±2.1 %, and the density adds about 2 %.
        found
            .iter()
            .zip(expected)
            .for_each(|(&found, expected)| assert_near(found, expected, 0.1 * expected));
    }
}

#[test]
fn stepped_lennard_jones_has_the_second_virial_coefficient_of_the_smooth_potential() {
    let temperature = 1.5;
    let density = 0.02;
    let potential = |r: f64| 4.0 * (r.powi(-12) - r.powi(-6));
    let mayer = |n: i32| {
        (f64::from(n) * 1e-3).powi(2) * (1.0 - (-potential(f64::from(n) * 1e-3) / temperature).exp())
    };
    let second = 2.0 * PI * 1e-3 * (1..2500).map(mayer).sum::<f64>();
    let builder = Simulation::<3>::builder().size([(400.0f64 / density).cbrt(); 3]).periodic([true; 3]);
    let builder = builder.species(Species::new(400).radius(0.3)).interaction(LennardJones::new(1.0, 1.0));
    let mut thin = builder.boundary(Boundary::thermostat(temperature, 0.2)).build().unwrap();
    thin.advance_by(50.0).unwrap();
    let averages = thin.measure(Averages::default()).unwrap();
    thin.advance_by(1000.0).unwrap();
    let averages = thin.measurement(&averages).unwrap();
    // The third coefficient is near 2.4.
    let tolerance = 4.0 * averages.compressibility_error().unwrap() + 3.0 * density * density;
    assert!(tolerance < 0.25 * (second * density).abs());
    assert_near(averages.compressibility().unwrap(), 1.0 + second * density, tolerance);
}

const WELLS: &str = "dimensions = 3
box = { size = [9.077380257, 9.077380257, 9.077380257], periodic = true }
species = [{ name = 'a', count = 500, temperature = 2 }]
boundary = [{ kind = 'thermostat', temperature = 2, rate = 0.5 }]
stage = [{ time = 0.1 }, { time = 0.1 }]

[[interaction]]
kind = 'square_well'
range = 1.5
depth = 1
";

#[test]
fn a_square_well_fluid_has_etomicas_energy_and_pressure_and_no_values_of_hard_spheres() {
    let summary = Desk::with(WELLS).summary("run s.toml --set stage.0.time=15 --set stage.1.time=240");
    let stage = &summary["stages"][1];
    let number = |key: &str| stage[key].as_f64().unwrap();
    // Runs of a third of this length scatter by 0.004 in the energy.
    assert_near(number("mean_potential_energy") / 500.0, -4.9459, 0.016 / 3f64.sqrt());
    assert_near(number("compressibility"), 2.7034, 4.0 * number("compressibility_error"));
    assert!(
        stage["published_compressibility"].is_null() && stage["entropy_production_with_excess"].is_null()
    );
}

#[test]
fn bad_interactions_are_refused() {
    const WELL: &str = "kind = 'square_well'\nrange = 1.5\ndepth = 1";
    insta::assert_snapshot!(messages(
        WELLS,
        &[
            ("range = 1.5", "range = 0.9"),
            ("range = 1.5", "range = 5"),
            ("depth = 1", "depht = 1"),
            ("depth = 1", "depth = nan"),
            ("depth = 1", "depth = 1\nbetween = ['a', 'b']"),
            ("depth = 1", "depth = 1\nrestitution = 2"),
            ("square_well", "squarewell"),
            (WELL, "kind = 'steps'\nsteps = [[1.2, -1], [1.5, 2]]"),
            (WELL, "kind = 'lennard_jones'\nepsilon = 1\nsigma = 1\nsteps = 0"),
            (WELL, "kind = 'none'\nfriction = 0.5"),
        ]
    ));
}
