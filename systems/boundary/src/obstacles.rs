//! Fixed balls, containers, segments and polygons.

use std::collections::BTreeMap;

use carom_core::internal::*;
use carom_core::{
    BoundaryId, BoundarySystem, Edit, Encounter, Flight, Hit, ParticleId, Space, State, Turning, Vector,
    time_to_close, time_to_cover,
};

use crate::components::{Inactive, Obstacle, Placed, Shell, Spinning};
use crate::contacts::Path;
use crate::entities::part;
use crate::interior::Interior;
use crate::piece_grid::PieceGrid;
use crate::pieces::Piece;
use crate::surface::SurfacePoint;

/// A flight is followed through this many cells before the system asks to be called again.
const STRIDES: usize = 8;
/// Segments are this thick, as a share of the coordinates, so that rounding cannot put a point on the wrong side.
const SKIN: f64 = 1e-12;

/// The system that runs every obstacle of balls and segments at rest.
#[derive(Debug, Default)]
pub(crate) struct Obstacles<const D: usize> {
    /// A container is near every particle, so it is kept out of the grid.
    containers: Vec<Piece<D>>,
    grid: Option<(PieceGrid<D>, Space<D>)>,
    /// The closed polygons that have the particles on one side, and whether that is the inside.
    one_sided: Vec<(BoundaryId, Interior<D>, bool)>,
    /// See [`Placed`].
    placed: BTreeMap<BoundaryId, f64>,
}

/// When a flight meets one image of a piece.
fn contact_time<const D: usize>(piece: &Piece<D>, flight: &Flight<'_, D>) -> f64 {
    let start = flight.start();
    let path = Path {
        position: flight.position_at(start) - piece.from,
        velocity: flight.velocity_at(start),
        gravity: flight.space().gravity(),
    };
    start
        + match piece.inside {
            true => path.meets_ball(piece.radius - flight.radius(), true),
            false if piece.along == Vector::ZERO => path.meets_ball(piece.radius + flight.radius(), false),
            false => path.meets_segment(
                piece.along,
                flight.radius().max(SKIN * (flight.scale() + piece.along.max_abs())),
            ),
        }
}

/// Follows a flight through the grid, a stride at a time.
fn walk<const D: usize>(
    grid: &PieceGrid<D>,
    placed: &BTreeMap<BoundaryId, f64>,
    flight: &Flight<'_, D>,
    mut first: Encounter,
) -> Encounter {
    let gravity = flight.space().gravity();
    let pull = flight.space().gravity().length();
    let mut now = flight.now();
    for _ in 0..STRIDES {
        let position = flight.position_at(now);
        let velocity = flight.velocity_at(now);
        let excess = grid.excess(position);
        let back = |k: usize| {
            time_to_close(
                excess[k].abs(),
                -velocity[k] * excess[k].signum(),
                -gravity[k] * excess[k].signum(),
            )
        };
        let away = (0..D).filter(|&k| excess[k] != 0.0).map(back).fold(0.0, f64::max);
        let speed = velocity.length();
        let end = first.time().min(flight.until());
        let wait = time_to_cover(grid.stride, speed, pull);
        if now + away > end || !(away + wait).is_finite() {
            return first;
        }
        if away > wait {
            now += away;
            continue;
        }
        let wait = wait.min(end - now);
        let arrival = flight.position_at(now + wait);
        let sag = pull * wait * wait / 8.0;
        let corner =
            |pick: fn(f64, f64) -> f64, sag: f64| Vector::from_fn(|k| pick(position[k], arrival[k]) + sag);
        // The stride lies within a ball about the middle of its chord.
        let middle = (position + arrival) * 0.5;
        let range = 0.5 * (arrival - position).length() + sag + grid.margin;
        grid.visit([corner(f64::min, -sag), corner(f64::max, sag)], |piece| {
            if piece.offset(middle).length_squared() <= (range + piece.radius).powi(2) {
                let since = placed.get(&piece.id).copied().unwrap_or_default();
                let time = flight.since(since, |flight| contact_time(&piece, flight));
                first = first.earlier(Encounter::at(time).with(piece.id));
            }
        });
        if now + wait >= first.time().min(flight.until()) || wait == end - now {
            return first;
        }
        now += wait;
    }
    first.earlier(Encounter::none_before(now))
}

impl<const D: usize> Obstacles<D> {
    /// Whether the grid shows all that a particle of some radius can touch.
    fn has_margin_for(&self, radius: f64) -> bool {
        self.grid.as_ref().is_some_and(|(grid, _)| grid.margin > radius * (1.0 + 1e-9))
    }

    /// The obstacle that is nearest to a point, and its distance. It may miss one that is not `within` reach.
    fn nearest(&self, point: Vector<D>, within: f64, only: Option<BoundaryId>) -> Option<(BoundaryId, f64)> {
        let mut nearest: Option<(BoundaryId, f64)> = None;
        self.visit_near(point, within, |piece| {
            let distance = piece.distance(point);
            if only.is_none_or(|id| id == piece.id) && nearest.is_none_or(|nearest| distance < nearest.1) {
                nearest = Some((piece.id, distance));
            }
        });
        nearest
    }

    /// Visits the images of pieces that are `within` reach of a point, and some more.
    fn visit_near(&self, point: Vector<D>, within: f64, mut visit: impl FnMut(Piece<D>)) {
        let Some((grid, space)) = &self.grid else { return };
        self.containers.iter().for_each(|piece| visit(piece.nearest_to(point, space)));
        let range = (within - grid.margin).max(0.0);
        if grid.is_small_beside(range) {
            grid.all().for_each(|piece| visit(piece.nearest_to(point, space)));
        } else {
            grid.visit([point - [range; D].into(), point + [range; D].into()], visit);
        }
    }

    /// Reads one obstacle again, which is no container and was none. It may be gone.
    fn replace(&mut self, id: BoundaryId, state: &State<'_, D>) -> Option<()> {
        let world = state.world();
        let is_own =
            |&entity: &_| part::<Shell>(world, entity).is_none() && part::<Inactive>(world, entity).is_none();
        let entity = state.scene().boundary_index.entity(id).ok().filter(is_own);
        let shape = entity.and_then(|entity| part::<Obstacle<D>>(world, entity)).map(|obstacle| obstacle.0);
        self.grid.as_mut()?.0.replace(id, shape.iter().flat_map(|shape| shape.pieces(id)).collect());
        self.one_sided.retain(|polygon| polygon.0 != id);
        if let Some((interior, Some(inside))) = shape.and_then(|shape| Interior::of(&shape, state.space())) {
            self.one_sided.push((id, interior, inside));
        }
        self.placed.extend(entity.and_then(|entity| part(world, entity)).map(|Placed(time)| (id, time)));
        Some(())
    }
}

impl<const D: usize> BoundarySystem<D> for Obstacles<D> {
    fn prepare(&mut self, state: &State<'_, D>) {
        let mut placed = state.world().query::<(&BoundaryId, &Placed)>();
        self.placed = placed.iter().map(|(&id, &Placed(time))| (id, time)).collect();
        let rows = state.rows();
        let radius = (0..rows.count()).map(|row| rows.particle(row).radius).fold(0.0, f64::max);
        if self.has_margin_for(radius) {
            return;
        }
        let mut found =
            state.world().query::<(&BoundaryId, &Obstacle<D>)>().without::<hecs::Or<&Shell, &Inactive>>();
        let (containers, pieces): (_, Vec<_>) =
            found.iter().flat_map(|(&id, obstacle)| obstacle.0.pieces(id)).partition(|piece| piece.inside);
        let one_sided = |(&id, obstacle): (&BoundaryId, &Obstacle<D>)| {
            Interior::of(&obstacle.0, state.space())
                .and_then(|(interior, inside)| Some((id, interior, inside?)))
        };
        self.one_sided = found.iter().filter_map(one_sided).collect();
        let scale = pieces
            .iter()
            .map(|piece| piece.from.max_abs() + piece.along.max_abs() + piece.radius)
            .fold(state.space().scale(), f64::max);
        // A margin of many periods would file as many images of each piece.
        let doubt = (1e-7 * scale).min(state.space().shortest_period());
        self.containers = containers;
        self.grid =
            Some((PieceGrid::new(pieces, state.space(), 1.000001 * radius + doubt + 1e-60), *state.space()));
    }

    fn follow_edit(&mut self, edit: Edit, state: &State<'_, D>) -> Option<Vec<ParticleId>> {
        match edit {
            Edit::Particle(id) => {
                if state.particle(id).is_ok_and(|particle| !self.has_margin_for(particle.radius)) {
                    self.prepare(state);
                }
            }
            Edit::Obstacle(id) => self.replace(id, state)?,
            _ => return None,
        }
        Some(Vec::new())
    }

    fn predict(&mut self, flight: &Flight<'_, D>) -> Option<Encounter> {
        let (grid, space) = self.grid.as_ref()?;
        let start = flight.position_at(flight.start());
        let contain = |piece: &Piece<D>| {
            Encounter::at(contact_time(&piece.nearest_to(start, space), flight)).with(piece.id)
        };
        let first = self
            .containers
            .iter()
            .map(contain)
            .fold(Encounter::none_before(f64::INFINITY), Encounter::earlier);
        Some(if grid.is_empty() { first } else { walk(grid, &self.placed, flight, first) })
            .filter(|first| first.time().is_finite())
    }

    fn resolve(&mut self, hit: &mut Hit<'_, D>) {
        let particle = hit.particle();
        let id = hit.boundary();
        let slack = 1e-9 * (hit.space().scale() + particle.position.max_abs() + particle.radius);
        // In a corner it touches several pieces, and meets the one that it runs into fastest.
        let mut met: Option<(f64, Vector<D>, Piece<D>)> = None;
        self.visit_near(particle.position, particle.radius, |piece| {
            let offset = piece.offset(particle.position);
            let gap = piece.distance(particle.position) - particle.radius;
            let outwards = if offset == Vector::ZERO {
                -particle.velocity
            } else if piece.inside {
                -offset
            } else {
                offset
            };
            if piece.id == id
                && outwards != Vector::ZERO
                && gap < slack + 1e-9 * (piece.radius + piece.along.max_abs())
            {
                let normal = surface_normal(&piece, particle.position, outwards);
                let rise = particle.velocity.dot(normal);
                met = met.filter(|met| met.0 <= rise).or(Some((rise, normal, piece)));
            }
        });
        let Some((_, normal, piece)) = met else { return };
        let bend = if piece.inside {
            particle.velocity.length_squared() / (piece.radius - particle.radius)
        } else {
            0.0
        };
        let centre = if piece.along == Vector::ZERO { piece.from } else { Vector::ZERO };
        let pivot = hit.component::<Spinning<D>>().and_then(|spinning| spinning.pivot).unwrap_or(centre);
        let turning = Turning { pivot: pivot.resized(), ..Turning::default() };
        SurfacePoint {
            normal,
            velocity: Vector::ZERO,
            inverse_mass: 0.0,
            acceleration: bend,
            turning,
            is_bare: false,
        }
        .meet(hit);
    }

    fn clearance(
        &self,
        point: Vector<D>,
        within: f64,
        _time: f64,
        only: Option<BoundaryId>,
    ) -> Option<(BoundaryId, f64)> {
        let mut polygons = self.one_sided.iter().filter(|polygon| only.is_none_or(|id| id == polygon.0));
        match polygons.find(|(_, interior, inside)| interior.contains(point) != *inside) {
            Some(polygon) => {
                self.nearest(point, f64::INFINITY, Some(polygon.0)).map(|(id, depth)| (id, -depth))
            }
            None => self.nearest(point, within, only),
        }
    }
}

/// Beside a segment it is the segment's own normal, which the tiny offset of a point would blur.
fn surface_normal<const D: usize>(piece: &Piece<D>, point: Vector<D>, outwards: Vector<D>) -> Vector<D> {
    let share = (point - piece.from).dot(piece.along) / piece.along.length_squared();
    if !(0.0..=1.0).contains(&share) {
        return outwards.normalized();
    }
    let normal = crate::contacts::normal_of(piece.along);
    normal * normal.dot(outwards).signum()
}
