//! The records of bodies that go: by merging, by falling into the star, or by leaving.

use carom_core::Bus;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::BodyId;

/// Two bodies became one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Merger {
    /// When, to within a step.
    pub time: f64,
    /// The lower id, which the new body has.
    pub kept: BodyId,
    /// The other.
    pub lost: BodyId,
    /// The energy that it took away.
    pub energy: f64,
}

/// A body fell into the star, which gained its mass.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StarImpact {
    /// When, to within a step.
    pub time: f64,
    /// The body.
    pub body: BodyId,
    /// The energy that it took away.
    pub energy: f64,
}

/// A body left the system.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ejection {
    /// When, to within a step.
    pub time: f64,
    /// The body.
    pub body: BodyId,
    /// The energy that it took away.
    pub energy: f64,
}

/// Any of those three, as the summary lists it.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Loss {
    pub time: f64,
    pub kind: LossKind,
    pub body: BodyId,
    /// Only a merger goes into another body.
    pub into: Option<BodyId>,
    pub energy: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LossKind {
    Merger,
    StarImpact,
    Ejection,
}

impl Loss {
    pub fn publish(self, bus: &mut Bus<2>) {
        let Self { time, kind, body, into, energy } = self;
        match kind {
            LossKind::Merger => {
                bus.publish(|| Merger { time, kept: into.unwrap_or(body), lost: body, energy })
            }
            LossKind::StarImpact => bus.publish(|| StarImpact { time, body, energy }),
            LossKind::Ejection => bus.publish(|| Ejection { time, body, energy }),
        }
    }
}

/// What has happened to a system.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// Whole steps.
    pub steps: u64,
    /// Mergers of two bodies.
    pub mergers: u64,
    /// Bodies that have left.
    pub ejections: u64,
    /// Bodies that fell into the star.
    pub star_impacts: u64,
    /// The energy lost in mergers, ejections and star impacts.
    pub lost_energy: f64,
    /// The work that gas, and forces of your own, have done.
    pub work: f64,
    /// The net angular momentum that those losses and forces have added.
    pub added_angular_momentum: f64,
}

impl Tally {
    pub(crate) fn count(&mut self, loss: &Loss) {
        *match loss.kind {
            LossKind::Merger => &mut self.mergers,
            LossKind::StarImpact => &mut self.star_impacts,
            LossKind::Ejection => &mut self.ejections,
        } += 1;
        self.lost_energy += loss.energy;
    }
}
