//! Stress on slabs or cells.

use carom_core::internal::*;
use carom_core::{
    Bus, Error, LoggedEvent, Measurement, Partner, Result, Saved, Space, State, Vector, ball_volume,
};
use serde::{Deserialize, Serialize};

use crate::histogram::check_bins;
use crate::marks::Marks;
use crate::room::{OpenShares, usual_corners, volume_to_divide_by};
use crate::selection::check_corners;
use crate::temperature::{outer, unfold};

/// The stress and the packing fraction on a grid, averaged over samples. Compression counts as positive.
///
/// A contact's share is spread along the line between the centres, or from the centre to a boundary (Irving and Kirkwood).
/// By events, every collision between particles counts.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct StressProfile<const D: usize> {
    every: f64,
    bins: Vec<usize>,
    corners: Option<[Vector<D>; 2]>,
    cells: Vec<Sums>,
    samples: u64,
    /// When it started, and the present.
    times: [f64; 2],
    /// The samples and the time, and for each cell the traces of its two tensors, its mass, its momentum and what is filled.
    marks: Marks,
    #[serde(default)]
    open: OpenShares,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
struct Sums {
    /// Over samples: `m v v` and `r F`, the momentum, the mass and the volume.
    sampled: Vector<9>,
    momentum: Vector<3>,
    mass: f64,
    filled: f64,
    /// `r Δp`, over collisions.
    virial: Vector<9>,
}

/// The averages in one cell of a [`StressProfile`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StressCell<const D: usize> {
    /// Its middle.
    pub center: Vector<D>,
    /// The volume of the particles whose centres are in it, over its own open volume.
    pub packing_fraction: f64,
    /// The mean of the normal stresses.
    pub pressure: f64,
    /// By rows: `stress[j][k]` is the flux along j of the momentum along k, apart from the mean flow.
    pub stress: Vec<Vector<D>>,
    /// The standard error of the packing fraction.
    pub packing_fraction_error: Option<f64>,
    /// That of the pressure.
    pub pressure_error: Option<f64>,
    /// The share of its volume that containers and obstacles leave open, if they reach into any cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub open_share: Option<f64>,
}

impl<const D: usize> StressProfile<D> {
    /// Samples at this interval, on this many bins along each axis of the box as it is at the start.
    pub fn new(every: f64, bins: [usize; D]) -> Self {
        Self {
            every,
            bins: bins.to_vec(),
            corners: None,
            cells: Vec::new(),
            samples: 0,
            times: [0.0; 2],
            marks: Marks::default(),
            open: OpenShares::default(),
        }
    }

    /// Lays the bins between two corners instead.
    pub fn between(self, min: impl Into<Vector<D>>, max: impl Into<Vector<D>>) -> Self {
        Self { corners: Some([min.into(), max.into()]), ..self }
    }

    /// The cells, with the first axis running fastest.
    pub fn cells(&self) -> Vec<StressCell<D>> {
        let (min, width) = self.grid();
        let samples = self.samples.max(1) as f64;
        let duration = self.times[1] - self.times[0];
        let cell = |(index, sums): (usize, &Sums)| {
            let layer = |k: usize| index / self.bins[..k].iter().product::<usize>() % self.bins[k];
            let open_share = self.open.of_cell(index);
            let volume = volume_to_divide_by(width.iter().product(), open_share);
            let flow = if sums.mass > 0.0 {
                outer::<D>(sums.momentum.resized(), sums.momentum.resized() / sums.mass)
            } else {
                Vector::ZERO
            };
            let collisions = if duration > 0.0 { sums.virial / duration } else { Vector::ZERO };
            let stress: [Vector<D>; D] = unfold(((sums.sampled - flow) / samples + collisions) / volume);
            let columns: [usize; 8] = std::array::from_fn(|n| if n < 2 { n } else { 7 * index + n });
            let flowing = |sums: Vector<8>| {
                sums[5..].iter().map(|p| p * p).sum::<f64>() / sums[4].max(f64::MIN_POSITIVE)
            };
            StressCell {
                open_share,
                packing_fraction_error: self
                    .marks
                    .error_of_ratio(7 * index + 8, 0)
                    .map(|error| error / volume),
                pressure_error: self.marks.error(columns, |sums| {
                    ((sums[2] - flowing(sums)) / sums[0] + sums[3] / sums[1]) / (D as f64 * volume)
                }),
                center: Vector::from_fn(|k| min[k] + (layer(k) as f64 + 0.5) * width[k]),
                packing_fraction: sums.filled / (samples * volume),
                pressure: (0..D).map(|k| stress[k][k]).sum::<f64>() / D as f64,
                stress: stress.into(),
            }
        };
        self.cells.iter().enumerate().map(cell).collect()
    }

    /// One that was saved while it ran.
    pub(crate) fn load(saved: &Saved) -> Result<Self> {
        let profile: Self = saved.load()?;
        let is_whole = profile.bins.len() == D
            && profile.bins.iter().try_fold(1usize, |cells, &bins| cells.checked_mul(bins))
                == Some(profile.cells.len());
        is_whole.then_some(profile).ok_or_else(|| Saved::damaged("the cells of its profile do not add up"))
    }

    /// The lower corner, and the sides of a cell.
    fn grid(&self) -> (Vector<D>, Vector<D>) {
        let [min, max] = self.corners.unwrap_or_default();
        (min, Vector::from_fn(|k| (max[k] - min[k]) / self.bins[k] as f64))
    }

    fn cell_at(&mut self, point: Vector<D>) -> Option<&mut Sums> {
        let (min, width) = self.grid();
        let layer = |k: usize| {
            Some((point[k] - min[k]) / width[k]).filter(|place| (0.0..self.bins[k] as f64).contains(place))
        };
        let index = (0..D).rev().try_fold(0, |index, k| Some(index * self.bins[k] + layer(k)? as usize))?;
        self.cells.get_mut(index)
    }

    /// Calls `add` for each cell that the line from a centre back along an offset passes, with its share of the line.
    fn spread(
        &mut self,
        centre: Vector<D>,
        offset: Vector<D>,
        space: &Space<D>,
        add: impl Fn(&mut Sums, f64),
    ) {
        let (min, width) = self.grid();
        let mut done = 0.0;
        while done < 1.0 {
            let point = space.wrap(centre - offset * (done + 1e-9));
            let to_edge = |k: usize| {
                let place = ((point[k] - min[k]) / width[k]).clamp(-0.5, self.bins[k] as f64 + 0.5);
                let edge =
                    min[k] + width[k] * if offset[k] > 0.0 { place.floor() } else { place.floor() + 1.0 };
                Some((point[k] - edge) / offset[k]).filter(|&share| share >= 0.0).unwrap_or(1.0)
            };
            let share = (0..D).map(to_edge).fold(1.0 - done, |least, share| least.min(share + 1e-9));
            self.cell_at(point).into_iter().for_each(|sums| add(sums, share));
            done += share.max(1e-9);
        }
    }
}

impl<const D: usize> Measurement<D> for StressProfile<D> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<LoggedEvent<D>>();
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        let count = self.bins.iter().fold(1usize, |cells, &bins| cells.saturating_mul(bins));
        check_bins(count)?;
        let corners @ [min, max] = self
            .corners
            .or(usual_corners(state))
            .ok_or_else(|| Error::invalid("min", "and `max` are needed in open space"))?;
        self.corners = Some(corners);
        self.cells = vec![Sums::default(); count];
        self.times = [state.time(); 2];
        check_corners(min, max)
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        for LoggedEvent { time, particle, partner, impulse, .. } in bus.read::<LoggedEvent<D>>() {
            if let Partner::Particle(other) = partner {
                let space = state.scene().space.after(time - state.epoch());
                let offset = space.nearest_image(particle.position - other.position);
                self.spread(particle.position, offset, &space, |sums, share| {
                    sums.virial += outer(offset, *impulse) * share
                });
            }
        }
        self.times[1] = state.time();
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        for (_, particle) in state.particles() {
            let velocity = particle.velocity - state.space().flow(particle.position);
            if let Some(sums) = self.cell_at(particle.position) {
                sums.sampled += outer(velocity, velocity * particle.mass);
                sums.momentum += velocity.resized() * particle.mass;
                sums.mass += particle.mass;
                sums.filled += ball_volume::<D>(particle.radius);
            }
        }
        for (contact, particle) in
            state.contacts().filter_map(|contact| Some((contact, state.particle(contact.particle).ok()?)))
        {
            let moment = outer(contact.offset, contact.force);
            self.spread(particle.position, contact.offset, state.space(), |sums, share| {
                sums.sampled += moment * share
            });
        }
        if self.open.has_seen(self.samples) {
            self.open.sample(state, self.corners.unwrap_or_default(), &self.bins);
        }
        self.samples += 1;
        let trace = |tensor: Vector<9>| tensor[0] + tensor[4] + tensor[8];
        let cells = self.cells.iter().flat_map(|cell| {
            let [x, y, z] = *cell.momentum;
            [trace(cell.sampled), trace(cell.virial), cell.mass, x, y, z, cell.filled]
        });
        self.marks.note_since_first(self.samples, || {
            [self.samples as f64, state.time()].into_iter().chain(cells).collect()
        });
    }
}
