//! Runs too long for the quick suite. `scripts/test-long` runs them.

#[path = "long/contacts.rs"]
mod contacts;
#[path = "long/continuum.rs"]
mod continuum;
#[path = "long/errors.rs"]
mod errors;

use carom::interaction::SquareWell;
use carom::{Bus, Chain, Collision, Measurement, Simulation, Species, State, Until, max_overlap};

/// The furthest that any contact was from touching.
#[derive(Default)]
struct WorstContact(f64);

impl<const D: usize> Measurement<D> for WorstContact {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Collision<D>>();
    }

    fn observe(&mut self, bus: &Bus<D>, _state: &State<'_, D>) {
        self.0 = bus
            .read::<Collision<D>>()
            .iter()
            .fold(self.0, |worst, collision| worst.max((collision.offset.length() - 1.0).abs()));
    }
}

fn hundred_million_collisions<const D: usize>(fraction: f64, periodic: bool) -> carom::Result<()> {
    let builder = Simulation::<D>::builder().packing_fraction(fraction).periodic([periodic; D]);
    let mut gas = builder.species(Species::new(500)).species(Species::new(500).mass(7.0)).build()?;
    let energy = gas.totals().energy;
    let contacts = gas.measure(WorstContact::default())?;
    let mut drift = 0f64;
    let mut overlap = 0f64;
    for _ in 0..10_000 {
        assert_eq!(gas.advance(Until::collisions(10_000))?.collisions, 10_000);
        drift = drift.max((gas.totals().energy / energy - 1.0).abs());
        overlap = overlap.max(max_overlap(&gas.state()));
    }
    let contact = gas.measurement(&contacts)?.0;
    println!("{D}D: energy drift {drift:.1e}, deepest overlap {overlap:.1e}, worst contact {contact:.1e}");
    assert!(drift < 1e-10 && overlap < 1e-9 && contact < 1e-9);
    Ok(())
}

#[test]
fn dense_spheres_keep_their_energy_and_their_distance() -> carom::Result<()> {
    hundred_million_collisions::<3>(0.45, true)
}

#[test]
fn thin_discs_between_walls_do_too() -> carom::Result<()> {
    hundred_million_collisions::<2>(0.2, false)
}

#[test]
fn a_melt_with_wells_keeps_its_energy_its_bonds_and_its_steps() -> carom::Result<()> {
    let beads = Species::new(500).chain(Chain::new(10).min(0.85).max(1.15)).temperature(2.0);
    let builder = Simulation::<3>::builder().packing_fraction(0.35).periodic([true; 3]).species(beads);
    let mut melt = builder.interaction(SquareWell::new(1.5, 1.0)).build()?;
    let energy = melt.totals().energy;
    let mut drift = 0f64;
    for _ in 0..1000 {
        melt.advance(Until::collisions(100_000))?;
        // No pair is on an edge a moment after an event.
        melt.advance_by(1e-3)?;
        let state = melt.state();
        let mut captured = 0.0;
        let all = Vec::from_iter(state.particles().map(|(_, particle)| particle.position));
        for (a, b) in (0..500).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let distance = state.space().nearest_image(all[a] - all[b]).length();
            let is_bond = b == a + 1 && b % 10 > 0;
            assert!(if is_bond { (distance - 1.0).abs() < 0.15 + 1e-9 } else { distance > 1.0 - 1e-9 });
            captured += f64::from(!is_bond && distance < 1.5);
        }
        assert_eq!(melt.totals().pair_energy, -captured);
        drift = drift.max((melt.totals().energy / energy - 1.0).abs());
    }
    println!("a melt: energy drift {drift:.1e}");
    assert!(drift < 1e-10);
    Ok(())
}

fn keeps_its_energy(
    scenario: &str,
    years: f64,
    planets: usize,
) -> Result<(), carom::scenario::ScenarioError> {
    let summary =
        carom::scenario::Scenario::parse(scenario)?.with(&format!("stage.0.time={years}"))?.run()?;
    let orbits = &summary.domains["orbits"];
    let seconds = summary.stages[0].seconds;
    println!(
        "{planets} planets, {years:e} years: energy error {}, in {seconds:.0} s",
        orbits["energy_error"]
    );
    assert!(orbits["energy_error"].as_f64().is_some_and(|error| error.abs() < 1e-5));
    assert_eq!(orbits["planets"].as_array().map(Vec::len), Some(planets));
    Ok(())
}

#[test]
fn the_solar_system_lasts_ten_million_years() -> Result<(), carom::scenario::ScenarioError> {
    keeps_its_energy(include_str!("../examples/scenarios/solar-system.toml"), 1e7, 8)
}

#[test]
fn ten_planets_last_a_gigayear() -> Result<(), carom::scenario::ScenarioError> {
    keeps_its_energy(include_str!("../examples/scenarios/ten-planets.toml"), 1e9, 10)
}
