//! Diagnostics, against closed forms and published values.

mod edits;
mod heaps;
mod lacey;
mod rooms;
mod states;

use carom::measure::{
    Diffusion, Histogram, HistogramSeries, MaxwellFit, PairCorrelation, PressureTensor, Profile, Quantity,
    Selection, TemperatureTensor, VelocitySeries,
};
use carom::{Averages, Error, Face, Particle, Simulation, Species, Until, Velocities};

use crate::support::{assert_at, assert_mean, assert_near, assert_same, gas, record, settle, z};

#[test]
fn the_temperature_tensor_of_a_few_particles_and_of_parts_of_them() {
    let moving = |x: f64, velocity: [f64; 2], mass: f64| Particle::at([x, 5.0]).velocity(velocity).mass(mass);
    let listed = [moving(1.0, [4.0, 1.0], 1.0), moving(2.5, [0.0, -3.0], 3.0), moving(6.0, [1.0, -2.0], 2.0)];
    let table = Simulation::builder().size([10.0; 2]).particles(listed).build().unwrap();
    let tensor = |selection| TemperatureTensor::of(&table.state(), &selection);
    let all = tensor(Selection::All).unwrap();
    assert_at(all.flow, [1.0, -2.0], 1e-15);
    assert_eq!((all.tensor, all.temperature), ([[6.0, 6.0].into(); 2], 6.0));
    assert_eq!((all.max_anisotropy(), all.frobenius_anisotropy()), (0.0, 1.0));
    for first_two in [
        Selection::Mask(vec![true, true, false]),
        Selection::Between([0.0; 2].into(), [3.0, 9.0].into()),
        Selection::Near(Face::XLow.id(), 3.0),
    ] {
        assert_eq!(tensor(first_two).unwrap().temperature, 12.0);
    }
    assert!(matches!(tensor(Selection::Bulk(3.0)), Err(Error::TooFewSamples { found: 1, needed: 2, .. })));
    assert!(matches!(
        MaxwellFit::of(&table.state(), &Selection::All),
        Err(Error::TooFewSamples { needed: 20, .. })
    ));
    assert!(matches!(tensor(Selection::Mask(vec![true])), Err(Error::Invalid { .. })));
    let histogram =
        Histogram::of(&table.state(), &Selection::All, Quantity::Velocity(1), 2, Some([-3.0, -1.0])).unwrap();
    assert_eq!(
        (histogram.edges, histogram.counts, histogram.outside),
        (vec![-3.0, -2.0, -1.0], vec![1, 1], 1)
    );
}

#[test]
fn the_distances_from_maxwell_are_noise_in_equilibrium_and_known_for_uniform_velocities() {
    let fit = |velocities, seed| {
        let species = Species::new(20_000).radius(0.0).velocities(velocities);
        let gas = Simulation::builder().size([9.0; 3]).species(species).seed(seed).build().unwrap();
        MaxwellFit::of(&gas.state(), &Selection::All).unwrap()
    };
    // Fitting the flow and the temperature takes up to 4 of the 117 degrees of freedom.
    assert_mean(
        &Vec::from_iter(
            (0..20).map(|seed| fit(Velocities::Maxwell, seed)).map(|fit| fit.kl_divergence / fit.kl_noise),
        ),
        1.0,
        4.0 / 117.0,
    );
    // A uniform distribution of unit variance is furthest from the normal one at x = 0.804.
    assert_near(fit(Velocities::Uniform, 1).ks_distance, 0.0572, 2.0 / 20_000f64.sqrt());
}

#[test]
fn a_series_warns_of_a_lasting_departure_and_not_of_noise() {
    let warnings = |radius: f64, count: usize| {
        let species = Species::new(count).radius(radius).velocities(Velocities::EqualSpeed);
        let mut gas =
            Simulation::builder().size([60.0; 2]).periodic([true; 2]).species(species).build().unwrap();
        gas.update(|_, particle| particle.velocity[0] *= 2.0).unwrap();
        gas.advance_by(100.0).unwrap();
        let series = gas.measure(VelocitySeries::new(0.1, Selection::All)).unwrap();
        gas.advance_by(100.3).unwrap();
        let series = gas.detach(series).unwrap();
        assert_eq!(series.samples().len(), 1004);
        series.warnings().len()
    };
    assert_eq!([warnings(0.0, 1000), warnings(0.5, 1000), warnings(3.0, 30)], [2, 0, 0]);
}

#[test]
fn sampling_changes_no_event_and_no_number_of_threads_a_bit() {
    let run = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.max(1)).build().unwrap();
        let mut seen = String::new();
        let events = pool.install(|| {
            record(gas::<2>(30_000, 0.3), |gas| {
                if threads == 0 {
                    gas.advance(Until::collisions(20_000)).unwrap();
                    return;
                }
                let series = gas.measure(VelocitySeries::new(0.11, Selection::All)).unwrap();
                let speeds =
                    gas.measure(HistogramSeries::new(0.1, Selection::All, Quantity::Speed, 9, None)).unwrap();
                let profile = gas.measure(Profile::new(0.07, [5, 3])).unwrap();
                let diffusion = gas.measure(Diffusion::new(0.2)).unwrap();
                let pairs = gas.measure(PairCorrelation::new(0.3, 2.0, 8)).unwrap();
                gas.advance(Until::collisions(20_000)).unwrap();
                let twin = Simulation::<2>::load(&gas.save().unwrap(), Default::default()).unwrap();
                let pairs = twin.measurement(&pairs).unwrap().values().unwrap();
                assert!(pairs[3].1 == 0.0 && pairs[4].1 > 1.0);
                seen = format!(
                    "{:?}",
                    (
                        gas.detach(series),
                        gas.detach(speeds),
                        gas.detach(profile),
                        gas.detach(diffusion),
                        pairs
                    )
                );
            })
        });
        (events, seen)
    };
    let [unwatched, one, three] = [0, 1, 3].map(run);
    assert_same(&one.0, &unwatched.0, "sampling");
    assert!(one.1 == three.1);
}

#[test]
fn a_long_series_of_histograms_is_merged_and_loses_no_count() {
    let mut gas = gas::<2>(20, 0.1).build().unwrap();
    let series = gas.measure(HistogramSeries::new(0.01, Selection::All, Quantity::Speed, 9, None)).unwrap();
    gas.advance_by(10.0).unwrap();
    let series = gas.detach(series).unwrap();
    let total = series.total().unwrap();
    assert!(series.entries().len() <= 256 && total.counts.iter().sum::<u64>() + total.outside == 20 * 1001);
}

#[test]
fn a_series_of_histograms_widens_as_a_gas_warms_and_counts_as_one_that_was_wide_from_the_start() {
    for quantity in [Quantity::Speed, Quantity::Velocity(1)] {
        let run = |range| {
            let bath = carom::Boundary::face(Face::XLow).temperature(1.0);
            let cold = Simulation::<2>::builder().size([20.0; 2]).species(Species::new(60).temperature(1e-3));
            let mut gas = cold.boundary(bath).build().unwrap();
            let series = gas.measure(HistogramSeries::new(5.0, Selection::All, quantity, 11, range)).unwrap();
            gas.advance_by(500.0).unwrap();
            gas.detach(series).unwrap().total().unwrap()
        };
        let widened = run(None);
        assert!(widened.outside == 0 && widened.edges[11] > 2.0);
        assert_eq!(widened.counts, run(Some([widened.edges[0], widened.edges[11]])).counts);
    }
}

#[test]
fn a_profile_of_a_sheared_gas_has_its_flow_and_the_temperature_about_that() {
    let gas = gas::<2>(2000, 0.2).shear_rate(0.2).build().unwrap();
    let state = gas.state();
    let height = gas.state().space().size().unwrap()[1];
    assert_near(Profile::of(&state, [1, 1]).unwrap()[0].temperature.unwrap(), 1.0, 1e-12);
    let upper = Profile::of(&state, [1, 2]).unwrap()[1].flow.unwrap();
    assert_at(upper, [0.2 * height / 4.0, 0.0], 4.0 / 2000f64.sqrt());
}

#[test]
fn the_structure_and_the_transport_of_a_fluid_are_the_published_ones() {
    const DENSITY: f64 = 0.3;
    let fraction = DENSITY * std::f64::consts::FRAC_PI_6;
    let run = |seed| {
        let mut gas = gas::<3>(1000, fraction).seed(seed).build().unwrap();
        settle(&mut gas);
        let correlation = gas.measure(PairCorrelation::new(0.5, 5.0, 250)).unwrap();
        let diffusion = gas.measure(Diffusion::new(1.0)).unwrap();
        let tensor = gas.measure(PressureTensor::new(0.5)).unwrap();
        let averages = gas.measure(Averages::default()).unwrap();
        gas.advance_by(60.0).unwrap();
        let g = gas.detach(correlation).unwrap().values().unwrap();
        let tensor = gas.detach(tensor).unwrap().mean().unwrap();
        assert!(g[..49].iter().all(|bin| bin.1 == 0.0));
        assert_near(
            (0..3).map(|k| tensor[k][k]).sum::<f64>() / 3.0,
            gas.detach(averages).unwrap().pressure().unwrap(),
            1e-10,
        );
        [
            1.5 * g[50].1 - 0.5 * g[51].1,
            g[249].1,
            gas.detach(diffusion).unwrap().coefficient().unwrap().value,
            tensor[0][1],
        ]
    };
    let runs: Vec<_> = (0..6).map(run).collect();
    // The value at contact follows from the pressure. Diffusion in a finite box is slower, by 2.84 T / (6 π η L).
    for (n, expected, bias) in [
        (0, (z::<3>(fraction) - 1.0) / (4.0 * fraction), 0.0),
        (1, 1.0, 0.001),
        (2, 0.5412, 0.035),
        (3, 0.0, 0.0),
    ] {
        assert_mean(&Vec::from_iter(runs.iter().map(|run| run[n])), expected, bias);
    }
}
