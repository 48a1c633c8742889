//! From the columns of a file to particles. A quantity that the file gives twice must be the same both times.

use carom_core::internal::*;
use carom_core::{Particle, Spin, Vector, ball_volume, warn};

use super::elements::{mass_of_number, mass_of_symbol};
use super::headings::{Quantity, list};
use super::listing::{Column, Listing};
use super::text::excerpt;
use super::{Problem, Request};

/// What a scenario gives in place of the file's values.
#[derive(Clone, Copy, Debug)]
pub struct Overrides {
    pub radius: Option<f64>,
    pub mass: Option<f64>,
    pub draws_velocities: bool,
}

impl Overrides {
    /// Whether the file's values of a quantity are replaced.
    pub(super) fn replace(&self, quantity: Quantity) -> bool {
        match quantity {
            Quantity::Radius | Quantity::Diameter => self.radius.is_some(),
            Quantity::Mass | Quantity::Density => self.mass.is_some(),
            Quantity::Velocity(_) | Quantity::Momentum(_) => self.draws_velocities,
            _ => false,
        }
    }
}

/// The share by which two numbers may differ that went through single precision.
const ROUNDING: f64 = 1e-6;

/// A number from the file, and how far printing may have moved it.
#[derive(Clone, Copy)]
struct Reading {
    value: f64,
    error: f64,
}

impl Reading {
    fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    fn times(self, other: Self) -> Self {
        let error = self.error * (other.value.abs() + other.error) + other.error * self.value.abs();
        Self { value: self.value * other.value, error }
    }

    fn over(self, other: Self) -> Self {
        let value = if self.value == 0.0 { 0.0 } else { self.value / other.value };
        Self { value, error: (self.error + 2.0 * other.error * value.abs()) / other.value.abs() }
    }

    fn agrees_with(self, other: Self) -> bool {
        let allowed = self.error + other.error + ROUNDING * self.value.abs();
        self.value == other.value || (self.value - other.value).abs() <= allowed
    }
}

/// One particle while it is put together.
struct Row<'a> {
    listing: &'a Listing,
    overrides: &'a Overrides,
    index: usize,
    /// The names of columns that contradict each other.
    disagreements: Vec<[&'a str; 2]>,
}

impl<'a> Row<'a> {
    /// A quantity, from the columns that hold it and from those that it can be `derived` from.
    fn read(
        &mut self,
        own: Quantity,
        derived: Option<(Quantity, &dyn Fn(Reading) -> Reading)>,
    ) -> Option<Reading> {
        let listing = self.listing;
        let index = self.index;
        let reading = |column: &Column| {
            let value = column.values[index];
            Reading { value, error: column.digits.error(value) }
        };
        let of = |quantity| listing.columns.iter().filter(move |column| column.quantity == quantity);
        let others = derived
            .into_iter()
            .flat_map(|(other, derive)| of(other).map(move |column| (column, derive(reading(column)))));
        let mut all = of(own).map(|column| (column, reading(column))).chain(others);
        let (column, first) = all.next()?;
        for (other, _) in all.filter(|&(_, other)| !self.overrides.replace(own) && !first.agrees_with(other))
        {
            self.disagreements.push([&column.name, &other.name]);
        }
        Some(first)
    }

    /// A vector, from its own columns or from those of its product with a `factor`.
    fn read_vector(&mut self, [own, product]: [fn(usize) -> Quantity; 2], factor: Reading) -> Vector<3> {
        let divide = |reading: Reading| reading.over(factor);
        Vector::from_fn(|k| {
            self.read(own(k), Some((product(k), &divide))).map_or(0.0, |reading| reading.value)
        })
    }

    /// The mass that ASE takes for an atom whose momentum it writes without one.
    fn mass_of_element(&self) -> Option<f64> {
        let listing = self.listing;
        listing.column(Quantity::Momentum(0)).filter(|_| listing.has_elements)?;
        match listing.value(Quantity::AtomicNumber, self.index) {
            Some(number) => mass_of_number(number),
            None => mass_of_symbol(listing.species().get(self.index)?),
        }
    }

    /// The particle in three dimensions, and whether the file has its mass.
    fn particle(&mut self, dimensions: usize) -> (Particle<3>, bool) {
        let overrides = self.overrides;
        let exact = Reading::exact;
        let position =
            Vector::from_fn(|k| self.read(Quantity::Position(k), None).map_or(0.0, |reading| reading.value));
        let radius =
            self.read(Quantity::Radius, Some((Quantity::Diameter, &|reading| reading.times(exact(0.5)))));
        let radius = radius.unwrap_or(exact(overrides.radius.unwrap_or(0.5)));
        let square = radius.times(radius);
        let is_disc = dimensions == 2;
        let volume = if is_disc {
            square.times(exact(ball_volume::<2>(1.0)))
        } else {
            square.times(radius).times(exact(ball_volume::<3>(1.0)))
        };
        let own_mass = self.read(Quantity::Mass, Some((Quantity::Density, &|reading| reading.times(volume))));
        let own_mass = own_mass.or_else(|| self.mass_of_element().map(exact));
        let mass = own_mass.unwrap_or(exact(overrides.mass.unwrap_or(1.0)));
        let turns_as_disc = is_disc && !self.listing.turns_as_spheres;
        let solid = mass.times(square).times(exact(if turns_as_disc { 0.5 } else { 0.4 }));
        let inertia = self.read(Quantity::Inertia, None).filter(|reading| reading.value != 0.0);
        let velocity = self.read_vector([Quantity::Velocity, Quantity::Momentum], mass);
        let spin = self.read_vector([Quantity::Spin, Quantity::AngularMomentum], inertia.unwrap_or(solid));
        let mut particle = Particle::at(position)
            .velocity(if overrides.draws_velocities { Vector::ZERO } else { velocity })
            .radius(overrides.radius.unwrap_or(radius.value))
            .mass(overrides.mass.unwrap_or(mass.value))
            .spin(Spin(spin));
        // A solid body stays one if its radius or mass is changed.
        particle.inertia = inertia
            .map(|reading| reading.value)
            .filter(|&reading| !exact(reading).agrees_with(exact(solid.value)));
        if is_disc && !turns_as_disc && particle.radius > 0.0 {
            particle.inertia.get_or_insert(0.4 * particle.mass * particle.radius * particle.radius);
        }
        (particle, own_mass.is_some())
    }
}

impl Listing {
    /// The particles, each of them checked.
    pub fn particles<const D: usize>(&self, request: &Request<'_>) -> Result<Vec<Particle<D>>, Problem> {
        let convert = |index| {
            let whole = self.particle(index, request)?;
            let mut particle = Particle::at(whole.position.resized()).velocity(whole.velocity.resized());
            particle.radius = whole.radius;
            particle.mass = whole.mass;
            particle.spin = whole.spin;
            particle.inertia = whole.inertia;
            particle.validate().map(|()| particle).map_err(|error| format!("{}: {error}", self.place(index)))
        };
        (0..self.count()).map(convert).collect()
    }

    fn particle(&self, index: usize, request: &Request<'_>) -> Result<Particle<3>, Problem> {
        let mut row = Row { listing: self, overrides: &request.overrides, index, disagreements: Vec::new() };
        let (particle, has_mass) = row.particle(request.dimensions);
        if !row.disagreements.is_empty() {
            row.disagreements.dedup();
            let pair = |names: &[&str; 2]| format!("`{}` and `{}`", excerpt(names[0]), excerpt(names[1]));
            let pairs = Vec::from_iter(row.disagreements.iter().map(pair)).join(" disagree, and ");
            return Err(format!("{}: {pairs} disagree: list what is wrong in `ignore`", self.place(index)));
        }
        if !has_mass {
            self.warn_of_unit_mass(index, request);
        }
        let misfit = match (request.dimensions, self.value(Quantity::Position(2), 0)) {
            (2, first) if particle.position[2] != first.unwrap_or(0.0) || particle.velocity[2] != 0.0 => {
                "it has another z than the first, or moves along z"
            }
            (3, None) => "it has no z",
            _ => return Ok(particle),
        };
        Err(format!("{} does not fit `dimensions = {}`: {misfit}", self.place(index), request.dimensions))
    }

    /// A momentum without a mass gives no sure velocity.
    fn warn_of_unit_mass(&self, index: usize, Request { path, overrides, .. }: &Request<'_>) {
        let is_news = index == 0 || self.species().get(index) != self.species().get(index - 1);
        let momentum = self.column(Quantity::Momentum(0)).filter(|_| is_news);
        if let Some(column) = momentum.filter(|_| overrides.mass.is_none() && !overrides.draws_velocities) {
            let path = path.display();
            let name = list([&*column.name]);
            warn(format!(
                "{path} has {name} for particles of unknown mass, which is taken as 1: set `input.mass`"
            ));
        }
    }
}
