//! The contacts and the meshes of a moment, for ParaView.

use carom_boundary::Shape;
use carom_core::internal::*;
use carom_core::{ContactForce, Result, State, Touched, Vector};
use serde_json::Value;

use super::ParticleStages;
use crate::formats::vtk::{ContactLine, Scenery, Surface};
use crate::scenario::measurements::{WEAR, name_of};
use crate::simulation::Simulation;

impl<const D: usize> ParticleStages<D> {
    pub(super) fn scenery(&self, simulation: &Simulation<D>) -> Result<Scenery> {
        let state = simulation.state();
        let contacts = state.contacts().map(|contact| line_of(&contact, &state)).collect::<Result<_>>()?;
        let mut surfaces = Vec::new();
        for boundary in simulation.all_boundaries().filter(|boundary| boundary.active) {
            let Shape::Mesh { mesh, offset, rotation, .. } = boundary.shape else { continue };
            let place = |corner: Vector<3>| *(rotation.apply(corner) + offset.resized());
            let wear = self.wear_of(&boundary.name, simulation)?;
            let list = |key: &str| {
                let values = wear["triangles"][key].as_array().into_iter().flatten();
                values.map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
            };
            surfaces.push(Surface {
                triangles: mesh.numbered_triangles().map(|(_, corners)| corners.map(place)).collect(),
                pressure: list("pressure"),
                impacts: list("impacts"),
                wear: list("depth"),
                name: boundary.name,
            });
        }
        Ok(Scenery { contacts, surfaces, ..Scenery::default() })
    }

    /// The report so far on the wear of a mesh, or null.
    fn wear_of(&self, mesh: &str, simulation: &Simulation<D>) -> Result<Value> {
        let has = |table: &toml::Table, key: &str, text: &str| {
            table.get(key).and_then(toml::Value::as_str) == Some(text)
        };
        let table =
            self.keys.measure.iter().find(|table| has(table, "kind", WEAR) && has(table, "boundary", mesh));
        match table.zip(self.memory.stage.as_ref()) {
            Some((table, stage)) => stage.report_of(&name_of(table), simulation),
            None => Ok(Value::Null),
        }
    }
}

fn line_of<const D: usize>(contact: &ContactForce<D>, state: &State<'_, D>) -> Result<ContactLine> {
    let center = state.particle(contact.particle)?.position;
    Ok(ContactLine {
        ends: [center, center - contact.offset].map(|end| *end.resized()),
        force: *contact.force.resized(),
        normal_force: contact.force.dot(contact.offset) / contact.offset.length(),
        particle: contact.particle.0,
        other: if let Touched::Particle(other) = contact.partner { Some(other.0) } else { None },
        is_sliding: contact.is_sliding,
    })
}
