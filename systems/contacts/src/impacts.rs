//! Finding the contacts that have just closed. It costs a pass over all contacts in each step, if anyone asks for it.

use carom_core::internal::*;
use carom_core::{Bus, Impact, Scene, Touched};

use crate::ContactEpoch;
use crate::survey::touch;
use crate::wall_contact::WallContact;

/// The contacts of the last step, and the impacts that are yet to be published.
#[derive(Default)]
pub(crate) struct Impacts {
    /// In order.
    touching: Vec<Pair>,
    /// With local times.
    found: Vec<Impact>,
}

/// A row, and another row or the place of a boundary among the solids.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Pair {
    Grains([u32; 2]),
    Wall { row: u32, solid: u32 },
}

impl ContactEpoch {
    /// Has the steps look for impacts from now on, or no longer.
    pub fn watch_impacts(&mut self, is_wanted: bool) {
        if !is_wanted {
            self.impacts = None;
        } else if self.impacts.is_none() {
            let mut touching = Vec::new();
            self.visit_contacts(|pair, _| touching.push(pair));
            touching.sort_unstable();
            self.impacts = Some(Impacts { touching, found: Vec::new() });
        }
    }

    /// Publishes the impacts of the steps since the last call.
    pub fn publish_impacts<const D: usize>(&mut self, scene: &Scene<D>, bus: &mut Bus<D>) {
        for mut impact in self.impacts.iter_mut().flat_map(|impacts| impacts.found.drain(..)) {
            impact.time = scene.clock.reading_at(impact.time);
            bus.publish(|| impact);
        }
    }

    /// Notes the contacts that the last step has and the one before had not.
    pub(crate) fn find_impacts(&mut self) {
        let Some(mut impacts) = self.impacts.take() else { return };
        let mut touching = Vec::with_capacity(impacts.touching.len());
        let mut new = Vec::new();
        self.visit_contacts(|pair, impact| {
            touching.push(pair);
            if impacts.touching.binary_search(&pair).is_err() {
                new.push(impact());
            }
        });
        // The order of the lists depends on the number of threads.
        new.sort_by_key(|impact| (impact.particle, impact.partner));
        touching.sort_unstable();
        impacts.found.append(&mut new);
        self.impacts = Some(Impacts { touching, ..impacts });
    }

    /// Visits the pairs that touch at the last step, each with a function that describes it as an impact.
    fn visit_contacts(&self, mut visit: impl FnMut(Pair, &dyn Fn() -> Impact)) {
        let space = self.space.after(self.time());
        for part in &self.parts {
            for rows in part.pairs.ends() {
                if part.counts(rows) && touch(&self.grains, &space, rows) {
                    visit(Pair::Grains(rows), &|| self.impact_between(rows));
                }
            }
            for site in &part.walls.sites {
                for (number, contact) in site.contacts.iter().enumerate() {
                    if site.contacts[..number].iter().all(|earlier| earlier.solid != contact.solid) {
                        let key = Pair::Wall { row: site.row, solid: contact.solid };
                        visit(key, &|| self.impact_on_wall(site.row as usize, contact));
                    }
                }
            }
        }
    }

    /// The velocities are half a step behind the positions, so they are those from before the contact.
    fn impact_between(&self, rows: [u32; 2]) -> Impact {
        let [first, second] = rows.map(|row| self.grains.view().moving(row));
        let [id, other] = rows.map(|row| self.grains.ids[row as usize]);
        let (offset, slip) = self.space.after(self.time()).moving_image(first.position - second.position);
        let speed = (second.velocity + slip - first.velocity).dot(offset) / offset.length();
        Impact::new(self.time(), id, Touched::Particle(other), speed)
    }

    fn impact_on_wall(&self, row: usize, contact: &WallContact) -> Impact {
        let particle = self.grains.view().moving(row as u32);
        let moving = &self.solids[contact.solid as usize];
        let lever = moving.lever(&moving.pose, particle.position, &self.space);
        let surface = moving.pose.velocity + moving.pose.angular_velocity.cross(lever);
        let speed = (surface - particle.velocity).dot(contact.normal);
        Impact::new(self.time(), self.grains.ids[row], Touched::Boundary(moving.solid.id), speed)
    }
}
