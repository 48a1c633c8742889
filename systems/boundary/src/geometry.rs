//! The plug-in trait for solid shapes.

use carom_core::{Outline, Result, Space, Vector};

use crate::Form;

/// A solid shape. It is written once, and events, lasting contacts, placement and the viewer all use it.
///
/// It says only where the surface is. Its motion, its restitution, its friction and its temperature are those of the
/// [`Boundary`](crate::Boundary) that it is given to, as an [`OwnShape`](crate::OwnShape).
pub trait Geometry<const D: usize>: Send + Sync {
    /// Its surface.
    fn form(&self) -> Form;

    /// The lines and balls that it is drawn as, each in the `style` that suits its surface.
    fn outlines(&self, style: &str) -> Vec<Outline>;

    /// Refuses numbers that make no such shape, or none that suits the box.
    fn validate(&self, space: &Space<D>) -> Result<()> {
        let _ = space;
        Ok(())
    }

    /// The point that it turns about and that torques are taken about, unless its boundary has a `pivot`.
    fn center(&self) -> Vector<D> {
        Vector::ZERO
    }

    /// Whether any turn about an axis through a pivot leaves it where it is. Events can follow only such turning.
    ///
    /// The axis is of unit length. In two dimensions it is z.
    fn is_symmetric_about(&self, pivot: Vector<D>, axis: Vector<3>) -> bool {
        let _ = (pivot, axis);
        false
    }
}
