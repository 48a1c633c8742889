//! Warnings for scenes that leave the range of the method. They only read, and their texts have no numbers from the run,
//! so a resumed run gives the same ones.

use std::collections::BTreeSet;

use carom_core::Collider;

use crate::census::{Bounds, Census};
use crate::cloud::Cloud;
use crate::collider::GridCollider;
use crate::model::Model;
use crate::{Block, Material, Phase};

/// The particles are looked over after this many steps, and more often at first.
const INTERVAL: u64 = 128;
/// The share of its volume that a liquid may lose under pressure.
const MOST_SQUEEZED: f64 = 0.03;
/// A solid tears at a stretch of about 2, where its particles are a cell apart.
const TEARING: f32 = 1.75;
/// The share of its volume that a solid may lose. Its stress grows no more after that, so it can collapse.
const MOST_CRUSHED: f32 = 0.8;
/// Above this, noise in the particles' velocities lasts for thousands of steps.
const MOST_FLIP: f64 = 0.99;
/// After this many steps, the roundings of a position can add up to a tenth of a cell.
const MOST_STEPS: u64 = 2_000_000;
/// A step damps the slowest flow in a body that is L cells across by about this over L⁴.
const DAMPING: f64 = 6.0;

/// Gives each warning once.
#[derive(Debug, Default)]
pub(crate) struct Warnings(BTreeSet<String>);

impl Warnings {
    pub fn give(&mut self, warning: String) {
        if !self.0.contains(&warning) {
            carom_core::warn(&warning);
            self.0.insert(warning);
        }
    }
}

/// A continuum before one of its steps, in the grid's units.
pub(crate) struct Look<'a, const D: usize> {
    pub model: &'a Model<D>,
    pub cloud: &'a Cloud,
    /// The id after the last of each block.
    pub block_ends: &'a [usize],
    pub colliders: &'a [GridCollider],
    pub time: f64,
    /// The step's.
    pub length: f64,
}

impl<const D: usize> Look<'_, D> {
    /// About the longest time between two looks.
    pub fn interval(&self) -> f64 {
        INTERVAL as f64 * self.length
    }
}

/// The same, with its particles counted.
pub(crate) struct Inspection<'a, const D: usize> {
    pub model: &'a Model<D>,
    pub census: Census,
    /// The hard particles, and the boundaries.
    pub colliders: (&'a [Collider<D>], &'a [Collider<D>]),
    pub steps: u64,
    /// The step's, in the grid's units.
    pub length: f64,
}

pub(crate) fn is_due(steps: u64) -> bool {
    steps.is_multiple_of(INTERVAL) || (steps >= 16 && steps.is_power_of_two())
}

impl<const D: usize> Inspection<'_, D> {
    pub fn findings(&self) -> impl Iterator<Item = String> {
        let setup = &self.model.setup;
        let materials = 0..self.model.setup.materials.len();
        let is_gas =
            |&id: &usize| setup.materials[id].phase() == Phase::Gas && self.census.materials[id].volume > 0.0;
        let (hard, boundaries) = self.colliders;
        let is_small = |collider: &Collider<D>| {
            collider.radius > 0.0 && collider.radius < setup.cell && self.is_near(collider)
        };
        let checks = [
            (
                hard.iter().any(|ball| self.is_near(ball)),
                "hard particles push the continuum, but do not feel it: they have no buoyancy and no drag",
            ),
            (
                hard.iter().chain(boundaries).any(is_small),
                "the continuum hardly feels a sphere whose radius is under a cell: take a smaller `continuum.cell`",
            ),
            (
                materials.clone().filter(is_gas).count() > 1,
                "gases of the continuum mix where they meet, at a rate that the grid sets, and never quite come to rest",
            ),
            (
                setup.flip > MOST_FLIP,
                "with `continuum.flip` over 0.99, noise builds up in the velocities and counts as kinetic energy",
            ),
            (
                self.loses_gravity(),
                "the continuum's steps are so short that single precision rounds off part of gravity: make its materials softer",
            ),
            (
                self.steps >= MOST_STEPS,
                "after 2 million steps in single precision, slow motion of the continuum can be off by a tenth of a cell",
            ),
        ];
        let general = checks.into_iter().filter(|&(has_failed, _)| has_failed).map(|(_, text)| text.into());
        general
            .chain(materials.flat_map(|id| self.of_material(id)))
            .chain(self.thin_block())
            .chain(self.slowed_block())
            .chain(self.touching_blocks())
    }

    fn of_material(&self, id: usize) -> impl Iterator<Item = String> {
        let material = &self.model.setup.materials[id];
        let count = &self.census.materials[id];
        let problems = [
            (
                count.squeezed > MOST_SQUEEZED * count.volume,
                "is squeezed by over 3 % of its volume: unless that is meant, raise its `bulk_modulus`",
            ),
            (
                material.phase() == Phase::Liquid
                    && count.volume > 0.0
                    && self.damping(material, self.span()) > 2.0,
                "is slowed by the grid as if it were viscous: take a smaller `cell`, softer materials or a larger `flip`",
            ),
            (
                count.stretch > TEARING,
                "is stretched to about twice its length, where the grid tears it: raise its `youngs_modulus`",
            ),
            (
                count.crushed > MOST_CRUSHED,
                "is crushed nearly flat, and may turn inside out: raise its `youngs_modulus` or its `poisson_ratio`",
            ),
            (
                count.rarefied > 0.1 * count.volume,
                "has spread so thinly that its particles lose touch, and its pressure is too low: take a smaller `cell`",
            ),
        ];
        problems
            .into_iter()
            .filter(|&(is_found, _)| is_found)
            .map(|(_, text)| format!("the continuum's {:?} {}", material.name, text))
    }

    /// How many cells across the liquids and solids would be as one cube.
    fn span(&self) -> f64 {
        let all = self.model.setup.materials.iter().zip(&self.census.materials);
        all.filter(|(material, _)| material.phase() != Phase::Gas)
            .map(|(_, point)| point.volume)
            .sum::<f64>()
            .powf((D as f64).recip())
    }

    /// The rate at which the steps damp a liquid's flow over some cells, over the rate at which gravity drives it.
    /// It is zero if the liquid's own viscosity and drag do more.
    fn damping(&self, liquid: &Material, cells: f64) -> f64 {
        let Model { setup, units, scheme, .. } = self.model;
        // FLIP leaves the part that comes of the particles' own pressures.
        let by_grid = DAMPING * (1.0 - setup.flip).max(0.25) / cells.powi(4) / self.length;
        let own = 20.0 * liquid.viscosity / liquid.density / (cells * setup.cell).powi(2) + liquid.drag;
        let driving = (f64::from(scheme.pull()) / cells).sqrt();
        if driving > 0.0 && by_grid > own * units.time { by_grid / driving } else { 0.0 }
    }

    /// Whether what gravity adds in a step is only a few roundings of the speed along it.
    fn loses_gravity(&self) -> bool {
        let pull = f64::from(self.model.scheme.pull());
        pull > 0.0 && pull * self.length < 1e-6 * f64::from(self.census.fastest_fall)
    }

    /// Whether a sphere is within a cell of the particles' bounds.
    fn is_near(&self, sphere: &Collider<D>) -> bool {
        let center = self.model.place_of(sphere.point);
        let [low, high] = self.census.bounds.0;
        let beyond = |k: usize| (f64::from(low[k]) - center[k]).max(center[k] - f64::from(high[k])).max(0.0);
        (0..D).map(|k| beyond(k).powi(2)).sum::<f64>().sqrt() < sphere.radius / self.model.setup.cell + 1.0
    }

    /// The blocks that are of a solid, and their bounds now. There are none after an import.
    fn solid_blocks(&self) -> impl Iterator<Item = (usize, &Block<D>, &Bounds)> + Clone {
        let blocks = self.model.setup.blocks.iter().zip(&self.census.solid_blocks).enumerate();
        blocks.filter_map(|(n, (block, bounds))| Some((n, block, bounds.as_ref()?)))
    }

    fn thin_block(&self) -> Option<String> {
        let is_thin =
            |block: &Block<D>| (0..D).any(|k| block.max[k] - block.min[k] < 0.99 * self.model.setup.cell);
        let (n, ..) = self.solid_blocks().find(|(_, block, ..)| is_thin(block))?;
        Some(format!(
            "`continuum.block.{n}` is thinner than a cell, so its stiffness and its contacts are wrong"
        ))
    }

    fn slowed_block(&self) -> Option<String> {
        let setup = &self.model.setup;
        let liquids = setup.materials.iter().zip(&self.census.materials);
        let liquids =
            liquids.filter(|(material, count)| material.phase() == Phase::Liquid && count.volume > 0.0);
        let is_slowed = |block: &Block<D>| {
            let cells = (block.max - block.min).iter().product::<f64>().powf((D as f64).recip()) / setup.cell;
            liquids.clone().any(|(liquid, _)| self.damping(liquid, cells) > 1.0)
        };
        let (n, ..) = self.solid_blocks().find(|(_, block, ..)| is_slowed(block))?;
        Some(format!(
            "`continuum.block.{n}` is so few cells across that it rises or sinks too slowly in a liquid, though it ends at the right depth"
        ))
    }

    /// Blocks that touch from the start are meant as one body.
    fn touching_blocks(&self) -> Option<String> {
        let slack = 1e-6 * self.model.setup.cell;
        let is_above = |a: &Block<D>, b: &Block<D>| (0..D).any(|k| a.min[k] > b.max[k] + slack);
        let meets = |(_, a, now): (usize, &Block<D>, &Bounds)| {
            self.solid_blocks().any(|(_, b, other)| is_above(a, b) && now.is_within(other, 2.0))
        };
        self.solid_blocks().any(meets).then(|| {
            "solids of the continuum have met: they stay up to two cells apart, and cannot slide on each other".into()
        })
    }
}
