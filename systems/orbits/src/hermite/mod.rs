//! The Hermite integrator of sixth order (Nitadori and Makino 2008), with substeps that differ from body to body.
//!
//! It works in the frame of the centre of mass and assumes no dominant body, so it follows any system. Substeps are the
//! whole length over powers of two, so that all bodies end together.
//!
//! The star and the heavy bodies pull all. A light body pulls only its listed neighbours: the rest of its pull is the
//! caller's to add. So light bodies, and those without mass, cost O(N).

mod block;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fearless_simd::Simd;

use self::block::{Block, Field, Jet, Lanes, Source, TINY};
use crate::columns::Columns;
use crate::contact::contact_distance;
use crate::detectors::closest;
use crate::lanes::{LANES, marked, vectorized};
use crate::{G, Settings, Vec2};

/// The whole length is two to this power, in ticks.
const LEVELS: u32 = 62;
const END: u64 = 1 << LEVELS;
/// A substep under this level is too short for the positions' digits.
const LOWEST_LEVEL: u32 = 4;

/// Why an integration stopped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stop {
    End,
    /// Two rows touch, the lower first.
    Contact([usize; 2]),
    /// A row touches the star.
    StarContact(usize),
    TooClose,
}

/// What to integrate.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub settings: &'a Settings,
    pub is_light: &'a [bool],
    /// The pairs in which a light body's pull is followed too.
    pub neighbours: &'a [[usize; 2]],
    pub length: f64,
}

/// How far an integration got.
pub(crate) struct Outcome {
    pub stop: Stop,
    pub elapsed: f64,
    /// Substeps, counted for every block.
    pub substeps: usize,
    /// A row whose encounter was too deep for its orbit to stay accurate.
    pub inaccurate: Option<usize>,
}

struct Hermite<'a> {
    columns: &'a Columns,
    problem: Problem<'a>,
    /// Those of the star and the heavy bodies come first. The star's row is the one after the columns' last.
    blocks: Vec<Block>,
    heavy_blocks: usize,
    /// The star, then the heavy bodies.
    sources: Vec<Source>,
    now: u64,
    tick_length: f64,
    /// The closest contact so far, with its distance.
    contact: Option<(f64, [usize; 2])>,
    is_too_close: bool,
    inaccurate: Option<usize>,
}

/// Moves the bodies on, to the end or to the first contact.
pub(crate) fn integrate(columns: &mut Columns, problem: Problem<'_>) -> Outcome {
    let (outcome, motions) = vectorized!(simd => {
        let mut hermite = Hermite::start(simd, columns, problem);
        (hermite.run(simd), hermite.motions(simd))
    });
    // The centre of mass stays, which places the star with its recoil from the light bodies.
    let moment =
        |(n, position, _): &(usize, Vec2, Vec2)| (columns.position.get(*n) - *position) * columns.mass[*n];
    let star = motions.iter().map(moment).sum::<Vec2>() / columns.star.mass;
    for (n, position, velocity) in motions {
        columns.position.set(n, position - star);
        columns.velocity.set(n, velocity);
    }
    outcome
}

impl<'a> Hermite<'a> {
    /// Finds the field at the start, with bodies of like substeps in one block.
    #[inline(always)]
    fn start<S: Simd>(simd: S, columns: &'a Columns, problem: Problem<'a>) -> Self {
        let (light, heavy): (Vec<usize>, Vec<usize>) =
            (0..columns.count()).filter(|n| !columns.gone.contains(n)).partition(|&n| problem.is_light[n]);
        let mut rows = [heavy, light];
        let (blocks, heavy_blocks, sources, now, contact, is_too_close, inaccurate) = Default::default();
        let tick_length = problem.length / END as f64;
        let mut this = Self {
            columns,
            problem,
            blocks,
            heavy_blocks,
            sources,
            now,
            tick_length,
            contact,
            is_too_close,
            inaccurate,
        };
        // The snap needs the accelerations, so the last pass repeats the one before it.
        let passes = if rows[0].len() >= LANES || rows[1].len() > LANES { 3 } else { 2 };
        let mut urgencies = vec![0.0; columns.count() + 1];
        for left in (0..passes).rev() {
            if left == 1 && passes == 3 {
                rows.iter_mut().for_each(|rows| sort_by_urgency(rows, &urgencies));
            }
            if left > 0 {
                this.fill_blocks(&rows);
            }
            this.is_too_close = false;
            this.find_first_field(simd, &mut urgencies);
        }
        this
    }

    fn fill_blocks(&mut self, [heavy, light]: &[Vec<usize>; 2]) {
        let heavy = [&[self.columns.count()], &heavy[..]].concat();
        self.heavy_blocks = heavy.len().div_ceil(LANES);
        self.blocks =
            heavy.chunks(LANES).chain(light.chunks(LANES)).map(|rows| self.block_of(rows)).collect();
        self.sources.resize(heavy.len(), Source::default());
        if self.problem.neighbours.is_empty() {
            return;
        }
        let mut places = vec![[0; 2]; self.columns.count() + 1];
        for (index, block) in self.blocks.iter().enumerate() {
            (0..block.count).for_each(|lane| places[block.rows[lane] as usize] = [index, lane]);
        }
        let mass = &self.columns.mass;
        for (target, source) in self.problem.neighbours.iter().flat_map(|&[a, b]| [(a, b), (b, a)]) {
            // A body without mass watches for its own contacts, and leaves the others' substeps alone.
            if self.problem.is_light[source] && (mass[source] > 0.0 || mass[target] == 0.0) {
                self.blocks[places[target][0]].neighbours.push((target, places[source]));
            }
        }
    }

    fn block_of(&self, rows: &[usize]) -> Block {
        let columns = self.columns;
        let Settings { softening, hill_fraction, .. } = self.problem.settings;
        let mut block = Block { count: rows.len(), ..Block::default() };
        for lane in 0..LANES {
            let row = rows[lane.min(rows.len() - 1)];
            let is_body = row < columns.count();
            let body = if is_body { columns.orbiter(row).body } else { columns.star_as_body() };
            for k in 0..2 {
                block.terms[0][k][lane] = body.position[k];
                block.terms[1][k][lane] = body.velocity[k];
            }
            block.rows[lane] = row as f64;
            block.gravity[lane] = G * body.mass;
            block.softening[lane] = if is_body { softening * softening + TINY } else { TINY };
            // They leave room for a contact within the last substep.
            block.margin_parts[0][lane] = 1.3 * body.radius;
            if *hill_fraction > 0.0 {
                block.margin_parts[1][lane] = 2.0 * hill_fraction * columns.star.hill_share(body.mass);
            }
        }
        block
    }

    #[inline(always)]
    fn find_first_field<S: Simd>(&mut self, simd: S, urgencies: &mut [f64]) {
        for block in &mut self.blocks {
            block.renew_margins(simd, [0.0; 2]);
        }
        self.predict_sources(simd);
        for index in 0..self.blocks.len() {
            let field = self.field_on(simd, index);
            let urgency = field.urgency();
            // The first substep is quartered, as its prediction lacks the higher terms.
            let level = self.level_for(urgency.map(|urgency| urgency * 4096.0), LEVELS);
            let block = &mut self.blocks[index];
            block.note(&field);
            block.level = level;
            (0..block.count).for_each(|lane| urgencies[block.rows[lane] as usize] = urgency[lane]);
        }
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) -> Outcome {
        let due = self.blocks.iter().enumerate().map(|(index, block)| Reverse((1u64 << block.level, index)));
        let mut due = BinaryHeap::from_iter(due);
        let mut substeps = 0;
        while let Some(Reverse((tick, index))) = due.pop() {
            if tick > self.now {
                if self.contact.is_some() || self.is_too_close {
                    break;
                }
                self.now = tick;
                self.predict_sources(simd);
            }
            let next = self.substep(simd, index);
            if tick < END {
                due.push(Reverse((next, index)));
            }
            substeps += 1;
        }
        let stop = match self.contact {
            Some((_, [n, star])) if star == self.columns.count() => Stop::StarContact(n),
            Some((_, pair)) => Stop::Contact(pair),
            None if self.is_too_close => Stop::TooClose,
            None => Stop::End,
        };
        Outcome { stop, elapsed: self.now as f64 * self.tick_length, substeps, inaccurate: self.inaccurate }
    }

    /// Brings a block to the present, and returns the tick at which it is next due.
    #[inline(always)]
    fn substep<S: Simd>(&mut self, simd: S, index: usize) -> u64 {
        let field = self.field_on(simd, index);
        let length = self.age(&self.blocks[index]);
        let highest = (self.blocks[index].level + 1).min(self.now.trailing_zeros());
        let level = self.level_for(field.urgency(), highest);
        let block = &mut self.blocks[index];
        block.correct(simd, &field, length);
        if self.problem.settings.hill_fraction > 0.0 {
            block.renew_margins(simd, self.sources[0].motion[0]);
        }
        block.tick = self.now;
        block.level = level;
        self.now + (1 << level)
    }

    /// The time since a block's last substep.
    #[inline(always)]
    fn age(&self, block: &Block) -> f64 {
        (self.now - block.tick) as f64 * self.tick_length
    }

    /// The highest level, up to a limit, whose substep suits all of a block.
    #[inline(always)]
    fn level_for(&mut self, urgencies: Lanes, mut level: u32) -> u32 {
        // As bits, these positive numbers keep their order, and what is not a number comes last.
        let urgency = f64::from_bits(urgencies.iter().fold(0, |most, urgency| urgency.to_bits().max(most)));
        let mut excess = urgency * ((1u64 << level) as f64 * self.tick_length).powi(6);
        while level > LOWEST_LEVEL && excess > 1.0 {
            level -= 1;
            excess /= 64.0;
        }
        self.is_too_close |= excess > 1.0 || excess.is_nan();
        level
    }

    #[inline(always)]
    fn predict_sources<S: Simd>(&mut self, simd: S) {
        for (index, block) in self.blocks[..self.heavy_blocks].iter().enumerate() {
            let motion = block.predict(simd, self.age(block));
            for lane in 0..block.count {
                self.sources[index * LANES + lane] = block.source(&motion, lane);
            }
        }
    }

    #[inline(always)]
    fn neighbour<S: Simd>(&self, simd: S, [index, lane]: [usize; 2]) -> Source {
        let block = &self.blocks[index];
        block.source(&block.predict(simd, self.age(block)), lane)
    }

    /// The field on a block at the present time. It also notes the block's contacts.
    #[inline(always)]
    fn field_on<S: Simd>(&mut self, simd: S, index: usize) -> Field<S> {
        let block = &self.blocks[index];
        let mut field = Field::new(simd);
        let motion = block.predict(simd, self.age(block));
        for source in &self.sources {
            field.add(block, &motion, source, block.weights(simd, source.row, 0.0));
        }
        for &(row, place) in &block.neighbours {
            field.add(block, &motion, &self.neighbour(simd, place), block.weights(simd, row, 1.0));
        }
        let too_deep = field.too_deep(motion[0], self.sources[0].gravity);
        if field.is_near() {
            self.note_contacts(simd, index, &motion);
        }
        if too_deep != 0 && self.contact.is_none() {
            let Block { rows, count, .. } = &self.blocks[index];
            let mut rows = marked(too_deep, 0, *count).map(|lane| rows[lane] as usize);
            self.inaccurate = self.inaccurate.or(rows.find(|&n| n < self.columns.count()));
        }
        field
    }

    #[inline(always)]
    fn note_contacts<S: Simd>(&mut self, simd: S, index: usize, motion: &Jet<S>) {
        let block = &self.blocks[index];
        let mut found = Vec::from_iter(self.contact);
        for lane in 0..block.count {
            let own = block.source(motion, lane);
            let length = self.age(block);
            found.extend(self.sources.iter().filter_map(|other| self.contact_of(&own, other, length)));
            for &(_, place) in block.neighbours.iter().filter(|&&(row, _)| row == own.row) {
                found.extend(self.contact_of(&own, &self.neighbour(simd, place), length));
            }
        }
        self.contact = found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }

    /// How close two bodies came in the last `length` of time, and their rows, if that is a contact.
    fn contact_of(&self, a: &Source, b: &Source, length: f64) -> Option<(f64, [usize; 2])> {
        let [offset, velocity] = [0, 1].map(|order| Vec2::from(a.motion[order]) - b.motion[order].into());
        if a.row == b.row || offset.length_squared() > (a.margin + b.margin).powi(2) {
            return None;
        }
        let columns = self.columns;
        let pair @ [low, high] = [a.row.min(b.row), a.row.max(b.row)];
        let limit = if high == columns.count() {
            columns.star.radius + columns.radius[low]
        } else {
            let from_star =
                |source: &Source| (Vec2::from(source.motion[0]) - self.sources[0].motion[0].into()).length();
            contact_distance(columns, self.problem.settings, pair, (from_star(a) + from_star(b)) / 2.0)
        };
        Some((closest(offset - velocity * length, offset), pair)).filter(|&(distance, _)| distance <= limit)
    }

    /// Each body's row, position and velocity at the present time.
    #[inline(always)]
    fn motions<S: Simd>(&self, simd: S) -> Vec<(usize, Vec2, Vec2)> {
        let mut motions = Vec::with_capacity(self.columns.count());
        for (index, block) in self.blocks.iter().enumerate() {
            let motion = block.predict(simd, self.age(block));
            for lane in usize::from(index == 0)..block.count {
                let Source { row, motion: [position, velocity, _], .. } = block.source(&motion, lane);
                motions.push((row, position.into(), velocity.into()));
            }
        }
        motions
    }
}

/// The most urgent first, to a factor of two.
fn sort_by_urgency(rows: &mut [usize], urgencies: &[f64]) {
    rows.sort_by_key(|&n| Reverse(urgencies[n].to_bits() >> 52));
}
