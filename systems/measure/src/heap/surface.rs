//! The free surface of resting grains.

use std::collections::{BTreeMap, HashSet};
use std::f64::consts::TAU;

use carom_core::internal::*;
use carom_core::{Particle, State, Touched, Vector};

/// The width of a column, in diameters.
pub(super) const COLUMN: f64 = 1.5;
/// No heap is steeper than this rise for each unit of distance, which is 56°.
pub(super) const STEEPEST: f64 = 1.5;

/// The top of one grain, in mean diameters.
#[derive(Clone, Copy, Debug)]
pub(super) struct Top {
    /// Along two level axes.
    pub place: Vector<2>,
    pub height: f64,
}

impl Top {
    /// Whether it is higher than another by more than the steepest slope and a rough surface explain.
    fn towers_over(&self, other: &Self) -> bool {
        self.height - other.height > STEEPEST * (self.place - other.place).length() + 1.0
    }
}

/// The highest grain of each upright column, by the column's place.
type Columns = BTreeMap<[i64; 2], Top>;

/// The free surface.
pub(super) struct Surface {
    pub tops: Vec<Top>,
    /// From the lowest grain's bottom to the highest top, in the scene's units.
    pub height: f64,
}

impl Surface {
    /// That of the grains that touch something. It needs gravity, and grains that have a size.
    pub fn of<const D: usize>(state: &State<'_, D>, is_one_sided: bool) -> Option<Self> {
        let grains = resting_grains(state);
        let diameter = grains.iter().map(|grain| 2.0 * grain.radius).sum::<f64>() / grains.len() as f64;
        if grains.is_empty() || diameter <= 0.0 || !state.space().has_gravity() {
            return None;
        }
        let up = -state.space().gravity().normalized();
        let level = level_coordinates(state, &grains, diameter, is_one_sided);
        let mut columns = Columns::new();
        for grain in &grains {
            let top = Top {
                place: level(grain.position) / diameter,
                height: (grain.position.dot(up) + grain.radius) / diameter,
            };
            let column = top.place.map(|along| (along / COLUMN + 0.5).floor() as i64);
            let highest = columns.entry(column).or_insert(top);
            if top.height > highest.height {
                *highest = top;
            }
        }
        let tops = Vec::from_iter(without_covered(&without_strays(&columns)).into_values());
        let summit = tops.iter().map(|top| top.height).reduce(f64::max)? * diameter;
        let bottom = grains.iter().map(|grain| grain.position.dot(up) - grain.radius).reduce(f64::min)?;
        Some(Self { tops, height: summit - bottom })
    }
}

fn resting_grains<const D: usize>(state: &State<'_, D>) -> Vec<Particle<D>> {
    let mut touching = HashSet::new();
    for contact in state.contacts() {
        touching.insert(contact.particle);
        if let Touched::Particle(partner) = contact.partner {
            touching.insert(partner);
        }
    }
    let has_network = state.network().is_some();
    state
        .particles()
        .filter(|(id, _)| !has_network || touching.contains(id))
        .map(|(_, grain)| grain)
        .collect()
}

/// A function that gives a position's two level coordinates, counted from the heap's middle along periodic axes.
///
/// A periodic axis along which the heap is a ridge gets no coordinate.
fn level_coordinates<const D: usize>(
    state: &State<'_, D>,
    grains: &[Particle<D>],
    diameter: f64,
    is_one_sided: bool,
) -> impl Fn(Vector<D>) -> Vector<2> + use<D> {
    let space = *state.space();
    let up = -space.gravity().normalized();
    let summit = grains.iter().map(|grain| grain.position.dot(up)).fold(f64::MIN, f64::max);
    let is_near_summit = |grain: &&Particle<D>| grain.position.dot(up) >= summit - 2.0 * diameter;
    let mut middle = Vector::<D>::ZERO;
    let mut is_ridge = [false; D];
    for k in (0..D).filter(|&k| space.is_periodic(k)) {
        let mut bunch = Bunch::along(k, space.period()[k], grains.iter());
        if bunch.tightness < 0.15 {
            // The grains fill the axis, but a cone may stand on them.
            bunch = Bunch::along(k, space.period()[k], grains.iter().filter(is_near_summit));
            let is_wide = space.period()[k] > 12.0 * diameter;
            is_ridge[k] = D == 3 && (is_one_sided || !is_wide || bunch.tightness < 0.4);
        }
        middle[k] = bunch.middle;
    }
    let up = up.resized::<3>();
    let flattest = (0..3).rev().min_by(|&a, &b| up[a].abs().total_cmp(&up[b].abs())).unwrap_or(2);
    let first = Vector::unit(flattest).cross(up).normalized();
    move |position| {
        let offset = space.nearest_image(position - middle);
        let offset = Vector::<D>::from_fn(|k| if is_ridge[k] { 0.0 } else { offset[k] }).resized();
        [offset.dot(first), offset.dot(first.cross(up))].into()
    }
}

/// How grains gather along a periodic axis.
struct Bunch {
    middle: f64,
    /// From 0 if they are spread evenly, to 1 if all are in one place.
    tightness: f64,
}

impl Bunch {
    fn along<'a, const D: usize>(
        axis: usize,
        period: f64,
        grains: impl Iterator<Item = &'a Particle<D>>,
    ) -> Self {
        let mut sum = Vector::<2>::ZERO;
        let mut count = 0.0;
        for grain in grains {
            let (sin, cos) = libm::sincos(TAU * grain.position[axis] / period);
            sum += [cos, sin].into();
            count += 1.0;
        }
        Self { middle: period * libm::atan2(sum[1], sum[0]) / TAU, tightness: sum.length() / count }
    }
}

fn neighbours(columns: &Columns, [x, y]: [i64; 2]) -> impl Iterator<Item = &Top> + Clone {
    let steps = (-1..=1).flat_map(|across| (-1..=1).map(move |along| [across, along]));
    steps
        .filter(|&step| step != [0, 0])
        .filter_map(move |[across, along]| columns.get(&[x.saturating_add(across), y.saturating_add(along)]))
}

/// Leaves out grains that lie apart, and those that collide in flight above the heap.
fn without_strays(columns: &Columns) -> Columns {
    let belongs = |&(&column, top): &(&[i64; 2], &Top)| {
        let around = neighbours(columns, column);
        let count = around.clone().count();
        count > 0 && 2 * around.filter(|other| top.towers_over(other)).count() <= count
    };
    columns.iter().filter(belongs).map(|(&column, &top)| (column, top)).collect()
}

/// Leaves out columns that a wall cuts so thin that their highest centre lies deep in the bed.
fn without_covered(columns: &Columns) -> Columns {
    let is_free = |&(&column, top): &(&[i64; 2], &Top)| {
        !neighbours(columns, column).any(|other| other.towers_over(top))
    };
    columns.iter().filter(is_free).map(|(&column, &top)| (column, top)).collect()
}
