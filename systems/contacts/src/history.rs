//! What outlasts an epoch: the states of the contacts, by the ids of their partners.

use carom_core::{BoundaryId, ParticleId, Saved};
use serde::{Deserialize, Serialize};

use crate::ContactEpoch;
use crate::box_control::Servo;
use crate::grains::{CHUNK, Grains};
use crate::interruption::Kicks;
use crate::law::{Rolling, Sliding};
use crate::materials::Dampings;
use crate::pairs::PairList;
use crate::part::{Part, each};
use crate::short_list::{Pair, PairState};
use crate::units::Units;
use crate::wall_contact::WallContact;
use crate::walls::Site;

/// What one epoch hands on to the next: the history of the contacts.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct History {
    #[serde(default)]
    pub(crate) contacts: ContactStates,
    /// What version 2 has in place of those.
    #[serde(default, skip_serializing, rename = "pairs")]
    pub(crate) older_pairs: Saved,
    #[serde(default, skip_serializing, rename = "walls")]
    pub(crate) older_walls: Saved,
    /// The deepest overlap so far, in radii.
    pub(crate) deepest: f64,
    /// Whether an edit has ended the epoch between two steps,
    #[serde(default)]
    pub(crate) was_cut_short: bool,
    /// and what the velocities then lack.
    #[serde(default)]
    pub(crate) kicks: Kicks,
    /// Whether it has said that the step in the rules is too long.
    #[serde(default)]
    pub(crate) has_shortened_step: bool,
    /// What the control of the box remembers.
    #[serde(default)]
    pub(crate) servo: Servo,
    #[serde(skip)]
    pub(crate) dampings: Dampings,
}

impl History {
    /// Forgets how deep the overlaps have been, as when the particles get stiffer.
    pub fn forget_overlaps(&mut self) {
        self.deepest = 0.0;
        self.has_shortened_step = false;
    }

    /// Has the control of the box start afresh.
    pub fn forget_servo(&mut self) {
        self.servo = Servo::default();
    }

    /// Forgets what the contacts of a particle had yet to do to its velocity, as it has been put somewhere else.
    pub fn forget_kick(&mut self, id: ParticleId) {
        self.kicks.particles.remove(&id);
    }
}

/// Records of floats in the user's units, each as the first partner sees it.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct ContactStates {
    /// For each pair: the two ids, and its [`Sliding`].
    pub sliding: Saved,
    /// For each of those its [`Rolling`], or nothing at all.
    pub rolling: Saved,
    /// For each contact with a boundary: the particle's id and the boundary's, the normal, and both of those.
    pub walls: Saved,
}

const PAIR_RECORD: usize = 8;
const ROLLING_RECORD: usize = 7;
const WALL_RECORD: usize = 18;

/// One record of `N` floats, if there are so many.
pub(crate) fn record<const N: usize>(saved: &Saved, number: usize) -> Option<[f64; N]> {
    let floats = saved.0.as_chunks().0.get(number * N..)?.first_chunk::<N>()?;
    Some(floats.map(f64::from_le_bytes))
}

/// All records of `N` floats.
pub(crate) fn records<const N: usize>(saved: &Saved) -> impl Iterator<Item = [f64; N]> {
    (0..).map_while(|number| record(saved, number))
}

/// `N` floats of a record, from some place on.
pub(crate) fn fields<const N: usize>(record: &[f64], first: usize) -> [f64; N] {
    std::array::from_fn(|k| record[first + k])
}

/// Adds floats to the end.
pub(crate) fn append(saved: &mut Saved, floats: &[f64]) {
    floats.iter().for_each(|float| saved.0.extend_from_slice(&float.to_le_bytes()));
}

/// The state of a pair in the user's units.
#[inline(always)]
pub(crate) fn pair_state_in(state: &PairState, units: &Units) -> (Sliding<f64>, Rolling<f64>) {
    let sliding = Sliding::from_array(state.sliding.map(f64::from));
    let rolling = Rolling::from_array(state.rolling.map(f64::from));
    (
        Sliding { stretch: sliding.stretch * units.length, last_force: sliding.last_force * units.force() },
        Rolling {
            stretch: rolling.stretch * units.length,
            twist: rolling.twist * units.length,
            last_torque: rolling.last_torque * units.energy(),
        },
    )
}

/// The reverse of that. A `sign` of −1 gives it as the second partner sees it.
fn rounded_pair_state(sliding: Sliding<f64>, rolling: Rolling<f64>, sign: f64, units: &Units) -> PairState {
    let sliding = Sliding {
        stretch: sliding.stretch * (sign / units.length),
        last_force: sliding.last_force * (sign / units.force()),
    };
    let rolling = Rolling {
        stretch: rolling.stretch * (sign / units.length),
        twist: rolling.twist / units.length,
        last_torque: rolling.last_torque * (sign / units.energy()),
    };
    PairState {
        sliding: sliding.to_array().map(|value| value as f32),
        rolling: rolling.to_array().map(|value| value as f32),
    }
}

/// Finds rows by the ids in records.
struct RowsById(Vec<(ParticleId, u32)>);

impl RowsById {
    fn new(grains: &Grains) -> Self {
        let mut rows = Vec::from_iter(grains.ids.iter().copied().zip(0..));
        rows.sort_unstable();
        Self(rows)
    }

    fn row(&self, id: f64) -> Option<u32> {
        let id = ParticleId(id as u32);
        // Ids are mostly consecutive.
        let guess = self.0.get(id.index()).filter(|&&(found, _)| found == id);
        let search = || self.0.get(self.0.binary_search_by_key(&id, |&(found, _)| found).ok()?);
        guess.or_else(search).map(|&(_, row)| row)
    }
}

/// A record of a pair, by its rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    rows: [u32; 2],
    number: u32,
    /// Whether the record has the higher row first.
    is_reversed: bool,
}

impl ContactEpoch {
    /// Ends the epoch, and keeps the history of its contacts.
    pub fn end(mut self, history: &mut History) {
        // The records take the room of the particles.
        self.grains = Grains { ids: std::mem::take(&mut self.grains.ids), ..Grains::default() };
        self.remember(history);
    }

    pub(crate) fn remember(&self, history: &mut History) {
        let id_of = |row: u32| f64::from(self.grains.ids[row as usize].0);
        let mut states = ContactStates::default();
        let segments = self.parts.iter().flat_map(|part| &part.pairs.segments);
        let listed: usize = segments.map(|segment| segment.short.len()).sum();
        states.sliding.0.reserve_exact(listed * PAIR_RECORD * size_of::<f64>());
        for part in &self.parts {
            part.pairs.pairs().filter(|pair| part.counts(pair.rows) && pair.has_state()).for_each(|pair| {
                let (sliding, rolling) = pair_state_in(&pair.state, &self.units);
                append(&mut states.sliding, &pair.rows.map(id_of));
                append(&mut states.sliding, &sliding.to_array());
                if self.laws.resists_turning {
                    append(&mut states.rolling, &rolling.to_array());
                }
            });
            for site in &part.walls.sites {
                for contact in &site.contacts {
                    let boundary = self.solids[contact.solid as usize].solid.id;
                    append(&mut states.walls, &[id_of(site.row), boundary.0.into()]);
                    append(&mut states.walls, &*contact.normal);
                    append(&mut states.walls, &contact.sliding.to_array());
                    append(&mut states.walls, &contact.rolling.to_array());
                }
            }
        }
        history.contacts = states;
        history.deepest = self.deepest;
        history.servo = self.servo;
    }

    /// Takes the contacts out of a history, and lists the neighbours.
    pub(crate) fn take_contacts(&mut self, history: &mut History) {
        history.migrate();
        self.deepest = history.deepest;
        self.servo = history.servo;
        let states = std::mem::take(&mut history.contacts);
        let rows = RowsById::new(&self.grains);
        self.take_pairs(&states, &rows);
        self.take_wall_contacts(&states.walls, &rows);
        drop(states);
        self.list_neighbours();
        let mut parts = std::mem::take(&mut self.parts);
        let context = self.context();
        each(&mut parts, |part| part.screen(&context, &self.grains.view()));
        self.parts = parts;
    }

    fn take_pairs(&mut self, states: &ContactStates, rows: &RowsById) {
        let Self { grains, laws, units, parts, .. } = self;
        let entry = |(record, number): ([f64; PAIR_RECORD], u32)| {
            let first = rows.row(record[0])?;
            let second = rows.row(record[1])?;
            let law = laws.between(grains.species[first as usize], grains.species[second as usize]);
            let entry =
                Entry { rows: [first.min(second), first.max(second)], number, is_reversed: first > second };
            (!law.is_absent && first != second).then_some(entry)
        };
        let mut entries = Vec::from_iter(records(&states.sliding).zip(0..).filter_map(entry));
        entries.sort_unstable_by_key(|entry| u64::from(entry.rows[0]) << 32 | u64::from(entry.rows[1]));
        entries.dedup_by_key(|entry| entry.rows);
        let pair = |entry: &Entry| {
            let sliding = record::<PAIR_RECORD>(&states.sliding, entry.number as usize).unwrap_or_default();
            let rolling =
                record::<ROLLING_RECORD>(&states.rolling, entry.number as usize).unwrap_or_default();
            let sign = if entry.is_reversed { -1.0 } else { 1.0 };
            let state = rounded_pair_state(
                Sliding::from_array(fields(&sliding, 2)),
                Rolling::from_array(rolling),
                sign,
                units,
            );
            Pair { rows: entry.rows, state }
        };
        each(parts, |part| {
            let own = entries
                .iter()
                .filter(|entry| entry.rows.iter().any(|&row| part.rows.contains(&(row as usize))));
            part.pairs =
                PairList::new(std::iter::empty(), own.map(pair), laws, grains.rows.len().div_ceil(CHUNK));
        });
    }

    fn take_wall_contacts(&mut self, saved: &Saved, rows: &RowsById) {
        let length = Part::usual_length(&self.parts);
        for record in records::<WALL_RECORD>(saved) {
            let solid =
                self.solids.binary_search_by_key(&BoundaryId(record[1] as u32), |moving| moving.solid.id);
            let (Some(row), Ok(solid)) = (rows.row(record[0]), solid) else { continue };
            let contact = WallContact {
                solid: solid as u32,
                normal: fields(&record, 2).into(),
                sliding: Sliding::from_array(fields(&record, 5)),
                rolling: if self.laws.resists_turning {
                    Rolling::from_array(fields(&record, 11))
                } else {
                    Rolling::default()
                },
                is_new: false,
            };
            let sites = &mut self.parts[row as usize / length].walls.sites;
            match sites.last_mut() {
                Some(site) if site.row == row => site.contacts.push(contact),
                _ => sites.push(Site { row, contacts: [contact].into(), ..Site::default() }),
            }
        }
        self.parts.iter_mut().for_each(|part| part.walls.sites.sort_by_cached_key(|site| site.row));
    }
}
