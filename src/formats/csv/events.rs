//! The rows of the event log.

use carom_core::internal::*;
use carom_core::{Departure, LoggedEvent, Partner, State};

use super::write::{number, text};

/// An event of any dimension.
pub struct EventRow {
    time: f64,
    boundary: Option<String>,
    impulse: [f64; 3],
    /// Id, and then position, velocity and spin.
    particles: [Option<(u32, [[f64; 3]; 3])>; 2],
}

impl EventRow {
    pub fn new<const D: usize>(event: &LoggedEvent<D>, state: &State<'_, D>) -> Self {
        let numbers = |departure: &Departure<D>| {
            (
                departure.id.0,
                [*departure.position.resized(), *departure.velocity.resized(), *departure.spin.0],
            )
        };
        let mut particles = event.departures().map(numbers);
        let boundary = if let Partner::Boundary(id) = event.partner { state.name(id).ok() } else { None };
        Self {
            time: event.time,
            boundary,
            impulse: *event.impulse.resized(),
            particles: [particles.next(), particles.next()],
        }
    }

    pub fn header() -> Vec<String> {
        let vectors = ["", "v", "spin_", "impulse_", "partner_", "partner_v", "partner_spin_"];
        let components =
            vectors.iter().flat_map(|prefix| ["x", "y", "z"].map(|axis| format!("{prefix}{axis}")));
        ["time", "kind", "particle", "partner", "boundary"]
            .map(String::from)
            .into_iter()
            .chain(components)
            .collect()
    }

    pub fn fields(&self) -> Vec<String> {
        let [first, second] =
            self.particles.map(|particle| particle.map_or([[f64::NAN; 3]; 3], |(_, vectors)| vectors));
        let [particle, partner] =
            self.particles.map(|particle| particle.map(|(id, _)| id.to_string()).unwrap_or_default());
        let kind = if self.boundary.is_some() { "boundary" } else { "collision" };
        let labels = [
            number(self.time),
            kind.into(),
            particle,
            partner,
            text(self.boundary.as_deref().unwrap_or_default()),
        ];
        labels
            .into_iter()
            .chain(first.into_iter().chain([self.impulse]).chain(second).flatten().map(number))
            .collect()
    }
}
