//! What the boundaries have given, and what the contacts have taken.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use carom_core::internal::*;
use carom_core::{BoundaryLoad, Load, PatchLoad, Scene, Vector};
use serde::{Deserialize, Serialize};

use crate::motion::MovingSolid;
use crate::survey::Energies;

/// What a boundary gives the particles in a unit of time, or has given them over some time.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct LoadRate {
    pub force: Vector<3>,
    /// About its pivot.
    pub torque: Vector<3>,
    /// The sum of the single forces' lengths.
    pub absolute_force: f64,
    pub power: f64,
}

impl LoadRate {
    /// This amount, and some rate for a duration.
    fn plus(self, rate: &Self, duration: f64) -> Self {
        Self {
            force: self.force + rate.force * duration,
            torque: self.torque + rate.torque * duration,
            absolute_force: self.absolute_force + rate.absolute_force * duration,
            power: self.power + rate.power * duration,
        }
    }
}

impl AddAssign for LoadRate {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = self.plus(&other, 1.0);
    }
}

/// What the contacts of one chunk with one boundary do at a step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SolidLoad {
    pub chunk: u32,
    pub solid: u32,
    pub rate: LoadRate,
    /// What has been done against their friction and their dashpots since the last.
    pub friction_work: f64,
}

/// What one contact does to a part of a solid's surface at a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PatchRate {
    pub chunk: u32,
    pub solid: u32,
    pub patch: u32,
    pub is_new: bool,
    pub normal_force: f64,
    /// The speed at which it slides.
    pub slip: f64,
}

/// What the external forces give the particles in a unit of time, or have given them over some time.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Supply {
    pub work: f64,
    /// What drag takes of that.
    pub dissipated: f64,
}

impl Supply {
    /// This amount, and some rate for a duration.
    pub fn plus(self, rate: &Self, duration: f64) -> Self {
        Self {
            work: self.work + rate.work * duration,
            dissipated: self.dissipated + rate.dissipated * duration,
        }
    }
}

/// The account of the external forces, and of the changes of the box's flow. Its fields are those of an [`Account`].
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct OuterAccount {
    pub rate: Supply,
    pub given: Supply,
    closed: Supply,
}

/// The account of one boundary. No closing resets it, so no pause changes its rounding.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Account {
    /// Its load at the last step, if it had contacts.
    pub rate: Option<LoadRate>,
    /// What it has given in the epoch, up to half a step after that one,
    pub given: LoadRate,
    /// and up to the last closing.
    pub closed: LoadRate,
    /// The sum of the steps' [`SolidLoad::friction_work`].
    pub friction_work: f64,
    /// What it had received as the epoch started.
    pub opening: Load,
}

impl Account {
    /// What it has given up to a time that is somewhat `ahead` of what it covers.
    pub fn given_by(&self, ahead: f64) -> LoadRate {
        self.rate.map_or(self.given, |rate| self.given.plus(&rate, ahead))
    }
}

/// The accounts of one epoch.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Books {
    /// One for each solid.
    pub accounts: Vec<Account>,
    #[serde(default)]
    pub outer: OuterAccount,
    /// What the parts of the surfaces have borne since the last closing, by the solid's place and the part's number.
    #[serde(default)]
    pub patches: BTreeMap<[u32; 2], PatchLoad>,
    /// The local time at which they were last closed, and the energies then.
    pub closed_at: f64,
    pub energies: Energies,
    /// The places of the accounts that have a rate.
    #[serde(skip)]
    loaded: Vec<usize>,
}

/// What has happened between two closings.
pub(crate) struct Statement {
    pub loads: Vec<BoundaryLoad>,
    /// That of the boundaries, the external forces and the images of the box.
    pub work: f64,
    pub dissipated: f64,
    /// The energy that the steps have made: what is left of its change once all else is booked.
    pub error: f64,
}

impl Books {
    /// Opens them with the loads that the boundaries have in a scene.
    pub fn open<const D: usize>(scene: &Scene<D>, solids: &[MovingSolid]) -> Self {
        let state = scene.state();
        let account = |moving: &MovingSolid| Account {
            opening: state.load_on(moving.solid.id).unwrap_or_default(),
            ..Account::default()
        };
        Self { accounts: solids.iter().map(account).collect(), ..Self::default() }
    }

    /// Makes books that were loaded ready for use. It returns whether they are for so many solids.
    pub fn resume(&mut self, solids: usize) -> bool {
        self.loaded = (0..self.accounts.len()).filter(|&solid| self.accounts[solid].rate.is_some()).collect();
        self.accounts.len() == solids && self.energies.at_solids.len() == solids
    }

    /// Writes the loads into the scene, for a time that is somewhat `ahead` of what the books cover.
    pub fn write_loads<const D: usize>(&self, scene: &Scene<D>, ahead: f64, solids: &[MovingSolid]) {
        for (moving, account) in solids.iter().zip(&self.accounts) {
            let entity = scene.boundary_index.entity(moving.solid.id).ok();
            if let Some(mut load) = entity.and_then(|entity| scene.world.get::<&mut Load>(entity).ok()) {
                let given = account.given_by(ahead);
                load.impulse = account.opening.impulse - given.force;
                load.angular_impulse = account.opening.angular_impulse - given.torque;
            }
        }
    }

    /// Takes the loads of a step in place of the last one's.
    pub fn enter<'a>(&mut self, loads: impl Iterator<Item = &'a SolidLoad>) {
        for solid in self.loaded.drain(..) {
            self.accounts[solid].rate = None;
        }
        for load in loads {
            let account = &mut self.accounts[load.solid as usize];
            if account.rate.is_none() {
                self.loaded.push(load.solid as usize);
            }
            *account.rate.get_or_insert_default() += load.rate;
            account.friction_work += load.friction_work;
        }
    }

    /// Adds what some contacts have done to the surfaces, in the time that has `elapsed` since the step before.
    pub fn enter_patches<'a>(
        &mut self,
        rates: impl Iterator<Item = &'a PatchRate>,
        elapsed: f64,
        solids: &[MovingSolid],
    ) {
        for rate in rates {
            let boundary = solids[rate.solid as usize].solid.id;
            let empty = PatchLoad { boundary, patch: rate.patch, ..PatchLoad::default() };
            let load = self.patches.entry([rate.solid, rate.patch]).or_insert(empty);
            load.impacts += u64::from(rate.is_new);
            load.normal_impulse += rate.normal_force * elapsed;
            load.sliding_load += rate.normal_force * rate.slip * elapsed;
        }
    }

    /// The load of a solid on the particles at that step.
    pub fn load_of(&self, solid: usize) -> LoadRate {
        self.accounts[solid].rate.unwrap_or_default()
    }

    /// Lets those loads act for a `kick`, at a local time. So far their power is only that of belts.
    pub fn act(&mut self, solids: &[MovingSolid], time: f64, kick: f64) {
        self.outer.given = self.outer.given.plus(&self.outer.rate, kick);
        for &solid in &self.loaded {
            let pose = solids[solid].pose_during_kick(time, kick);
            let account = &mut self.accounts[solid];
            if let Some(rate) = &mut account.rate {
                rate.power += rate.force.dot(pose.velocity) + rate.torque.dot(pose.angular_velocity);
            }
            account.given = account.given_by(kick);
        }
    }

    /// Takes back the loads of the last step for a time in which they will not act after all.
    pub fn take_back(&mut self, duration: f64) {
        self.outer.given = self.outer.given.plus(&self.outer.rate, -duration);
        for account in &mut self.accounts {
            account.given = account.given_by(-duration);
        }
    }

    /// Closes the books at a local time, which is some time `ahead` of what they cover.
    pub fn close(&mut self, time: f64, ahead: f64, now: Energies, solids: &[MovingSolid]) -> Statement {
        let before = &self.energies;
        let given = self.outer.given.plus(&self.outer.rate, ahead);
        let outer = given.plus(&std::mem::replace(&mut self.outer.closed, given), -1.0);
        let mut statement = Statement {
            loads: Vec::new(),
            work: outer.work + (now.shear_work - before.shear_work),
            dissipated: outer.dissipated + (now.dissipated - before.dissipated),
            error: 0.0,
        };
        for (solid, account) in self.accounts.iter_mut().enumerate() {
            let given = account.given_by(ahead);
            let new = given.plus(&account.closed, -1.0);
            account.closed = given;
            let mut load = BoundaryLoad::new(time, solids[solid].solid.id);
            load.impulse = new.force;
            load.angular_impulse = new.torque;
            load.absolute_impulse = new.absolute_force;
            load.work = new.power;
            load.dissipated = now.at_solids[solid].dissipated - before.at_solids[solid].dissipated;
            statement.work += load.work;
            statement.dissipated += load.dissipated;
            if load.absolute_impulse != 0.0 || load.dissipated != 0.0 {
                statement.loads.push(load);
            }
        }
        statement.error = now.total - before.total - statement.work + statement.dissipated;
        self.closed_at = time;
        self.energies = now;
        statement
    }
}
