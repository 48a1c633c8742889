//! Making contacts of the places where a ball overlaps the faces of one boundary or of several.
//!
//! Faces that lie in one plane must act as one, and those of a corner as two. In between, the force must have a potential,
//! or a ball would gain energy. So the energy of two faces is the sum of theirs, less that of the line where their tangent
//! planes meet. At a seam or a ridge this line is the second face's nearest place, and that face drops out smoothly.

use carom_core::Vector;

/// A place where a ball overlaps a boundary, in the frame of the box.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WallTouch {
    /// The boundary's place among the solids.
    pub solid: u32,
    /// Of unit length, towards the ball's centre.
    pub normal: Vector<3>,
    /// From that centre.
    pub distance: f64,
    /// See [`Touch::curvature`](carom_core::Touch::curvature).
    pub curvature: f64,
    /// See [`Touch::patch`](carom_core::Touch::patch).
    pub patch: u32,
    /// The shares of its force and of its elastic energy that creases have left. That of the force can be negative.
    pub force_share: f64,
    pub energy_share: f64,
}

impl WallTouch {
    /// One on a flat face that has no creases.
    #[inline(always)]
    pub fn at(solid: u32, normal: Vector<3>, distance: f64) -> Self {
        Self { solid, normal, distance, curvature: 0.0, patch: 0, force_share: 1.0, energy_share: 1.0 }
    }
}

/// Faces whose normals have a cosine within this of 1 are parallel.
const PARALLEL: f64 = 1e-10;

/// Parallel faces within this share of the radius coincide. It allows for meshes that are stored in single precision.
const COINCIDENT: f64 = 1e-4;

/// A place within this share of the radius of a plane lies in it.
const ROUNDING: f64 = 1e-9;

/// Drops the touches that are hidden, and gives the others their shares. `force` is a touch's at some overlap.
pub(crate) fn resolve(touches: &mut Vec<WallTouch>, radius: f64, force: impl Fn(&WallTouch, f64) -> f64) {
    touches.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(b.solid.cmp(&a.solid)));
    for number in 0..touches.len() {
        let (deeper, rest) = touches.split_at(number);
        let touch = &rest[0];
        let is_hidden = deeper.iter().any(|other| hides(other, touch, radius))
            || rest[1..].iter().any(|other| covers(other, touch, radius));
        touches[number].force_share = if is_hidden { 0.0 } else { 1.0 };
    }
    touches.retain(|touch| touch.force_share > 0.0);
    // The deepest creases that join all faces without a loop give a potential that is continuous.
    for joined in 1..touches.len() {
        let pairs = (joined..touches.len()).flat_map(|next| (0..joined).map(move |earlier| (earlier, next)));
        let creases =
            pairs.map(|(earlier, next)| (Crease::between(&touches[earlier], &touches[next]), earlier, next));
        let Some((crease, earlier, next)) = creases.min_by(|a, b| a.0.distance.total_cmp(&b.0.distance))
        else {
            return;
        };
        touches.swap(joined, next);
        if crease.distance < radius {
            let [first, second] = [touches[earlier], touches[joined]];
            let pull = force(&second, radius - crease.distance);
            let ratio = pull / force(&second, radius - second.distance);
            touches[earlier].force_share -=
                crease.direction[0] * pull / force(&first, radius - first.distance);
            touches[joined].force_share -= crease.direction[1] * ratio;
            touches[joined].energy_share -= ratio * (radius - crease.distance) / (radius - second.distance);
        }
    }
}

/// Whether a touch lies in the tangent plane of a deeper one, or behind it.
fn hides(deeper: &WallTouch, touch: &WallTouch, radius: f64) -> bool {
    let cosine = deeper.normal.dot(touch.normal);
    if cosine > 1.0 - PARALLEL {
        return !covers(touch, deeper, radius);
    }
    cosine > 0.0 && touch.distance * cosine >= deeper.distance - ROUNDING * radius
}

/// Of two boundaries that coincide, the later one counts. So a container takes the place of the box's face.
fn covers(later: &WallTouch, earlier: &WallTouch, radius: f64) -> bool {
    later.solid > earlier.solid
        && later.normal.dot(earlier.normal) > 1.0 - PARALLEL
        && (later.distance - earlier.distance).abs() < COINCIDENT * radius
}

/// The line where the tangent planes of two touches meet.
struct Crease {
    /// From the ball's centre.
    distance: f64,
    /// The unit vector from it to that centre, in terms of the two normals.
    direction: [f64; 2],
}

impl Crease {
    fn between(first: &WallTouch, second: &WallTouch) -> Self {
        let cosine = first.normal.dot(second.normal);
        let squared_sine = 1.0 - cosine * cosine;
        if squared_sine < PARALLEL {
            return Self { distance: f64::INFINITY, direction: [0.0; 2] };
        }
        let along_first = (first.distance - cosine * second.distance) / squared_sine;
        let along_second = (second.distance - cosine * first.distance) / squared_sine;
        let distance =
            (along_first * first.distance + along_second * second.distance).sqrt().max(f64::MIN_POSITIVE);
        Self { distance, direction: [along_first / distance, along_second / distance] }
    }
}
