//! The first and the second law, baths and thermometers. Errors come from independent seeds or long blocks.

use carom::measure::{Entropy, Ledger};
use carom::{Averages, Boundary, Builder, Face, Simulation, Species, Until, Vector};

use crate::support::{assert_mean, assert_near, gas, mean_and_error, settle, z};

const PISTON: Face = Face::XHigh;

/// A gas between two walls.
fn tube<const D: usize>(count: usize, fraction: f64, seed: u64) -> Builder<D> {
    gas(count, fraction).periodic(std::array::from_fn(|k| k > 0)).seed(seed)
}

fn drive<const D: usize>(gas: &mut Simulation<D>, speed: f64) {
    gas.add_boundary(Boundary::face(PISTON).velocity(Vector::unit(0) * -speed)).unwrap();
}

fn length<const D: usize>(gas: &Simulation<D>) -> f64 {
    gas.state().corners().unwrap()[1][0]
}

/// The pressure on the piston over some time.
fn wall_pressure<const D: usize>(gas: &mut Simulation<D>, duration: f64) -> f64 {
    let ledger = gas.measure(Ledger::default()).unwrap();
    gas.advance_by(duration).unwrap();
    let area = gas.boundary(PISTON.id()).unwrap().area(gas.state().corners()).unwrap();
    gas.detach(ledger).unwrap().total(PISTON.id()).pressure(PISTON.normal(), area).unwrap()
}

/// The temperature on the adiabat of a fluid, by integrating `(D/2) dT / T = Z dφ / φ`.
fn adiabat<const D: usize>(from: f64, to: f64) -> f64 {
    let step = (to / from).ln() / 1000.0;
    (0..1000)
        .map(|n| z::<D>(from * ((f64::from(n) + 0.5) * step).exp()) * step * 2.0 / D as f64)
        .sum::<f64>()
        .exp()
}

#[test]
fn the_first_law_closes_with_moving_thermal_boundaries() {
    fn check<const D: usize>() {
        let slant = Vector::<D>::from_fn(|k| [-0.004, 0.3, 0.1][k]);
        let mut gas = tube::<D>(300, 0.1, 1)
            .boundary(Boundary::face(PISTON).velocity(slant).temperature(2.0).accommodation(0.6))
            .boundary(Boundary::face(Face::XLow).mass(30.0).force(20.0).temperature(0.5))
            .boundary(
                Boundary::thermo_plane(Vector::unit(0) * 5.0, Vector::from_fn(|_| 1.0), 3.0).velocity(slant),
            )
            .boundary(Boundary::thermostat(1.0, 0.01).velocity(slant))
            .build()
            .unwrap();
        let first = gas.totals();
        let ledger = gas.measure(Ledger::default()).unwrap();
        let averages = gas.measure(Averages::default()).unwrap();
        gas.advance(Until::events(300_000)).unwrap();
        let last = gas.totals();
        let averages = gas.detach(averages).unwrap();
        let accounts: Vec<_> =
            gas.state().boundaries().map(|id| gas.measurement(&ledger).unwrap().total(id)).collect();
        assert!(accounts.iter().all(|account| account.work != 0.0 && account.heat != 0.0));
        for given in [
            averages.work() + averages.heat(),
            accounts.iter().map(|account| account.work + account.heat).sum(),
        ] {
            assert_near(last.energy - first.energy, given, 1e-10 * last.energy);
        }
        assert!(
            (accounts.iter().map(|account| account.impulse).sum::<Vector<D>>()
                - (last.momentum - first.momentum))
                .length()
                < 1e-8
        );
    }
    check::<2>();
    check::<3>();
}

#[test]
fn a_thin_gas_has_pv_equal_to_nt_and_keeps_pv_to_the_gamma() {
    fn check<const D: usize>(fraction: f64) {
        const COUNT: usize = 200;
        let run = |seed| {
            let mut gas = tube::<D>(COUNT, fraction, seed).build().unwrap();
            let side = length(&gas);
            let before = wall_pressure(&mut gas, 150.0 * side) * gas.state().volume().unwrap();
            drive(&mut gas, 0.002);
            gas.advance_by(side / 0.004).unwrap();
            drive(&mut gas, 0.0);
            // Centres keep half a diameter from each wall.
            let after = wall_pressure(&mut gas, 75.0 * side) * gas.state().volume().unwrap();
            let ratio = (side - 1.0) / (side / 2.0 - 1.0);
            let before = before * (1.0 - 1.0 / side);
            let after = after * (1.0 - 2.0 / side);
            (before / COUNT as f64, after / before / ratio.powf(2.0 / D as f64))
        };
        let (ideal, adiabatic): (Vec<_>, Vec<_>) = (0..6).map(run).unzip();
        // The gas departs from the ideal one by its second virial coefficient, and by terms in 1/N.
        assert_mean(&ideal, z::<D>(fraction), 1.0 / COUNT as f64);
        let expected = adiabat::<D>(fraction, 2.0 * fraction) / 2f64.powf(2.0 / D as f64)
            * z::<D>(2.0 * fraction)
            / z::<D>(fraction);
        assert!(expected < 1.025);
        assert_mean(&adiabatic, expected, 1.0 / COUNT as f64);
    }
    check::<2>(0.005);
    check::<3>(0.002);
}

#[test]
fn faster_compressions_produce_more_entropy_and_end_further_from_the_adiabat() {
    const COUNT: usize = 400;
    let compress = |speed: f64| {
        let run = |seed| {
            let mut gas = tube::<2>(COUNT, 0.02, seed).build().unwrap();
            let side = length(&gas);
            let entropy = gas.measure(Entropy::default()).unwrap();
            drive(&mut gas, speed);
            gas.advance_by(side / 2.0 / speed).unwrap();
            drive(&mut gas, 0.0);
            gas.advance_by(10.0 * side).unwrap();
            let pressure = wall_pressure(&mut gas, 20.0 * side);
            let produced = gas.detach(entropy).unwrap().total().unwrap().production_with_excess().unwrap();
            [
                produced / COUNT as f64,
                (gas.totals().temperature.unwrap() / adiabat::<2>(0.02, 0.04)).ln(),
                pressure.ln(),
            ]
        };
        let runs: Vec<_> = (0..6).map(run).collect();
        [0, 1, 2].map(|n| mean_and_error(&Vec::from_iter(runs.iter().map(|run| run[n]))))
    };
    let results = [0.005, 0.6, 1.2, 2.4].map(compress);
    for pair in results.windows(2) {
        for (slower, faster) in pair[0].iter().zip(pair[1]) {
            assert!(faster.0 - slower.0 > 3.0 * slower.1.hypot(faster.1), "{results:?}");
        }
    }
    // Against the volume that centres can reach, which is what the gas feels, the box shrinks by 0.8 % too little.
    let [(slowest, error), ..] = results[0];
    assert_near(slowest, 0.008, 4.0 * error + 1.0 / COUNT as f64);
    // In two dimensions, the entropy that each particle gains is the logarithm of that excess of temperature.
    results.iter().for_each(|[produced, warmer, _]| assert_near(produced.0, warmer.0, 1e-6));
}

#[test]
fn heat_alone_produces_no_entropy_and_both_pressures_of_a_piston_agree() {
    let mut gas =
        tube::<3>(500, 0.05, 1).boundary(Boundary::face(Face::XLow).temperature(3.0)).build().unwrap();
    let entropy = gas.measure(Entropy::default()).unwrap();
    gas.advance_by(500.0).unwrap();
    let change = gas.measurement(&entropy).unwrap().total().unwrap();
    assert_near(change.ideal, 750.0 * gas.totals().temperature.unwrap().ln(), 1e-8);
    // What is left is the drift's share of the energy, which is one particle's.
    assert_near(change.production(), 0.0, 0.01 * change.ideal);

    let ledger = gas.measure(Ledger::default()).unwrap();
    let area = length(&gas).powi(2);
    drive(&mut gas, 0.01);
    gas.advance_by(380.0).unwrap();
    let early = gas.measurement(&entropy).unwrap().total().unwrap();
    gas.advance_by(20.0).unwrap();
    let ledger = gas.detach(ledger).unwrap();
    for window in [1.0, 300.0, 1e9] {
        let from_impulse =
            ledger.window(PISTON.id(), window).unwrap().pressure(PISTON.normal(), area).unwrap();
        assert_near(ledger.work_pressure(PISTON.id(), window).unwrap().unwrap() / from_impulse, 1.0, 1e-9);
    }
    let history = ledger.history(PISTON.id());
    assert!(
        history.len() <= 8192
            && ledger.total(PISTON.id()).hits == history.iter().map(|account| account.hits).sum::<u64>()
    );
    let late = gas.measurement(&entropy).unwrap().window(20.0).unwrap().unwrap();
    // The window starts at a hit, and the piston moves a little between two.
    assert_near(late.ideal + early.ideal, gas.measurement(&entropy).unwrap().total().unwrap().ideal, 0.05);
}

#[test]
fn a_thermostat_gives_the_canonical_mean_and_variance_of_the_energy() {
    let mut gas = gas::<3>(40, 0.2).boundary(Boundary::thermostat(2.0, 1.0)).build().unwrap();
    let mut sample = |_| {
        assert!(gas.advance_by(8.0).unwrap().boundary_hits.abs_diff(320) < 90);
        gas.totals().energy
    };
    let energies: Vec<f64> = (0..600).map(&mut sample).skip(1).collect();
    assert_mean(&energies, 120.0, 0.0);
    assert_mean(&Vec::from_iter(energies.iter().map(|energy| (energy - 120.0).powi(2))), 240.0, 0.0);
}

#[test]
fn a_bath_sweep_gives_half_a_unit_of_heat_capacity_for_each_freedom() {
    let sweep = |seed| {
        let mut gas =
            tube::<2>(50, 0.1, seed).boundary(Boundary::face(PISTON).temperature(1.0)).build().unwrap();
        gas.heat_capacity(PISTON.id(), &[1.0, 2.0, 3.0], 500.0, 3000.0).unwrap().capacity.value
    };
    assert_mean(&Vec::from_iter((0..8).map(sweep)), 50.0, 0.0);
}

#[test]
fn the_contact_temperature_is_the_kinetic_one_and_reading_it_leaves_the_gas_as_warm() {
    fn check<const D: usize>(probe: Boundary<D>) {
        let builder =
            Simulation::<D>::builder().packing_fraction(0.1).species(Species::new(1000).temperature(2.5));
        let mut gas = builder.build().unwrap();
        settle(&mut gas);
        let probe = gas.add_boundary(probe).unwrap();
        let reading = gas.find_contact_temperature(probe, 0.0125, 30).unwrap();
        assert_near(reading.temperature, 2.5, 4.0 * reading.error);
        assert!(reading.error <= 0.0125 * reading.temperature);
        // The controller's debt is that of about 16 hits.
        assert_near(gas.totals().temperature.unwrap(), 2.5, 4.0 * 2.5 * 8.0 / (500.0 * D as f64));
        let record = gas.metadata().boundaries.into_iter().find(|record| record.id == probe).unwrap();
        assert!(
            record.steps.len() > 4
                && !record.boundary.tune
                && record.boundary.temperature == Some(reading.temperature)
        );
    }
    check::<2>(Boundary::face(PISTON).temperature(100.0));
    check::<3>(Boundary::thermo_plane([8.0; 3], [1.0, 2.0, 0.0], 0.01).accommodation(0.3));
}

#[test]
fn a_field_between_two_probes_is_a_straight_line() {
    let walls = [Boundary::face(Face::XLow).temperature(2.0), Boundary::face(PISTON).temperature(1.0)];
    let mut gas = walls.into_iter().fold(tube::<2>(400, 0.1, 1), Builder::boundary).build().unwrap();
    let probes = [10.0, 45.0].map(|x| {
        gas.add_boundary(Boundary::thermo_plane([x, 0.0], [1.0, 0.0], 1.0).accommodation(0.2).tune(true))
            .unwrap()
    });
    assert!(gas.temperature_field(&probes).is_err());
    gas.advance_by(4000.0).unwrap();
    let [left, right] = probes.map(|probe| gas.contact_temperature(probe).unwrap());
    assert!(left.temperature - right.temperature > 4.0 * left.error.hypot(right.error));
    let field = gas.temperature_field(&probes).unwrap();
    assert_near(field.at([17.0, 3.0]), 0.8 * left.temperature + 0.2 * right.temperature, 1e-12);
    let cells = carom::measure::Profile::of(&gas.state(), [2, 1]).unwrap();
    assert_near(
        field.blend(&cells, 0.25).unwrap()[0],
        0.25 * field.at(cells[0].center) + 0.75 * cells[0].temperature.unwrap(),
        1e-12,
    );
}
