//! Collisions a second in periodic gases: by size and density, by search, and by vector width.
#![allow(missing_docs, clippy::expect_used)]

mod support;
#[path = "support/timing.rs"]
mod timing;

use carom::{Search, VectorWidth};
use criterion::{Criterion, criterion_group, criterion_main};
use support::gas;
use timing::time_collisions;

fn sizes(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("gas");
    for (count, fraction) in [(4000, 0.05), (4000, 0.25), (4000, 0.49), (32_000, 0.45)] {
        time_collisions(&mut group, format!("spheres/{count}/{fraction}"), gas::<3>(count, fraction));
    }
    for fraction in [0.1, 0.4, 0.7] {
        time_collisions(&mut group, format!("discs/4000/{fraction}"), gas::<2>(4000, fraction));
    }
}

fn searches(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("search");
    for search in [Search::Cells, Search::Lists] {
        for fraction in [0.25, 0.35, 0.45] {
            time_collisions(
                &mut group,
                format!("{search:?}/{fraction}"),
                gas::<3>(4000, fraction).search(search),
            );
        }
    }
}

fn widths(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("width");
    for width in VectorWidth::available() {
        time_collisions(&mut group, format!("{width:?}"), gas::<3>(4000, 0.49).vector_width(width));
    }
}

criterion_group!(benches, sizes, searches, widths);
criterion_main!(benches);
