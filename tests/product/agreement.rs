//! Same scene, same bits: with every search, scheduler and vector width, however the run is cut up.

use carom::scheduler::{BinaryHeap, TournamentTree};
use carom::{Averages, Builder, Search, Simulation, Species, Until, VectorWidth, max_overlap};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::scenes::Scene;
use crate::support::{assert_same, cases, gas, overlap_of_all_pairs, record};

const EVENTS: u64 = 1500;

fn run<const D: usize>(simulation: &mut Simulation<D>) {
    simulation.advance(Until::duration(300.0).or(Until::events(EVENTS))).unwrap();
}

pub fn searches_agree<const D: usize>(builder: impl Fn() -> Builder<D>, run: impl Fn(&mut Simulation<D>)) {
    let expected = record(builder().search(Search::AllPairs), |simulation| {
        run(simulation);
        assert!(overlap_of_all_pairs(simulation) < 1e-10 && max_overlap(&simulation.state()) < 1e-10);
    });
    for search in [Search::Cells, Search::Lists, Search::Auto] {
        assert_same(&record(builder().search(search), &run), &expected, search);
    }
}

pub fn schedulers_and_widths_agree<const D: usize>(
    builder: impl Fn() -> Builder<D>,
    run: impl Fn(&mut Simulation<D>),
) {
    let expected = record(builder(), &run);
    assert_same(&record(builder().scheduler(BinaryHeap::default()), &run), &expected, "the heap");
    assert_same(&record(builder().scheduler(TournamentTree::default()), &run), &expected, "the tournament");
    for width in VectorWidth::available() {
        assert_same(&record(builder().vector_width(width), &run), &expected, width);
    }
}

/// Runs for `events`, and a little time more, in one go and in random pieces with looks in between.
pub fn cuts_agree<const D: usize>(builder: impl Fn() -> Builder<D>, seed: u64, events: u64) {
    let mut whole = builder().build().unwrap();
    whole
        .advance(Until::duration(if events < 1000 { 20.0 } else { 300.0 }).or(Until::events(events)))
        .unwrap();
    let end = whole.time() + 0.125;
    let mut averages_whole = String::new();
    let mut averages_cut = String::new();
    let expected = record(builder(), |simulation| {
        let averages = simulation.measure(Averages::default()).unwrap();
        simulation.advance_to(end).unwrap();
        averages_whole = format!("{:?}", simulation.measurement(&averages));
    });
    let found = record(builder(), |simulation| {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let averages = simulation.measure(Averages::default()).unwrap();
        while simulation.time() < end {
            let piece = match rng.random_range(0..3) {
                0 => Until::duration(end * rng.random_range(0.0..0.05)),
                1 => Until::events(rng.random_range(0..=events / 20)),
                _ => Until::collisions(rng.random_range(0..3)),
            };
            simulation.advance(piece.or(Until::time(end))).unwrap();
            assert!(simulation.totals().energy.is_finite());
        }
        simulation.advance_to(end).unwrap();
        averages_cut = format!("{:?}", simulation.measurement(&averages));
    });
    assert_same(&found, &expected, "cuts");
    assert_eq!(averages_cut, averages_whole);
}

proptest! {
    #![proptest_config(cases(120))]

    #[test]
    fn every_search_gives_the_events_of_all_pairs(seed: u64) {
        let (discs, spheres) = (Scene::<2>::random(seed, 150), Scene::<3>::random(seed, 250));
        searches_agree(|| discs.builder(), run);
        searches_agree(|| spheres.builder(), run);
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn every_scheduler_and_width_gives_the_same_bits(seed: u64) {
        let (discs, spheres) = (Scene::<2>::random(seed, 150), Scene::<3>::random(seed, 250));
        schedulers_and_widths_agree(|| discs.builder(), run);
        schedulers_and_widths_agree(|| spheres.builder(), run);
    }

    #[test]
    fn any_cutting_into_advances_gives_the_same_bits(seed: u64) {
        let (discs, spheres) = (Scene::<2>::random(seed, 60), Scene::<3>::random(seed, 60));
        cuts_agree(|| discs.builder(), seed, EVENTS);
        cuts_agree(|| spheres.builder(), seed, EVENTS);
    }
}

#[test]
fn agreement_lasts_through_many_epochs() {
    // The dense gas ends its epochs by their count of events, and the thin one by their length.
    for fraction in [0.7, 0.01] {
        let long =
            |simulation: &mut Simulation<2>| _ = simulation.advance(Until::collisions(100_000)).unwrap();
        searches_agree(|| gas::<2>(30, fraction), long);
        cuts_agree(|| gas::<2>(30, fraction), 1, 100_000);
    }
}

#[test]
fn a_giant_among_dwarfs_overflows_no_list_or_cell() {
    let builder = || {
        let giant = Species::new(1).radius(5.0).mass(50.0);
        let dwarfs = Species::new(2500).radius(0.3);
        Simulation::<3>::builder().size([16.0; 3]).periodic([true; 3]).species(giant).species(dwarfs)
    };
    searches_agree(builder, |simulation| _ = simulation.advance(Until::events(4000)).unwrap());
}

#[test]
fn giants_that_meet_several_images_agree_with_all_pairs_among_dwarfs_that_cannot() {
    for (radius, seed) in [(2.0, 1), (3.0, 2), (4.1, 3), (4.4, 4)] {
        let builder = || {
            let giants = Species::new(2).radius(radius).mass(0.5);
            let dwarfs = Species::new(150).radius(0.2);
            Simulation::<2>::builder()
                .size([14.0, 19.0])
                .periodic([true; 2])
                .species(giants)
                .species(dwarfs)
                .seed(seed)
        };
        searches_agree(builder, |simulation| _ = simulation.advance(Until::events(30_000)).unwrap());
    }
}

#[test]
fn a_gas_that_is_large_enough_for_prefetching_has_the_same_events_with_either_search() {
    fn agree<const D: usize>(fraction: f64) {
        let builder = || gas::<D>(55_296, fraction).periodic(std::array::from_fn(|k| k > 0));
        let events = |search| {
            record(builder().search(search), |simulation| {
                _ = simulation.advance(Until::events(30_000)).unwrap()
            })
        };
        assert_same(&events(Search::Cells), &events(Search::Lists), D);
    }
    agree::<2>(0.2);
    agree::<3>(0.2);
}

#[test]
fn the_search_follows_a_gas_that_expands_and_changes_nothing() {
    let builder = || {
        let drop = crate::support::particles(&gas::<2>(400, 0.7).periodic([false; 2]).build().unwrap());
        Simulation::builder().size([120.0; 2]).particles(drop)
    };
    let mut simulation = builder().build().unwrap();
    assert_eq!(simulation.search(), Search::Lists);
    simulation.advance_by(200.0).unwrap();
    assert_eq!(simulation.search(), Search::Cells);
    searches_agree(builder, |simulation| _ = simulation.advance_by(200.0).unwrap());
}

#[test]
fn short_runs_keep_their_events() {
    fn events<const D: usize>(builder: Builder<D>) -> String {
        record(builder, |simulation| _ = simulation.advance(Until::events(12)).unwrap()).join("\n")
    }
    insta::assert_snapshot!("six_discs", events(gas::<2>(6, 0.3).periodic([true, false])));
    insta::assert_snapshot!("four_spheres", events(gas::<3>(4, 0.15)));
}
