//! Asking whether one particle would fit, in O(1) and without changing the run.

use carom_core::internal::*;
use carom_core::{
    Capture, Error, Pairs, Particle, ParticleId, Result, Space, SpeciesId, State, Vector, check_within_half,
};
use carom_measure::Balls;

use super::Simulation;
use super::places::{allowed_overlap, ball};
use super::proposal::refusal;

/// A particle as an edit would leave it. It may be a new one.
#[derive(Clone, Copy)]
pub(super) struct Candidate<const D: usize> {
    pub id: ParticleId,
    pub particle: Particle<D>,
    pub species: SpeciesId,
}

/// How it fits among the others.
#[derive(Default)]
pub(super) struct Fit {
    /// The partners that it would have, if there are pairs.
    pub captures: Option<Vec<Capture>>,
    /// Whether its gap to another is lost in rounding.
    pub touches: bool,
}

/// An index of where the particles stand, for when the predictor's search is not up to date.
pub(super) struct Occupancy<const D: usize> {
    /// Includes the old places of those that have since been moved or removed.
    balls: Balls<D>,
    ids: Vec<ParticleId>,
    largest_radius: f64,
    laid_out_for: usize,
}

impl<const D: usize> Occupancy<D> {
    fn new(state: &State<'_, D>) -> Self {
        let (ids, balls): (Vec<_>, Vec<_>) =
            state.particles().map(|(id, particle)| (id, ball(&particle))).unzip();
        let largest_radius = balls.iter().map(|&(_, radius)| radius).fold(0.0, f64::max);
        Self { balls: Balls::new(state.space(), balls), laid_out_for: ids.len(), ids, largest_radius }
    }

    fn is_outgrown(&self) -> bool {
        self.ids.len() > self.laid_out_for + self.laid_out_for / 4 + 16
    }

    /// Takes note of a particle's new place.
    pub fn push(&mut self, id: ParticleId, particle: &Particle<D>) {
        self.balls.push(particle.position, particle.radius);
        self.ids.push(id);
        self.largest_radius = self.largest_radius.max(particle.radius);
    }
}

/// A gap narrower than this may be lost in rounding.
pub(super) fn narrowest_gap<const D: usize>(space: &Space<D>, particle: &Particle<D>) -> f64 {
    1e-9 * (particle.radius + particle.position.max_abs() + space.scale())
}

impl<const D: usize> Simulation<D> {
    /// Checks a particle, which is inside the box, against the others. With `may_overlap` it may overlap them a little.
    pub(super) fn probe(&mut self, candidate: &Candidate<D>, may_overlap: bool) -> Result<Fit> {
        let Candidate { particle, .. } = candidate;
        let largest = self.largest_radius();
        let gap = narrowest_gap(&self.scene.space, particle);
        let range = self.state().pairs().map(|pairs| widest_range(pairs, particle.radius + largest));
        let rows = match range {
            None if particle.radius == 0.0 && largest == 0.0 => Vec::new(),
            _ => self.rows_near(particle.position, range.unwrap_or(particle.radius) + gap),
        };
        let state = self.state();
        let space = state.space().with_softness(may_overlap);
        match state.pairs().zip(range) {
            Some((pairs, range)) => {
                check_range(&state, pairs, candidate, range)?;
                let captures = locate(&state, pairs, &space, candidate, rows)?;
                Ok(Fit { captures: Some(captures), touches: false })
            }
            None => Ok(Fit { captures: None, touches: least_gap(&state, &space, candidate, &rows)? < gap }),
        }
    }

    /// A radius that no particle exceeds.
    pub(super) fn largest_radius(&mut self) -> f64 {
        if self.solver().has_search(&self.scene) {
            self.epoch.radius
        } else {
            self.occupancy().largest_radius
        }
    }

    /// The rows within `range` of a point, and some more, in order. See [`carom_predictor::Predictor::near`].
    pub(super) fn rows_near(&mut self, point: Vector<D>, range: f64) -> Vec<usize> {
        let mut rows =
            self.solvers.active(&self.scene).rows_near(&self.scene, point, range).unwrap_or_else(|| {
                let point = self.state().space().wrap(point);
                let Occupancy { balls, ids, .. } = self.occupancy();
                let ids =
                    Vec::from_iter(balls.overlapping(point, range, &mut Vec::new()).map(|(n, _)| ids[n]));
                ids.into_iter().filter_map(|id| self.scene.directory.row(id).ok()).collect()
            });
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    fn occupancy(&mut self) -> &Occupancy<D> {
        self.occupancy.take_if(|occupancy| occupancy.is_outgrown());
        self.occupancy.get_or_insert_with(|| Occupancy::new(&self.scene.state()))
    }
}

/// How far any potential reaches between two particles whose radii add up to `contact`.
fn widest_range(pairs: &Pairs, contact: f64) -> f64 {
    pairs.table.potentials().map(|potential| potential.range().at(contact)).fold(contact, f64::max)
}

/// Refuses a particle whose potentials would reach two images of another. None reaches beyond `range`.
fn check_range<const D: usize>(
    state: &State<'_, D>,
    pairs: &Pairs,
    candidate: &Candidate<D>,
    range: f64,
) -> Result<()> {
    let period = state.space().shortest_period();
    let own_range = widest_range(pairs, 2.0 * candidate.particle.radius);
    if check_within_half("box", range.max(own_range), period).is_ok() {
        return Ok(());
    }
    let rows = state.rows();
    let others = (0..rows.count()).map(|row| (rows.particle(row).radius, rows.species(row)));
    let radii = pairs.table.radii(others.chain([(candidate.particle.radius, candidate.species)]));
    pairs.table.check_ranges(&radii, period)
}

/// The partners that a particle would have among the rows `near` it and those that it is bonded to.
fn locate<const D: usize>(
    state: &State<'_, D>,
    pairs: &Pairs,
    space: &Space<D>,
    &Candidate { id, ref particle, species }: &Candidate<D>,
    mut near: Vec<usize>,
) -> Result<Vec<Capture>> {
    let rows = state.rows();
    let row = state.scene().directory.row(id).unwrap_or(rows.count());
    if row < rows.count() {
        near.extend(pairs.of(row).iter().map(|capture| capture.partner as usize));
        near.sort_unstable();
        near.dedup();
    }
    let others = near.into_iter().map(|other| (other, (rows.particle(other), rows.species(other))));
    let captures = pairs.locate_all(space, row, particle, species, others);
    captures.map_err(|(other, conflict)| refusal([id, rows.id(other)], conflict))
}

/// The least gap between a particle and the rows `near` it. It refuses an overlap.
fn least_gap<const D: usize>(
    state: &State<'_, D>,
    space: &Space<D>,
    Candidate { id, particle, .. }: &Candidate<D>,
    near: &[usize],
) -> Result<f64> {
    let rows = state.rows();
    let allowed = allowed_overlap(space, particle.position, particle.radius);
    let mut least = f64::INFINITY;
    for &row in near.iter().filter(|&&row| rows.id(row) != *id) {
        let other = rows.particle(row);
        let gap =
            space.nearest_image(particle.position - other.position).length() - particle.radius - other.radius;
        if -gap > allowed {
            return Err(Error::overlap(*id, rows.id(row), -gap));
        }
        least = least.min(gap);
    }
    Ok(least)
}
