//! What both back ends need to correct a liquid's volume and to let fluids slip. `cpu/volume.rs` and `cpu/slip.rs` explain.

/// The volume is corrected once in this many steps, as that costs about as much as one.
pub(crate) const INTERVAL: u64 = 8;

/// A node is inside the material, and so should be full, if each neighbour has over this share of its open room filled.
pub(crate) const INSIDE: f32 = 0.3;
/// The same for a node in a solid.
pub(crate) const INSIDE_SOLID: f32 = 0.9;
/// A neighbour that colliders leave less open than this has no say in that.
pub(crate) const LEAST_OPEN: f32 = 0.05;
/// A node is in a gap if there are nodes this full within two cells on both sides of it.
pub(crate) const BANK: f32 = 0.75;

/// A particle is at a solid's surface when the solid's share around it is this. It is held back from 3/4 of it on.
pub(crate) const AT_SOLID: f32 = 0.4;
/// No particle is shifted further along an axis at one time, in cells.
pub(crate) const LONGEST_SHIFT: f32 = 0.25;

/// The most that a particle gives up of its volume at one time, to reach the mean pressure around it.
///
/// Up to here it passes that pressure by under a quarter, which costs less energy than the averaging takes out. With no
/// limit, a slack particle beside an impact would be crushed to thousands of times the pressure, and then explode.
pub(crate) const MOST_SMOOTHED: f32 = 0.05;

/// The share of the error that leaves J for a unit of strain, as errors come from the flow. To mend them at the pace of
/// sound would stir a stiff liquid.
pub(crate) const RELAXATION_BY_STRAIN: f32 = 3.0;
/// The share that leaves it in a time of √(h / g).
pub(crate) const RELAXATION_IN_TIME: f32 = 0.3;
/// The most that this share, and the error that it is taken of, can be.
pub(crate) const MOST_RELAXED: f32 = 0.2;

/// The diffusivity of a film on top of a solid, over √(g h³).
pub(crate) const SPREADING: f32 = 6.0;
/// The most that it can be in square cells for one correction, well within what is stable.
pub(crate) const MOST_SPREAD: f32 = 0.5;
/// A particle is all in such a film once the solid's share of the volume grows downwards by this much in a cell.
pub(crate) const ON_TOP: f32 = 0.01;

/// A solid's surface has no direction where its gradient is under this, over its volume: deep in it, or amid a thin one.
pub(crate) const FLATTEST: f32 = 0.02;
/// Fluids with less than this share of a node's mass do not slip, as their momentum is lost in rounding.
pub(crate) const LEAST_FLUID: f32 = 1e-4;
/// Two surfaces count as parallel below this square of the sine between them.
pub(crate) const PARALLEL: f32 = 0.1;
