//! Random scenarios that cross all features of the hard particles. A new feature joins them in [`draw`].
//!
//! Each is refused before its first stage, or it runs to the end and passes all checks: once as a run, and once under a
//! script that edits it. `RANDOM_SCENARIOS=1000..5000` picks other seeds, and a single one prints its scenario.

mod checks;
mod draw;
mod draw_machines;
mod run;
mod script;

use std::ops::Range;
use std::panic::catch_unwind;

use rayon::prelude::*;

use draw::Drawn;

/// How a scenario has ended, if no check has failed.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Refused,
    /// By a jam, a collapse or overlaps that are too deep, which a violent scene can have.
    Stopped,
    Finished,
}

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("RANDOM_SCENARIOS") else { return 0..300 };
    let (first, end) = text.split_once("..").expect("RANDOM_SCENARIOS must be FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

fn try_all(try_one: fn(&Drawn) -> Outcome) {
    let seeds = seeds();
    let try_seed = |seed| {
        let drawn = Drawn::new(seed);
        if seeds.end - seeds.start == 1 {
            println!("{}", drawn.text());
        }
        catch_unwind(|| try_one(&drawn)).map_err(|panic| {
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            let message = formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
            format!("seed {seed}: {}", String::from_iter(message.chars().take(400)))
        })
    };
    let outcomes: Vec<_> = seeds.clone().into_par_iter().map(try_seed).collect();
    let failures = Vec::from_iter(outcomes.iter().filter_map(|outcome| outcome.clone().err()));
    let [refused, stopped, finished] = [Outcome::Refused, Outcome::Stopped, Outcome::Finished]
        .map(|wanted| outcomes.iter().filter(|&outcome| *outcome == Ok(wanted)).count());
    println!("{refused} refused, {stopped} stopped, {finished} finished");
    assert!(failures.is_empty(), "{} have failed:\n{}", failures.len(), failures.join("\n"));
    if outcomes.len() >= 100 {
        assert!(2 * finished > outcomes.len() && 20 * stopped < finished, "too few finish to prove much");
    }
}

#[test]
fn a_run_is_refused_at_once_or_finishes_with_closed_ledgers_and_resumes_with_the_same_bits() {
    try_all(run::try_run);
}

#[test]
fn edits_are_booked_and_leave_the_same_bits_in_copies_and_with_every_search() {
    try_all(|drawn| {
        if drawn.dimensions == 2 { script::try_script::<2>(drawn) } else { script::try_script::<3>(drawn) }
    });
}
