//! What all particle files are read into: columns of numbers and of names.

use std::collections::HashMap;
use std::path::Path;

use carom_core::{CollisionRules, Vector, memory, warn};

use super::Problem;
use super::headings::{Heading, Meaning, Quantity, list};
use super::precision::Digits;
use super::text::number;

/// The most columns of a file. A spreadsheet has up to 16,384.
const MOST_COLUMNS: usize = 20_000;

/// The box of a file.
#[derive(Clone, Copy, Debug)]
pub struct FileBox {
    pub origin: Vector<3>,
    /// Along an axis that is not periodic, a side of zero stands for no limit.
    pub size: Vector<3>,
    pub periodic: [bool; 3],
    /// How far the image above is shifted along x, as it is under shear.
    pub slide: f64,
}

impl FileBox {
    /// The box that has these three edges. Only the second may lean, and only along x.
    pub fn spanned(origin: Vector<3>, edges: [[f64; 3]; 3], periodic: [bool; 3]) -> Result<Self, Problem> {
        // An angle that went through a cosine, or through single precision, is right to about this.
        let leans = |n: usize, k: usize| edges[n][k].abs() > 1e-6 * edges[n][n].abs();
        let size = Vector::from_fn(|k| edges[k][k]);
        if [(0, 1), (0, 2), (1, 2), (2, 0), (2, 1)].into_iter().any(|(n, k)| leans(n, k)) {
            return Err(
                "its box is tilted, and only boxes with right angles, along the axes, can be read".into()
            );
        }
        if size.iter().any(|&side| !(0.0..f64::INFINITY).contains(&side)) {
            return Err(format!("its box has the sides {size:?}, and none may be negative"));
        }
        Ok(Self { origin, size, periodic, slide: if leans(1, 0) { edges[1][0] } else { 0.0 } })
    }
}

/// What a file says of the physics. Tables are those of a scenario, and particles count from the file's first.
#[derive(Debug, Default, PartialEq)]
pub struct Model {
    pub interactions: Vec<toml::Table>,
    /// Each one's particles, and its least and greatest length.
    pub bonds: Vec<([u32; 2], f64, f64)>,
    /// How many edges each captured pair has passed, lower particle first.
    pub levels: Option<Vec<([u32; 2], u32)>>,
    pub boundaries: Vec<toml::Table>,
    pub gravity: Option<Vector<3>>,
    pub shear_rate: Option<f64>,
    pub rules: CollisionRules,
}

/// A column of numbers.
#[derive(Debug)]
pub struct Column {
    pub name: String,
    pub quantity: Quantity,
    pub values: Vec<f64>,
    pub digits: Digits,
}

/// The particles of one frame, as the file has them.
#[derive(Debug, Default)]
pub struct Listing {
    /// Those of the file's fields, in their order.
    headings: Vec<Heading>,
    pub columns: Vec<Column>,
    /// The columns that name species, each with its own name. The first one counts.
    pub labels: Vec<(String, Vec<String>)>,
    /// The line of each particle, or none.
    pub lines: Vec<usize>,
    pub space: Option<FileBox>,
    /// For each axis of that box, whether its lower and its upper face were only fitted around the particles.
    pub fitted: [[bool; 2]; 3],
    pub model: Model,
    /// Whether the program that wrote it gives discs the moment of inertia of spheres.
    pub turns_as_spheres: bool,
    /// Whether the program that wrote it may have a shear flow that is at rest at the bottom of the box.
    pub shears_from_bottom: bool,
    /// Whether a particle without a mass has that of the element that it is named after.
    pub has_elements: bool,
    /// For positions that were printed as shares of the box: its longest side.
    pub scaled_by: Option<f64>,
    /// For positions that the reader has wrapped into the box: the largest that was printed.
    pub wrapped_from: f64,
    /// What the file has besides, which might have had a bearing on the motion.
    pub unused: Vec<String>,
    /// And what has none.
    pub bookkeeping: Vec<String>,
}

impl Listing {
    /// An empty one, for rows with these fields.
    pub fn new(headings: Vec<Heading>) -> Result<Self, Problem> {
        if headings.len() > MOST_COLUMNS {
            return Err(format!("it has {} columns, and at most {MOST_COLUMNS} are read", headings.len()));
        }
        let mut listing = Self::default();
        for Heading { name, meaning, .. } in headings.iter().cloned() {
            match meaning {
                Meaning::Number(quantity) => {
                    listing.columns.push(Column {
                        name,
                        quantity,
                        values: Vec::new(),
                        digits: Digits::default(),
                    });
                }
                Meaning::Species => listing.labels.push((name, Vec::new())),
                Meaning::Bookkeeping => listing.bookkeeping.push(name),
                Meaning::Replaced | Meaning::Unknown => listing.unused.push(name),
                Meaning::Ignored => {}
            }
        }
        if (0..2).any(|k| listing.column(Quantity::Position(k)).is_none()) {
            let names = list(headings.iter().map(|heading| &*heading.name));
            return Err(format!("it has no positions among {names}: name them in `columns`"));
        }
        Ok(Self { headings, ..listing })
    }

    /// Adds a particle from the fields of a line.
    pub fn push(&mut self, line: usize, fields: &[impl AsRef<str>]) -> Result<(), Problem> {
        let width = self.headings.len();
        if fields.len() != width {
            return Err(format!("line {line} has {} fields, where {width} are needed", fields.len()));
        }
        if self.lines.len().is_power_of_two() {
            check_memory(2 * self.lines.len(), width)?;
        }
        let mut columns = self.columns.iter_mut();
        let mut labels = self.labels.iter_mut();
        for (heading, field) in self.headings.iter().zip(fields.iter().map(AsRef::as_ref)) {
            if let Meaning::Number(_) = heading.meaning
                && let Some(column) = columns.next()
            {
                column.values.push(number(field, line)?);
                column.digits.see(field);
            } else if heading.meaning == Meaning::Species {
                labels.next().into_iter().for_each(|label| label.1.push(field.into()));
            }
        }
        self.lines.push(line);
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.columns.iter().map(|column| column.values.len()).min().unwrap_or(0)
    }

    /// The first column that holds a quantity.
    pub fn column(&self, quantity: Quantity) -> Option<&Column> {
        self.columns.iter().find(|column| column.quantity == quantity)
    }

    pub fn value(&self, quantity: Quantity, row: usize) -> Option<f64> {
        self.column(quantity)?.values.get(row).copied()
    }

    /// One name for each particle, or none.
    pub fn species(&self) -> &[String] {
        self.labels.first().map_or(&[], |label| &label.1)
    }

    /// Where a particle is in the file.
    pub fn place(&self, row: usize) -> String {
        self.lines.get(row).map_or(format!("particle {row}"), |line| format!("line {line}"))
    }

    /// The deepest overlap of two particles that the printing of their numbers can have made.
    pub fn printing_error(&self) -> f64 {
        let error = |is_meant: fn(Quantity) -> bool, largest: Option<f64>| {
            let columns = self.columns.iter().filter(|column| is_meant(column.quantity));
            let digits = columns.clone().map(|column| column.digits).fold(Digits::default(), Digits::most);
            let values = columns.flat_map(|column| &column.values);
            digits.error(largest.unwrap_or_else(|| values.fold(0.0, |most, value| value.abs().max(most))))
        };
        let is_position = |quantity| matches!(quantity, Quantity::Position(_));
        let position = match self.scaled_by {
            Some(_) => error(is_position, Some(1.0)),
            None => error(is_position, None).max(error(is_position, Some(self.wrapped_from))),
        };
        let size = error(|quantity| matches!(quantity, Quantity::Radius | Quantity::Diameter), None);
        2.0 * (3f64.sqrt() * position * self.scaled_by.unwrap_or(1.0) + size)
    }

    /// Tells the user, by name, of all that the file has and that is not used.
    pub fn report_unused(&self, path: &Path) {
        let others = self.labels.iter().skip(1).filter(|other| !determines(self.species(), &other.1));
        let unused = list(self.unused.iter().chain(others.map(|(name, _)| name)).map(String::as_str));
        if !unused.is_empty() {
            warn(format!(
                "{} has {unused}, which Carom does not use: `input.columns` gives a column a meaning, and `input.ignore` passes over it",
                path.display()
            ));
        }
        if !self.bookkeeping.is_empty() {
            let names = list(self.bookkeeping.iter().map(String::as_str));
            log::info!("{} has {names}, which a new run does not need", path.display());
        }
    }
}

/// Refuses a listing, with the particles that are made from it, that would not fit into memory.
pub(super) fn check_memory(rows: usize, columns: usize) -> Result<(), Problem> {
    memory::check(rows as f64 * (16.0 * columns as f64 + 200.0))
        .map_err(|shortage| format!("room for {rows} particles {shortage}"))
}

/// Whether particles that are alike by some names are also alike by others.
pub(super) fn determines(names: &[String], others: &[String]) -> bool {
    let mut known = HashMap::new();
    names.iter().zip(others).all(|(name, other)| *known.entry(name).or_insert(other) == other)
}
