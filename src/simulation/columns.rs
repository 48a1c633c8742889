//! Optional columns of the particles: adding, setting, drawing and saving them.

use carom_core::internal::*;
use carom_core::{Column, ColumnKind, Frame, ParticleId, Result, Saved, Scene};
use serde::{Deserialize, Serialize};

use super::Simulation;
use super::codecs::{Codecs, unknown_type};

/// One column in a checkpoint.
#[derive(Deserialize, Serialize)]
pub(super) struct SavedColumn {
    name: String,
    values: Saved,
}

impl<const D: usize> Simulation<D> {
    /// Gives all particles an optional column with its default, unless they have it. [`State::column`](crate::State::column) reads it.
    pub fn add_column<T: Column>(&mut self) -> Result<()> {
        self.add_column_of(ColumnKind::of::<T>())
    }

    pub(crate) fn add_column_of(&mut self, column: ColumnKind) -> Result<()> {
        self.scene.directory.add_column(&mut self.scene.world, column)
    }

    /// Sets one particle's value in an optional column, which is added if it is new. That changes no trajectory.
    pub fn set_column<T: Column>(&mut self, id: ParticleId, value: T) -> Result<()> {
        let particle = self.scene.directory.entity(&self.scene.world, id)?;
        self.add_column::<T>()?;
        if let Ok(mut old) = self.scene.world.get::<&mut T>(particle) {
            *old = value;
        }
        Ok(())
    }

    /// Adds each column to a frame, whose dots are by id.
    pub(super) fn draw_columns(&self, frame: &mut Frame) {
        for &ColumnKind { name, width, shown, .. } in self.scene.directory.columns() {
            let by_row = shown(&self.scene.world);
            let by_id = self.scene.directory.rows().flat_map(|row| &by_row[row * width..][..width]);
            frame.add_property(name, width, by_id.copied());
        }
    }
}

impl SavedColumn {
    /// All those of a scene. Each must be of a type that can be loaded again.
    pub fn all<const D: usize>(scene: &Scene<D>, codecs: Option<&dyn Codecs<D>>) -> Result<Vec<Self>> {
        let save = |column: &ColumnKind| {
            let known = codecs.and_then(|codecs| codecs.column(column.name).ok());
            known.filter(|known| known.id == column.id).ok_or_else(|| unknown_type("column"))?;
            Ok(Self { name: column.name.into(), values: (column.save)(&scene.world)? })
        };
        scene.directory.columns().iter().map(save).collect()
    }

    /// Gives it to a scene that has its particles.
    pub fn restore<const D: usize>(&self, scene: &mut Scene<D>, codecs: &dyn Codecs<D>) -> Result<()> {
        let column = codecs.column(&self.name)?;
        scene.directory.add_column(&mut scene.world, column)?;
        (column.restore)(&scene.world, &self.values)
    }
}
