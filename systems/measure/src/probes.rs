//! A temperature field from contact thermometers.

use carom_core::{Error, Result, Space, Vector, check};

use crate::ProfileCell;

/// Temperatures that were read at some probes, and interpolated between them.
///
/// Each probe counts with its inverse distance, unless it is hidden behind another. So between
/// parallel planes the field is made of straight lines.
#[derive(Clone, Debug)]
pub struct TemperatureField<const D: usize> {
    space: Space<D>,
    probes: Vec<Probe<D>>,
}

#[derive(Clone, Copy, Debug)]
struct Probe<const D: usize> {
    point: Vector<D>,
    /// For a whole plane, to which the distance is taken along this.
    normal: Option<Vector<D>>,
    temperature: f64,
}

impl<const D: usize> TemperatureField<D> {
    /// The temperature at a point.
    pub fn at(&self, point: impl Into<Vector<D>>) -> f64 {
        let point = point.into();
        let offset = |probe: &Probe<D>| {
            let offset = self.space.nearest_image(point - probe.point);
            probe.normal.map_or(offset, |normal| normal * offset.dot(normal))
        };
        let hides = |near: Vector<D>, far: Vector<D>| {
            near.length() < far.length() && near.dot(far) > 0.999 * near.length() * far.length()
        };
        let seen = self
            .probes
            .iter()
            .filter(|probe| !self.probes.iter().any(|other| hides(offset(other), offset(probe))));
        let weights = seen.map(|probe| (offset(probe).length().max(1e-100).recip(), probe.temperature));
        let (total, weighted) =
            weights.fold((0.0, 0.0), |sum, (weight, value)| (sum.0 + weight, sum.1 + weight * value));
        weighted / total
    }

    /// For each cell of a profile, this field with the given `weight` and the cell's kinetic temperature with the rest.
    ///
    /// A cell that has no temperature gets the field's alone.
    pub fn blend(&self, cells: &[ProfileCell<D>], weight: f64) -> Result<Vec<f64>> {
        check::share("weight", weight)?;
        let blend = |cell: &ProfileCell<D>| {
            let contact = self.at(cell.center);
            cell.temperature.map_or(contact, |kinetic| weight * contact + (1.0 - weight) * kinetic)
        };
        Ok(cells.iter().map(blend).collect())
    }
}

/// How a simulation makes a [`TemperatureField`].
#[easy_ext::ext(TemperatureFieldExt)]
pub impl<const D: usize> TemperatureField<D> {
    /// From each probe's point, its unit normal if it is a whole plane, and its temperature.
    fn new(
        space: &Space<D>,
        probes: impl IntoIterator<Item = (Vector<D>, Option<Vector<D>>, f64)>,
    ) -> Result<Self>
    where
        Self: Sized,
    {
        let probes: Vec<_> = probes
            .into_iter()
            .map(|(point, normal, temperature)| Probe { point, normal, temperature })
            .collect();
        Error::unless_enough(probes.len() as u64, 1)?;
        Ok(Self { space: *space, probes })
    }
}
