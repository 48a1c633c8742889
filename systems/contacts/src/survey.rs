//! The contacts and the energies at any moment, found in double precision without disturbing the steps.

use carom_core::internal::*;
use carom_core::{
    ContactForce, ContactModel, Network, ParticleId, RigidState, Scene, Space, Touched, Vector,
};
use serde::{Deserialize, Serialize};

use crate::ContactEpoch;
use crate::grains::{CHUNK, Grains, Moving};
use crate::history::pair_state_in;
use crate::law::{Geometry, Hertz, Kinematics, Linear, NormalForce, NormalLaw, Partner, Rolling, Sliding};
use crate::part::{Context, Part, each, map_each};
use crate::short_list::Pair;
use crate::wall_contact::Ball;
use crate::walls::{Site, Workspace};

/// The energies at one moment. What is summed over time starts with the epoch, from no particular value.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Energies {
    /// Of motion, of spin, of height, and in the contacts.
    pub total: f64,
    /// The work against friction and dashpots between particles, less what the springs of friction hold.
    pub dissipated: f64,
    /// The work of periodic images that move.
    pub shear_work: f64,
    pub at_solids: Vec<ContactEnergies>,
    /// `Σ k lⱼ²` over the pairs that touch, for their normal stiffnesses `k` and their offsets `l`.
    #[serde(skip)]
    pub stiffness: Vector<3>,
}

/// The energies of some contacts.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct ContactEnergies {
    pub elastic: f64,
    pub dissipated: f64,
}

/// The sums over one chunk of rows.
#[derive(Clone, Copy, Default)]
struct Tally {
    virial: [Vector<3>; 3],
    stiffness: Vector<3>,
    /// The energy in the contacts, and all other.
    elastic: f64,
    mechanical: f64,
    dissipated: f64,
    shear_work: f64,
}

impl Tally {
    fn add_contact(&mut self, contact: &ContactForce<3>, elastic: f64) {
        for axis in 0..3 {
            self.virial[axis] += contact.force * contact.offset[axis];
        }
        self.elastic += elastic;
    }
}

/// What one part has found.
#[derive(Default)]
struct Findings {
    /// The number of its pairs.
    pairs: usize,
    walls: Vec<ContactForce<3>>,
    tallies: Vec<Tally>,
    /// For each contact with a boundary, its place among the solids.
    at_solids: Vec<(usize, ContactEnergies)>,
}

/// A part, and its share of the list of all contacts.
struct Search<'a> {
    part: &'a Part,
    room: &'a mut [ContactForce<3>],
    found: Findings,
}

/// Gives a row's particle at some moment. A list of all would take a tenth of the memory.
type Particles<'a> = &'a (dyn Fn(usize) -> Moving + Sync);

/// The scene at some moment.
struct Survey<'a> {
    /// It has no time for the springs to stretch in.
    context: Context<'a>,
    grains: &'a Grains,
    /// As they are at the last step and at that moment.
    spaces: [Space<3>; 2],
    particles: Particles<'a>,
    poses: Vec<RigidState>,
    /// The time since the last step, and how far the velocities were behind that.
    wait: f64,
    lag: f64,
}

impl ContactEpoch {
    /// Gives a scene the contacts of the particles as they are some time after the last step.
    pub(crate) fn write_network<const D: usize>(
        &self,
        scene: &mut Scene<D>,
        particles: Particles<'_>,
        wait: f64,
    ) -> Energies {
        // The old list must make room for the new.
        scene.set_only(Network::default());
        let (network, energies) = self.survey(particles, wait);
        scene.set_only(network);
        energies
    }

    /// Finds those contacts.
    ///
    /// Between steps the lists may lack a contact that has only just closed, so none of those counts.
    pub(crate) fn survey(&self, particles: Particles<'_>, wait: f64) -> (Network, Energies) {
        let mut context = self.context();
        context.time += wait;
        context.timing.elapsed = 0.0;
        let lag = self.lag();
        let poses = self.solids.iter().map(|moving| moving.pose_between_steps(context.time, wait, lag));
        let spaces = [self.space.after(self.time()), self.space.stretched_for(wait).after(context.time)];
        let survey =
            Survey { context, grains: &self.grains, spaces, particles, poses: poses.collect(), wait, lag };
        let counts =
            map_each(&self.parts, |part| part.pairs.ends().filter(|&rows| survey.counts(part, rows)).count());
        let sites = self.parts.iter().flat_map(|part| &part.walls.sites);
        // Growing the list later would take its memory twice.
        let at_walls = sites.map(|site| site.contacts.len() + site.near.len());
        let mut contacts = make_room(counts.iter().sum(), at_walls.sum());
        let mut rest = &mut contacts[..];
        let mut searches = Vec::new();
        for (part, &count) in self.parts.iter().zip(&counts) {
            let room = rest.split_off_mut(..count).unwrap_or_default();
            searches.push(Search { part, room, found: Findings::default() });
        }
        each(&mut searches, |Search { part, room, found }| match self.laws.model {
            ContactModel::Linear => *found = survey.search::<Linear>(part, room),
            _ => *found = survey.search::<Hertz>(part, room),
        });
        let findings = Vec::from_iter(searches.into_iter().map(|search| search.found));
        close_gaps(&mut contacts, &counts, &findings);
        self.sum_up(contacts, &findings)
    }

    /// Joins what the parts have found, in an order that does not depend on them.
    fn sum_up(&self, contacts: Vec<ContactForce<3>>, findings: &[Findings]) -> (Network, Energies) {
        let mut network = Network { contacts, step: self.step, ..Network::default() };
        let at_solid = |dissipated| ContactEnergies { elastic: 0.0, dissipated };
        let at_solids = self.books.accounts.iter().map(|account| at_solid(account.friction_work)).collect();
        let mut energies = Energies { at_solids, ..Energies::default() };
        for tally in findings.iter().flat_map(|found| &found.tallies) {
            (0..3).for_each(|axis| network.virial[axis] += tally.virial[axis]);
            network.energy += tally.elastic;
            energies.total += tally.mechanical;
            energies.dissipated += tally.dissipated;
            energies.shear_work += tally.shear_work;
            energies.stiffness += tally.stiffness;
        }
        energies.total += network.energy;
        for &(solid, contact) in findings.iter().flat_map(|found| &found.at_solids) {
            energies.at_solids[solid].elastic += contact.elastic;
            energies.at_solids[solid].dissipated += contact.dissipated;
        }
        (network, energies)
    }
}

/// A list as long as the pairs, with room for some more.
fn make_room(pairs: usize, more: usize) -> Vec<ContactForce<3>> {
    let mut contacts = Vec::with_capacity(pairs + more);
    let nobody = ParticleId(0);
    contacts.resize(pairs, ContactForce::new(nobody, Touched::Particle(nobody), [Vector::ZERO; 2], false));
    contacts
}

/// Joins the pairs that the parts have written into shares of some lengths, and adds their contacts with boundaries.
fn close_gaps(contacts: &mut Vec<ContactForce<3>>, shares: &[usize], findings: &[Findings]) {
    let mut start = 0;
    let mut end = 0;
    for (share, found) in shares.iter().zip(findings) {
        if start > end {
            contacts.copy_within(start..start + found.pairs, end);
        }
        start += share;
        end += found.pairs;
    }
    contacts.truncate(end);
    findings.iter().for_each(|found| contacts.extend(&found.walls));
}

/// Whether two rows touch at the last step, in the space as it is then.
#[inline(always)]
pub(crate) fn touch(grains: &Grains, space: &Space<3>, [first, second]: [u32; 2]) -> bool {
    let first = &grains.rows[first as usize];
    let second = &grains.rows[second as usize];
    let reach = first.radius() + second.radius();
    space.nearest_image(first.position() - second.position()).length_squared() < reach * reach
}

impl Survey<'_> {
    /// Whether a pair touches at the last step, and a part is the one to count it.
    #[inline(always)]
    fn counts(&self, part: &Part, rows: [u32; 2]) -> bool {
        part.counts(rows) && touch(self.grains, &self.spaces[0], rows)
    }

    fn search<L: NormalLaw>(&self, part: &Part, pairs: &mut [ContactForce<3>]) -> Findings {
        let mut found =
            Findings { tallies: vec![Tally::default(); part.chunks().len()], ..Findings::default() };
        self.tally_particles(part, &mut found.tallies);
        part.pairs.pairs().filter(|pair| self.counts(part, pair.rows)).for_each(|pair| {
            let tally = &mut found.tallies[(pair.rows[0] as usize - part.rows.start) / CHUNK];
            if let Some(contact) = self.look_at_pair::<L>(&pair, tally) {
                pairs[found.pairs] = contact;
                found.pairs += 1;
            }
        });
        let mut room = Workspace::default();
        for site in &part.walls.sites {
            self.look_at_site::<L>(site.clone(), part.rows.start, &mut room, &mut found);
        }
        found
    }

    fn tally_particles(&self, part: &Part, tallies: &mut [Tally]) {
        let Context { units, space, .. } = &self.context;
        let grains = self.grains;
        for (row, sums) in part.rows.clone().zip(&part.sums) {
            let Moving { position, velocity, spin } = (self.particles)(row);
            let inverse = grains.inverse_inertias[row];
            let tally = &mut tallies[(row - part.rows.start) / CHUNK];
            tally.mechanical +=
                (0.5 * velocity.length_squared() - space.gravity().dot(position)) / inverse.mass;
            tally.mechanical += 0.5 * spin.length_squared() / inverse.moment;
            tally.dissipated += grains.motions[row].friction_work() + sums.friction_work(units);
            tally.shear_work +=
                grains.motions[row].shear_work() + sums.shear_power(units) * (self.lag + self.wait);
        }
    }

    #[inline(always)]
    fn partner(&self, row: usize, particle: &Moving) -> Partner<f64> {
        let grains = self.grains;
        Partner {
            velocity: particle.velocity.into(),
            spin: particle.spin.into(),
            inverse_mass: grains.inverse_inertias[row].mass,
            radius: grains.rows[row].radius(),
        }
    }

    #[inline(always)]
    fn look_at_pair<L: NormalLaw>(&self, pair: &Pair, tally: &mut Tally) -> Option<ContactForce<3>> {
        let Context { laws, timing, units, .. } = &self.context;
        let grains = self.grains;
        let [a, b] = pair.rows.map(|row| row as usize);
        let particles = [a, b].map(self.particles);
        let (offset, image_velocity) =
            self.spaces[1].moving_image(particles[0].position - particles[1].position);
        let first = self.partner(a, &particles[0]);
        let mut second = self.partner(b, &particles[1]);
        second.velocity = second.velocity + image_velocity.into();
        let reach = first.radius + second.radius;
        let geometry = Geometry::new(offset.into(), reach, reach * reach - offset.length_squared());
        let kinematics = Kinematics::of_pair(&geometry, &first, &second, 0.0);
        let constants = &laws.between(grains.species[a], grains.species[b]).constants;
        let normal = NormalForce::new::<L>(&kinematics, constants, timing);
        let (mut sliding, rolling) = pair_state_in(&pair.state, units);
        let of_friction = self.friction_energies(&sliding, &rolling, &kinematics, normal.shear_stiffness);
        tally.dissipated += of_friction.dissipated;
        if kinematics.overlap == 0.0 {
            return None;
        }
        let reaction = sliding.advance(&kinematics, &normal, constants.friction, timing);
        let stiffness = constants.normal_stiffness * L::width(kinematics.overlap, kinematics.reduced_radius);
        tally.stiffness += Vector::from_fn(|k| stiffness * offset[k].powi(2));
        let vectors = [offset, reaction.force.vector()];
        let contact = ContactForce::new(
            grains.ids[a],
            Touched::Particle(grains.ids[b]),
            vectors,
            reaction.overload > 0.0,
        );
        tally.add_contact(
            &contact,
            of_friction.elastic + L::energy(normal.total - normal.damping, kinematics.overlap),
        );
        Some(contact)
    }

    fn look_at_site<L: NormalLaw>(
        &self,
        mut site: Site,
        first_row: usize,
        room: &mut Workspace,
        found: &mut Findings,
    ) {
        let row = site.row as usize;
        if self.wait != 0.0 {
            site.near.retain(|near| site.contacts.iter().any(|contact| contact.solid == near.solid));
        }
        let ball = Ball::new(&self.context, &self.grains.view(), site.row, (self.particles)(row));
        room.overlaps.clear();
        let pose_of = |solid: u32| &self.poses[solid as usize];
        let overlaps = site.find_overlaps(ball.position(), ball.radius, &self.context, pose_of, room);
        site.find_contacts::<L>(&ball, overlaps, room);
        for (contact, touch) in site.contacts.iter().zip(&room.touches) {
            let solid = touch.solid as usize;
            let pressed = ball.press::<L>(contact, touch, &self.poses[solid]);
            let overlap = pressed.kinematics.overlap;
            let mut energies = self.friction_energies(
                &contact.sliding,
                &contact.rolling,
                &pressed.kinematics,
                pressed.shear_stiffness,
            );
            energies.elastic +=
                touch.energy_share * L::energy(ball.elastic_force::<L>(touch, overlap), overlap);
            let boundary = Touched::Boundary(self.context.solids[solid].solid.id);
            let vectors = [touch.normal * touch.distance, pressed.force.vector()];
            let force = ContactForce::new(self.grains.ids[row], boundary, vectors, pressed.overload > 0.0);
            found.tallies[(row - first_row) / CHUNK].add_contact(&force, energies.elastic);
            found.walls.push(force);
            found.at_solids.push((solid, energies));
        }
    }

    /// What the springs of friction hold, and what the sums of the steps lack to be the energy that is dissipated by now.
    #[inline(always)]
    fn friction_energies(
        &self,
        sliding: &Sliding<f64>,
        rolling: &Rolling<f64>,
        kinematics: &Kinematics<f64>,
        stiffness: f64,
    ) -> ContactEnergies {
        let squared = sliding.stretch.dot(sliding.stretch)
            + rolling.stretch.dot(rolling.stretch)
            + rolling.twist * rolling.twist;
        let elastic = 0.5 * stiffness * squared;
        let power =
            sliding.last_force.dot(kinematics.velocity) + rolling.last_torque.dot(kinematics.relative_spin);
        ContactEnergies { elastic, dissipated: -power * self.wait - elastic }
    }
}
