//! The particles, in columns.

use bytemuck::{Pod, Zeroable, cast, cast_mut, cast_ref};
use carom_core::{Vector, threads};
use rayon::prelude::*;

/// The particles in a [`Pack`].
pub(crate) const LANES: usize = 16;
/// The particles whose order is dealt out to the lanes together.
const GROUP: usize = 32 * LANES;
const FIELDS: usize = size_of::<Point>() / 4;

/// One number of each particle in a pack.
pub(crate) type Column = [f32; LANES];

/// Declares the same fields for one particle and for a pack. `particles.wgsl` has their places.
macro_rules! particle {
    ($(#[$doc:meta])* $name:ident, $number:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Pod, Zeroable)]
        pub(crate) struct $name {
            /// The first of the three nodes that it touches along each axis.
            pub cell: [$number; 3],
            /// How far it is from there: 0.5 to 1.5. Kept apart, it is as precise in any cell.
            pub offset: [$number; 3],
            pub velocity: [$number; 3],
            /// The velocity gradient C.
            pub affine: [[$number; 3]; 3],
            /// A solid's F − I, which keeps small strains. A fluid's is zero.
            pub strain: [[$number; 3]; 3],
            /// J − 1.
            pub swell: $number,
            pub mass: $number,
            pub material: $number,
            /// The temperature that it would have if its material had no transitions, in whole quanta.
            pub warmth: $number,
            /// The rest of it. A step's heat is often too little to change the sum.
            pub pending: $number,
            /// The bits of a `u32`.
            pub id: $number,
        }
    };
}

particle!(
    /// One particle.
    #[repr(C)]
    Point, f32
);
particle!(
    /// A column of each field, which is a cache line and a vector.
    #[repr(C, align(64))]
    Pack, Column
);

impl Point {
    /// The curl of the velocity.
    pub fn vorticity(&self) -> Vector<3> {
        let [x, y, z] = self.affine;
        wide([z[1] - y[2], x[2] - z[0], y[0] - x[1]])
    }
}

/// A vector in double precision.
pub(crate) fn wide(vector: [f32; 3]) -> Vector<3> {
    vector.map(f64::from).into()
}

impl Pack {
    pub fn get(&self, lane: usize) -> Point {
        cast(cast_ref::<_, [Column; FIELDS]>(self).each_ref().map(|column| column[lane]))
    }

    pub fn set(&mut self, lane: usize, point: &Point) {
        let columns = cast_mut::<_, [Column; FIELDS]>(self).iter_mut();
        columns.zip(cast_ref::<_, [f32; FIELDS]>(point)).for_each(|(column, value)| column[lane] = *value);
    }
}

/// All particles. The last pack is filled up with twins of the last, which have no mass.
#[derive(Clone, Debug)]
pub(crate) struct Cloud {
    pub packs: Vec<Pack>,
    pub count: usize,
}

impl Cloud {
    /// One of at least one particle.
    pub fn from_fn(count: usize, point: impl Fn(usize) -> Point + Sync) -> Self {
        let pack = |n: usize| {
            let mut pack = Pack::zeroed();
            for (lane, place) in (0..LANES).zip(n * LANES..) {
                pack.set(
                    lane,
                    &if place < count { point(place) } else { Point { mass: 0.0, ..point(count - 1) } },
                );
            }
            pack
        };
        let packs = (0..count.div_ceil(LANES)).into_par_iter().with_min_len(128).map(pack);
        Self { packs: threads::install(|| packs.collect()), count }
    }

    pub fn get(&self, place: usize) -> Point {
        self.packs[place / LANES].get(place % LANES)
    }

    /// The particles, in their present order.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        (0..self.count).map(|place| self.get(place))
    }

    /// Adds some cells to each particle's, along each axis.
    pub fn renumber(&mut self, cells: [u32; 3]) {
        for (column, cells) in self.packs.iter_mut().flat_map(|pack| pack.cell.iter_mut().zip(cells)) {
            column.iter_mut().for_each(|cell| *cell += cells as f32);
        }
    }

    pub fn mass(&self) -> f32 {
        self.by_id().map(|point| f64::from(point.mass)).sum::<f64>() as f32
    }

    /// The particles, by id.
    pub fn by_id(&self) -> impl Iterator<Item = Point> {
        self.order(|pack, lane| pack.id[lane].to_bits()).into_iter().map(|key| self.get(key as u32 as usize))
    }

    /// Puts the particles in the order of their cells, so that neighbours in memory share nodes.
    ///
    /// Each lane then takes a stretch of that order. Were the next lane in the next cell, it would wait for this one's stores.
    pub fn sort(&mut self, [wide, high, _]: [usize; 3]) {
        let order = self.order(|pack, lane| {
            let [x, y, z] = pack.cell.each_ref().map(|column| column[lane] as usize);
            (x + wide * (y + high * z)) as u32
        });
        let rank = |place: usize| {
            let first = place - place % GROUP;
            let rest = place % GROUP;
            let packs = (self.count - first).min(GROUP) / LANES;
            if rest < packs * LANES { first + rest % LANES * packs + rest / LANES } else { place }
        };
        *self = Self::from_fn(self.count, |place| self.get(order[rank(place)] as u32 as usize));
    }

    /// Each particle's key above its place, sorted.
    fn order(&self, key: impl Fn(&Pack, usize) -> u32) -> Vec<u64> {
        let mut keys = Vec::from_iter(
            (0..self.count).map(|n| u64::from(key(&self.packs[n / LANES], n % LANES)) << 32 | n as u64),
        );
        keys.sort();
        keys
    }
}
