//! The network of lasting contacts, in numbers.

use carom_core::internal::*;
use carom_core::{Measurement, Need, State, Touched};
use serde::{Deserialize, Serialize};

use crate::backbone::backbone;
use crate::time_series::{Mean, TimeSeries};

/// The coordination number and the forces of lasting contacts, averaged over samples.
///
/// While it is attached, frames show the contacts.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Coordination {
    every: f64,
    /// The particles, their contacts, the same two without rattlers, and the contacts, their normal forces and the sliding ones.
    series: TimeSeries<7>,
}

impl Coordination {
    /// Samples at this interval.
    pub fn new(every: f64) -> Self {
        Self { every, series: TimeSeries::default() }
    }

    /// The contacts of a particle, with others and with boundaries.
    pub fn number(&self) -> Option<Mean> {
        self.series.function_of_means(|means| means[1] / means[0])
    }

    /// The same when the rattlers are taken away.
    pub fn number_without_rattlers(&self) -> Option<Mean> {
        self.series.function_of_means(|means| means[3] / means[2])
    }

    /// The share of rattlers: particles with fewer than two contacts, once other rattlers are taken away.
    pub fn rattlers(&self) -> Option<Mean> {
        self.series.function_of_means(|means| 1.0 - means[2] / means[0])
    }

    /// The normal force of a contact.
    pub fn normal_force(&self) -> Option<Mean> {
        self.series.function_of_means(|means| means[5] / means[4])
    }

    /// The share of the contacts that are at Coulomb's limit.
    pub fn sliding(&self) -> Option<Mean> {
        self.series.function_of_means(|means| means[6] / means[4])
    }
}

impl<const D: usize> Measurement<D> for Coordination {
    fn needs(&self) -> &[Need] {
        &[Need::Contacts]
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let Some(network) = state.network() else { return };
        let row = |id| state.scene().directory.row(id).ok();
        let other = |partner| if let Touched::Particle(id) = partner { row(id) } else { None };
        let contacts = Vec::from_iter(
            network
                .contacts
                .iter()
                .filter_map(|contact| Some((row(contact.particle)?, other(contact.partner)))),
        );
        let count = contacts.len();
        let ends = contacts.iter().map(|(_, partner)| 1 + usize::from(partner.is_some())).sum::<usize>();
        let held = backbone(state.count(), contacts, 2);
        let counts = [
            state.count(),
            ends,
            held.iter().filter(|&&number| number > 0).count(),
            held.iter().sum::<u32>() as usize,
            count,
        ];
        let [a, b, c, d, e] = counts.map(|count| count as f64);
        let force = network
            .contacts
            .iter()
            .map(|contact| contact.force.dot(contact.offset) / contact.offset.length())
            .sum();
        self.series.add(
            1.0,
            [
                a,
                b,
                c,
                d,
                e,
                force,
                network.contacts.iter().filter(|contact| contact.is_sliding).count() as f64,
            ],
        );
    }
}
