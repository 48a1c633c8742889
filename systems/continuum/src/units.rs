//! The units that the back ends work in, and the grid.

use carom_core::internal::*;
use carom_core::{Space, Vector};
use serde::{Deserialize, Serialize};

/// They keep every number near 1, where single precision serves it.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Units {
    /// A cell.
    pub length: f64,
    /// About the time in which sound crosses one.
    pub time: f64,
    /// The heaviest particle's.
    pub mass: f64,
    /// The greatest heat capacity.
    pub capacity: f64,
    /// The span of the temperatures.
    pub degree: f64,
    /// Temperatures count from this one, so that a body that has it throughout keeps it exactly.
    pub reference: f64,
}

impl Units {
    pub fn speed(&self) -> f64 {
        self.length / self.time
    }

    pub fn warmth(&self, temperature: f64) -> f64 {
        (temperature - self.reference) / self.degree
    }

    pub fn temperature(&self, warmth: f64) -> f64 {
        self.reference + warmth * self.degree
    }
}

/// The nodes, with x running fastest. Node 1 is on the lower face of the room, and the last is a cell or more
/// beyond the upper.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Grid {
    /// How many there are along each axis. In two dimensions there is one along z.
    pub shape: [usize; 3],
    /// The cells along a periodic axis, after which the nodes repeat. It is zero along a closed one.
    pub period: [usize; 3],
    /// Where the upper face is.
    pub top: [f64; 3],
}

impl Grid {
    pub fn new<const D: usize>(size: Vector<D>, periodic: &[bool], cell: f64) -> Self {
        let mut grid = Self { shape: [1; 3], ..Self::default() };
        for k in 0..D {
            let exact = size[k] / cell;
            let cells = if (exact - exact.round()).abs() <= 1e-6 { exact.round() } else { exact };
            grid.shape[k] = cells.ceil() as usize + 3;
            grid.top[k] = cells + 1.0;
            grid.period[k] = if periodic[k] { cells as usize } else { 0 };
        }
        grid
    }

    /// A node, or along a periodic axis the one that it repeats.
    pub fn first_image(&self, axis: usize, node: usize) -> usize {
        node.checked_sub(self.period[axis]).unwrap_or(node)
    }

    /// A first image, and then the node that repeats it if there is one.
    pub fn images(&self, axis: usize, first: usize) -> impl Iterator<Item = usize> + use<> {
        let period = self.period[axis];
        let end = self.shape[axis];
        std::iter::once(first).chain(Some(first + period).filter(|&image| period > 0 && image < end))
    }

    pub fn count(&self) -> usize {
        self.shape.iter().product()
    }
}

/// What a continuum keeps of its [`Space`].
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Enclosure<const D: usize> {
    pub origin: Vector<D>,
    pub size: Vector<D>,
    pub periodic: Vec<bool>,
    pub gravity: Vector<D>,
    /// The cells by which the grid has grown below and above the box, after walls that have moved out.
    #[serde(default)]
    pub margins: [[u32; 2]; 3],
}

impl<const D: usize> Enclosure<D> {
    pub fn of(space: &Space<D>) -> Self {
        let periodic = (0..D).map(|k| space.is_periodic(k)).collect();
        Self {
            origin: space.origin(),
            size: space.size().unwrap_or_default(),
            periodic,
            gravity: space.gravity(),
            margins: Default::default(),
        }
    }

    /// The lower corner and the size of what the grid covers.
    pub fn extent(&self, cell: f64) -> (Vector<D>, Vector<D>) {
        let [below, above] = [0, 1].map(|side| Vector::from_fn(|k| f64::from(self.margins[k][side]) * cell));
        (self.origin - below, self.size + below + above)
    }

    /// Whether its margins leave the grid at a size that is sure to fit into memory, or at twice that of the box.
    pub fn is_affordable(&self, cell: f64) -> bool {
        let nodes = |size: Vector<D>| size.iter().map(|side| side / cell + 3.0).product::<f64>();
        nodes(self.extent(cell).1) <= (2.0 * nodes(self.size)).max(2e6)
    }

    pub fn space(&self) -> carom_core::Result<Space<D>> {
        let periodic = self.periodic[..].try_into().map_err(carom_core::Saved::damaged)?;
        Space::boxed(self.origin, self.size, periodic)?.with_gravity(self.gravity)
    }
}
