//! Tiny gaps for particles that start out touching.
//!
//! A blow passes through a touching row at one instant, and what comes of it depends on the order of the contacts.
//! Ties go by ids, so the result would depend on how the particles are numbered. Equal gaps give the order that a real
//! row has, and the same one however narrow they are.

use carom_core::internal::*;
use carom_core::{Columns, Particle, ParticleId, Scene, Vector};
use carom_measure::{Balls, DisjointSets};

use super::Simulation;
use super::epoch::is_granular;
use super::places::{check_apart, check_place};

/// A particle that touches another, or a boundary.
#[derive(Clone, Copy)]
struct NarrowGap<const D: usize> {
    row: usize,
    other: Option<usize>,
    /// From the other to the particle.
    normal: Vector<D>,
    /// By how much the gap has to widen.
    lack: f64,
}

impl<const D: usize> Simulation<D> {
    /// Opens the gaps of each cluster of touching particles, if it has room for that and the order can matter.
    pub(super) fn open_gaps(&mut self) {
        let state = self.state();
        let rows = state.rows();
        // Equal, elastic particles in a row exchange their velocities, with the same outcome in any order.
        let are_equal = || (1..rows.count()).all(|row| rows.particle(row).mass == rows.particle(0).mass);
        if state.space().is_sheared() || state.pairs().is_some() || (!is_granular(&self.scene) && are_equal())
        {
            return;
        }
        let mut particles = Vec::from_iter((0..rows.count()).map(|row| rows.particle(row)));
        drop(state);
        let mut shifts = vec![Vector::ZERO; particles.len()];
        let clusters = clusters(touches(&self.scene, &particles), particles.len());
        let opened = clusters.iter().filter(|cluster| cluster.len() > 1 && widen(cluster, &mut shifts));
        if opened.count() == 0 {
            return;
        }
        for (particle, shift) in particles.iter_mut().zip(shifts) {
            particle.position += shift;
            let Ok(wrapped) = check_place(&self.scene, ParticleId(0), *particle) else { return };
            *particle = wrapped;
        }
        if check_apart(&self.scene.space, &particles, |_| ParticleId(0)).is_ok() {
            self.suspend();
            Columns::borrow(&self.scene.world, |columns| {
                particles.iter().enumerate().for_each(|(row, particle)| columns.write(row, particle));
            });
        }
    }
}

/// The contacts whose gaps are lost in rounding.
fn touches<const D: usize>(scene: &Scene<D>, particles: &[Particle<D>]) -> Vec<NarrowGap<D>> {
    let state = scene.state();
    let space = &scene.space;
    let balls =
        Balls::new(space, particles.iter().map(|particle| (particle.position, particle.radius)).collect());
    let largest = |of: fn(&Particle<D>) -> f64| particles.iter().map(of).fold(0.0, f64::max);
    let extent = largest(|particle| particle.position.max_abs()).max(space.scale());
    // Wide enough for rounding to keep the order, and too narrow to show.
    let gap = (3e-11 * largest(|particle| particle.radius)).max(4096.0 * f64::EPSILON * extent);
    let mut found = Vec::new();
    let mut scratch = Vec::new();
    for (row, &Particle { position, radius, .. }) in particles.iter().enumerate() {
        let reach = radius + gap / 2.0;
        for (other, depth) in
            balls.overlapping(position, reach, &mut scratch).filter(|&(other, _)| other < row)
        {
            let normal = space.nearest_image(position - particles[other].position).normalized();
            found.push(NarrowGap { row, other: Some(other), normal, lack: gap / 2.0 + depth });
        }
        if scene.clearance(position, reach).is_none_or(|nearest| nearest.1 >= reach) {
            continue;
        }
        for id in state.boundaries() {
            let distance = |point| {
                state
                    .rows()
                    .clearance(point, 2.0 * reach, Some(id))
                    .map_or(f64::INFINITY, |(_, distance)| distance)
            };
            let depth = reach - distance(position);
            let step = |k| Vector::unit(k) * (1e-3 * reach);
            if depth > 0.0 {
                let slope = Vector::from_fn(|k| distance(position + step(k)) - distance(position - step(k)));
                found.push(NarrowGap {
                    row,
                    other: None,
                    normal: slope.normalized(),
                    lack: gap / 2.0 + depth,
                });
            }
        }
    }
    found
}

/// Groups the contacts that share particles.
fn clusters<const D: usize>(mut touches: Vec<NarrowGap<D>>, count: usize) -> Vec<Vec<NarrowGap<D>>> {
    let mut sets = DisjointSets::new(count);
    touches.iter().for_each(|touch| sets.join(touch.row, touch.other.unwrap_or(touch.row)));
    let roots = Vec::from_iter((0..count).map(|row| sets.root(row)));
    touches.sort_by_key(|touch| roots[touch.row]);
    touches.chunk_by(|a, b| roots[a.row] == roots[b.row]).map(<[_]>::to_vec).collect()
}

/// Finds the least shifts that give each contact of a cluster what it lacks, and returns whether there are any.
///
/// Each contact pushes its partners apart along its normal, and conjugate gradients find by how much.
fn widen<const D: usize>(cluster: &[NarrowGap<D>], shifts: &mut [Vector<D>]) -> bool {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut lacks = Vec::from_iter(cluster.iter().map(|touch| touch.lack));
    let mut pushes = vec![0.0; cluster.len()];
    let mut direction = lacks.clone();
    let first = dot(&lacks, &lacks);
    for _ in 0..(2 * cluster.len() + 20).min(50_000_000 / cluster.len()) {
        shift_by(cluster, &direction, shifts);
        let widening = |touch: &NarrowGap<D>| {
            touch.normal.dot(shifts[touch.row] - touch.other.map_or(Vector::ZERO, |row| shifts[row]))
        };
        let gains = Vec::from_iter(cluster.iter().map(widening));
        let before = dot(&lacks, &lacks);
        let step = dot(&lacks, &lacks) / dot(&direction, &gains);
        for n in 0..cluster.len() {
            pushes[n] += step * direction[n];
            lacks[n] -= step * gains[n];
        }
        let after = dot(&lacks, &lacks);
        // A jammed cluster has no solution, and the shifts that come near one grow without limit.
        if after < 1e-12 * first && dot(&pushes, &pushes) < 1e12 * first {
            shift_by(cluster, &pushes, shifts);
            return true;
        }
        direction.iter_mut().zip(&lacks).for_each(|(part, lack)| *part = lack + after / before * *part);
    }
    shift_by(cluster, &vec![0.0; cluster.len()], shifts);
    false
}

/// Sets the shifts of a cluster's particles, from the push of each contact.
fn shift_by<const D: usize>(cluster: &[NarrowGap<D>], pushes: &[f64], shifts: &mut [Vector<D>]) {
    cluster
        .iter()
        .flat_map(|touch| [touch.row].into_iter().chain(touch.other))
        .for_each(|row| shifts[row] = Vector::ZERO);
    for (touch, &push) in cluster.iter().zip(pushes).filter(|&(_, push)| *push != 0.0) {
        shifts[touch.row] += touch.normal * push;
        touch.other.into_iter().for_each(|row| shifts[row] -= touch.normal * push);
    }
}
