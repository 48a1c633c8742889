//! The contacts at any moment, found without disturbing the steps.

use carom_core::internal::*;
use carom_core::{ContactForce, Network, ParticleId, Touched, Vector};
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::grains::Grain;
use crate::law::Batch;
use crate::motion::{MovingSolid, SolidPose};
use crate::pairs::Context;
use crate::part::Part;

/// The energies at one moment.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Energies {
    /// Of motion apart from any shear flow, of spin, of height, and in the contacts.
    pub total: f64,
    /// That in the contacts with each boundary.
    pub at_solids: Vec<f64>,
    /// The work of shear in a unit of time.
    pub shear_power: f64,
}

/// The contacts that one part has found, each with its energy. Those with boundaries name the boundary's place too.
#[derive(Default)]
pub(crate) struct Findings {
    pairs: Vec<ContactForce<3>>,
    energies: Vec<f64>,
    walls: Vec<(ContactForce<3>, f64, u32)>,
}

/// What a survey looks at.
pub(crate) struct View<'a> {
    /// With the particles at that moment, and no time for the springs to stretch in.
    pub context: Context<'a>,
    pub ids: &'a [ParticleId],
    pub solids: &'a [MovingSolid],
    pub poses: Vec<SolidPose>,
    /// Between steps the lists may lack a contact that has only just closed, so none of those counts.
    pub is_at_step: bool,
}

impl View<'_> {
    #[inline(always)]
    pub fn search<S: Simd>(&self, simd: S, part: &Part) -> Findings {
        let (Self { context, ids, .. }, list, pass) = (self, &part.pairs, self.context.pass);
        let (mut found, mut batch, mut next) =
            (Findings::default(), Box::<Batch>::default(), list.first_of(part.rows.start));
        let vectors = |batch: &Batch, k: usize| [batch.offset[k].vector(), batch.force[k].vector()];
        let is_sliding = |batch: &Batch, k: usize| batch.twist[k].last() < 1.0;
        while next < list.ends.len() {
            let picks = list.evaluate(simd, &mut next, context, &mut batch);
            for (k, place) in
                picks.iter().filter(|it| self.is_at_step || list.sliding[it.1].last() == pass.stamp)
            {
                let [a, b] = list.ends[place].map(|row| ids[row as usize]);
                found.pairs.push(ContactForce::new(
                    a,
                    Touched::Particle(b),
                    vectors(&batch, k),
                    is_sliding(&batch, k),
                ));
                found.energies.push(batch.energy(k, list.springs(place), pass));
            }
        }
        let mut touches = Vec::new();
        for pair in part.walls.pairs.iter().filter(|it| self.is_at_step || !it.contacts.is_empty()) {
            let (mut pair, solid, pose) =
                (pair.clone(), &self.solids[pair.solid as usize], &self.poses[pair.solid as usize]);
            if solid.solid.is_sink {
                continue;
            }
            pair.find_touches(context, solid, pose, &mut touches);
            pair.enter(&touches, context, (solid, pose), &mut batch, 0);
            batch.evaluate(simd, touches.len(), pass, false);
            for (k, contact) in pair.contacts.iter().enumerate() {
                let springs = [
                    contact.springs[0],
                    if context.laws.has_rolling_friction { contact.springs[1] } else { Default::default() },
                ];
                let force = ContactForce::new(
                    ids[pair.row as usize],
                    Touched::Boundary(solid.solid.id),
                    vectors(&batch, k),
                    is_sliding(&batch, k),
                );
                found.walls.push((force, batch.energy(k, springs, pass), pair.solid));
            }
        }
        found
    }

    /// Joins what the parts have found, in an order that does not depend on them.
    pub fn sum_up(&self, mut parts: Vec<Findings>, mobilities: &[f64]) -> (Network, Energies) {
        let (mut network, mut at_solids) =
            (Network { step: self.context.pass.step, ..Network::default() }, vec![0.0; self.solids.len()]);
        network.contacts.reserve_exact(parts.iter().map(|it| it.pairs.len() + it.walls.len()).sum());
        for part in &mut parts {
            for (contact, energy) in std::mem::take(&mut part.pairs).into_iter().zip(&part.energies) {
                (0..3).for_each(|j| network.virial[j] += contact.force * contact.offset[j]);
                network.energy += energy;
                network.contacts.push(contact);
            }
        }
        // Shear works on the pairs alone.
        let pair_stress = network.virial[1][0];
        for &(contact, energy, solid) in parts.iter().flat_map(|it| &it.walls) {
            (0..3).for_each(|j| network.virial[j] += contact.force * contact.offset[j]);
            network.energy += energy;
            at_solids[solid as usize] += energy;
            network.contacts.push(contact);
        }
        let [energy, stress] = *self
            .context
            .grains
            .iter()
            .zip(mobilities)
            .map(|(grain, &mobility)| self.terms(grain, mobility))
            .sum::<Vector<2>>();
        let shear_power = -self.context.space.shear_rate() * (stress + pair_stress);
        let energies = Energies { total: energy + network.energy, at_solids, shear_power };
        (network, energies)
    }

    /// A particle's energy, and its share of the kinetic shear stress.
    fn terms(&self, grain: &Grain, mobility: f64) -> Vector<2> {
        let (space, mass) = (self.context.space, grain.velocity.last().recip());
        let own = grain.velocity.vector() - space.flow(grain.place.vector());
        let energy = mass * (0.5 * own.length_squared() - space.gravity().dot(grain.place.vector()));
        [energy + 0.5 * grain.rim.vector().length_squared() / mobility, mass * own[0] * own[1]].into()
    }
}
