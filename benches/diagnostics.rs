//! Diagnostics of a million spheres on one thread and on two, timed turn about.

mod support;

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use carom::measure::{
    Histogram, MaxwellFit, PairCorrelation, Profile, Quantity, Selection, TemperatureTensor,
};
use carom::{Measurement, State, Totals, max_overlap};

type Diagnostic = fn(&State<'_, 3>);

const DIAGNOSTICS: [(&str, Diagnostic); 7] = [
    ("totals", |state| _ = black_box(Totals::of(state))),
    ("temperature tensor", |state| _ = black_box(TemperatureTensor::of(state, &Selection::All))),
    ("histogram", |state| _ = black_box(Histogram::of(state, &Selection::All, Quantity::Speed, 80, None))),
    ("Maxwell fit", |state| _ = black_box(MaxwellFit::of(state, &Selection::All))),
    ("profile", |state| _ = black_box(Profile::of(state, [16; 3]))),
    ("overlaps", |state| _ = black_box(max_overlap(state))),
    ("g(r)", |state| {
        let mut correlation = PairCorrelation::new(1.0, 2.5, 50);
        _ = correlation.start(state).map(|()| correlation.sample(state));
        _ = black_box(correlation.values());
    }),
];

fn main() -> Result<(), Box<dyn Error>> {
    let gas = support::gas::<3>(1_000_188, 0.3).build()?;
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pools = [pool(1)?, pool(2)?];
    for (name, diagnostic) in DIAGNOSTICS {
        let time = |pool: &rayon::ThreadPool| {
            let started = Instant::now();
            pool.install(|| diagnostic(&gas.state()));
            started.elapsed().as_secs_f64()
        };
        let mut rounds = [(); 9].map(|()| pools.each_ref().map(time));
        rounds.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
        let [one, two] = rounds[4];
        println!("{name:<20} {:>7.1} ms on one thread, {:.2} times as fast on two", 1e3 * one, one / two);
    }
    Ok(())
}
