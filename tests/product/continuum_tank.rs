//! What the tests of a continuum share, the long ones too.

use std::array::from_fn;
use std::collections::HashMap;

use carom::continuum::{Backend, Block, Continuum, Material, MaterialPoint, Setup};
use carom::{Builder, Engine, Simulation, Until, Vector};
use serde_json::Value;

pub const BACKENDS: &[Backend] =
    if cfg!(feature = "gpu") { &[Backend::Cpu, Backend::Gpu] } else { &[Backend::Cpu] };

/// An engine with a continuum.
pub struct Tank<const D: usize>(pub Engine);

impl<const D: usize> Tank<D> {
    pub fn new(walls: Builder<D>, mut setup: Setup<D>, backend: Backend) -> Self {
        setup.backend = backend;
        let mut walls = walls.build().unwrap();
        let mut engine = Engine::default();
        let continuum = Continuum::new(&mut walls, setup).unwrap();
        engine.add(walls).and(engine.add(continuum)).unwrap();
        Self(engine)
    }

    pub fn at(&mut self, time: f64) -> Vec<MaterialPoint<D>> {
        self.0.advance(Until::time(time)).unwrap();
        self.with(|continuum| continuum.particles().unwrap())
    }

    pub fn with<R>(&mut self, work: impl FnOnce(&mut Continuum<D>) -> R) -> R {
        self.0.with(work).unwrap()
    }

    pub fn summary(&mut self) -> Value {
        self.0.summaries().remove(1).1
    }

    pub fn number(&mut self, path: &str) -> f64 {
        self.summary().pointer(path).unwrap().as_f64().unwrap()
    }
}

pub fn room<const D: usize>(size: [f64; D]) -> Builder<D> {
    Simulation::builder().size(size)
}

pub fn with<T>(mut value: T, change: impl FnOnce(&mut T)) -> T {
    change(&mut value);
    value
}

pub fn mean<const D: usize>(particles: &[MaterialPoint<D>], of: impl Fn(&MaterialPoint<D>) -> f64) -> f64 {
    particles.iter().map(|point| point.mass * of(point)).sum::<f64>()
        / particles.iter().map(|point| point.mass).sum::<f64>()
}

/// Sizes in cells as lengths, from those along x and y. Along z it is as along x.
fn sides<const D: usize>([wide, high]: [f64; 2]) -> [f64; D] {
    from_fn(|k| CELL * if k == 1 { high } else { wide })
}

pub const CELL: f64 = 0.01;

/// A tank of water under gravity. Its sizes are in cells, and it is as long along z as along x.
#[derive(Clone, Copy, Debug)]
pub struct Pool {
    pub width: f64,
    pub depth: f64,
    pub bulk_modulus: f64,
    pub backend: Backend,
}

impl Pool {
    pub fn walls<const D: usize>(self) -> Builder<D> {
        room(sides([self.width, 3.0 * self.depth])).gravity(Vector::unit(1) * -9.81)
    }

    pub fn setup<const D: usize>(self) -> Setup<D> {
        let water = Block::new("water", [0.0; D], sides([self.width, self.depth]));
        Setup::new(CELL, [Material::liquid("water", 1000.0, self.bulk_modulus)], [water])
    }

    /// Lets all the water fall from one half of the tank. Returns the worst error of its volume at twenty times, and
    /// that of its depth when its centre of mass is lowest, as waves can only raise that.
    pub fn dam_break<const D: usize>(self, time: f64) -> [f64; 2] {
        let mut setup = self.setup::<D>();
        setup.blocks[0].max[0] /= 2.0;
        setup.blocks[0].max[1] *= 2.0;
        let mut tank = Tank::new(self.walls(), setup, self.backend);
        let states = Vec::from_iter((1..=20).map(|n| tank.at(time * f64::from(n) / 20.0)));
        let errors = states.iter().map(|water| (expansion(water) - 1.0).abs());
        let depths =
            states.iter().map(|water| 2.0 * mean(water, |point| point.position[1]) / (self.depth * CELL));
        [errors.fold(0.0, f64::max), depths.fold(f64::MAX, f64::min) - 1.0]
    }

    /// Releases a block of some size with its bottom at a height, wholly under the water or wholly above it. Returns how
    /// many cells it ends above where it belongs: at Archimedes' depth, or on the floor.
    pub fn release<const D: usize>(self, density: f64, size: [f64; 2], bottom: f64, time: f64) -> f64 {
        let mut setup = self.setup::<D>();
        let [wide, high] = size;
        let corner = Vector::from(sides([(self.width - wide) / 2.0, bottom]));
        setup.materials.push(Material::solid("block", density, self.bulk_modulus * density / 1000.0, 0.0));
        setup.blocks.push(Block::new("block", corner, corner + sides(size).into()));
        let mut end = Tank::new(self.walls(), setup, self.backend).at(time);
        end.retain(|point| point.material == 1);
        let draft = high * density / 1000.0;
        let area = (wide / self.width).powi(D as i32 - 1);
        let level = self.depth + area * (draft - if bottom < self.depth { high } else { 0.0 });
        let underside = mean(&end, |point| point.position[1]) / CELL - high / 2.0;
        if density < 1000.0 { underside - (level - draft) } else { underside }
    }
}

/// The volume of water over that at rest, from the particles' positions alone.
///
/// Each shares its mass among the nearest cells, and those count that are over two cells from any dry one.
pub fn expansion<const D: usize>(water: &[MaterialPoint<D>]) -> f64 {
    let last: [i64; D] = from_fn(|k| {
        let farthest = water.iter().map(|point| point.position[k] / CELL - 1e-3).fold(0.0, f64::max);
        if k == 1 { i64::MAX } else { farthest as i64 }
    });
    let mut fills = HashMap::<[i64; D], f64>::new();
    for (particle, corner) in water.iter().flat_map(|point| (0..1 << D).map(move |corner| (point, corner))) {
        let place = particle.position.map(|coordinate| coordinate / CELL - 0.5);
        let cell: [i64; D] = from_fn(|k| place[k].floor() as i64 + (corner >> k & 1));
        let share: f64 = (0..D).map(|k| 1.0 - (place[k] - cell[k] as f64).abs()).product();
        *fills.entry(from_fn(|k| cell[k].clamp(0, last[k]))).or_default() +=
            share * particle.mass / 1000.0 / CELL.powi(D as i32);
    }
    let is_wet = |mut cell: [i64; D], k: usize, steps: i64| {
        cell[k] = (cell[k] + steps).clamp(0, last[k]);
        fills.get(&cell).is_some_and(|&fill| fill > 0.4)
    };
    let inside = fills.iter().filter(|&(&at, _)| (0..D).all(|k| (-2..=2).all(|steps| is_wet(at, k, steps))));
    let (count, filled) = inside.fold((0.0, 0.0), |(count, sum), (_, fill)| (count + 1.0, sum + fill));
    assert!(count >= 20.0, "only {count} cells are inside");
    count / filled
}
