//! What all particle files are read into: columns of numbers.

use carom_core::Vector;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Position(usize),
    Velocity(usize),
    Momentum(usize),
    Spin(usize),
    Radius,
    Diameter,
    Mass,
    Inertia,
}

/// The origin and the sides of a box, and which axes are periodic.
pub type FileBox = (Vector<3>, Vector<3>, [bool; 3]);

#[derive(Debug, Default)]
pub struct Listing {
    pub columns: Vec<(Column, Vec<f64>)>,
    /// One for each particle, or none.
    pub species: Vec<String>,
    pub lines: Vec<usize>,
    pub space: Option<FileBox>,
}

impl Listing {
    pub fn count(&self) -> usize {
        self.columns.iter().map(|column| column.1.len()).min().unwrap_or(0)
    }

    pub fn value(&self, column: Column, row: usize) -> Option<f64> {
        self.columns.iter().find(|it| it.0 == column)?.1.get(row).copied()
    }

    /// Where a particle is in the file.
    pub fn place(&self, row: usize) -> String {
        self.lines.get(row).map_or(format!("particle {row}"), |line| format!("line {line}"))
    }
}
