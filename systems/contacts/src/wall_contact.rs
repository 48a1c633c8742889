//! One contact of a particle with a boundary, in double precision.

use carom_core::{RigidState, Vector};

use crate::creases::WallTouch;
use crate::grains::{Moving, View};
use crate::law::{Constants, Kinematics, NormalForce, NormalLaw, Rolling, Sliding, Timing};
use crate::part::Context;
use crate::real::{Real, Triple};

/// What such a contact remembers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WallContact {
    /// The boundary's place among the solids.
    pub solid: u32,
    /// At the last step.
    pub normal: Vector<3>,
    pub sliding: Sliding<f64>,
    pub rolling: Rolling<f64>,
    /// Whether it has yet to go through the law.
    pub is_new: bool,
}

/// A particle that meets boundaries.
pub(crate) struct Ball<'a> {
    context: &'a Context<'a>,
    moving: Moving,
    pub radius: f64,
    inverse_mass: f64,
    species: u32,
}

/// All that the force of such a contact depends on, apart from its constants and its springs.
#[derive(Clone, Copy)]
pub(crate) struct Meeting<T> {
    /// See [`WallTouch`].
    pub normal: Triple<T>,
    pub distance: T,
    pub curvature: T,
    pub force_share: T,
    /// The normal as the springs were last stretched.
    pub last_normal: Triple<T>,
    /// The particle's, less that of the boundary's pivot and of its belt.
    pub velocity: Triple<T>,
    pub spin: Triple<T>,
    pub wall_spin: Triple<T>,
    /// From that pivot to the particle's centre.
    pub from_pivot: Triple<T>,
    pub radius: T,
    /// One over the reduced mass.
    pub inverse_mass: T,
}

/// What a contact does.
pub(crate) struct WallForce<T> {
    /// On the particle.
    pub force: Triple<T>,
    /// About its centre, and about the boundary's pivot.
    pub torque: Triple<T>,
    pub torque_about_pivot: Triple<T>,
    /// What has been done against friction and the dashpots since the last step.
    pub work: T,
    /// It is positive if the contact slides.
    pub overload: T,
    pub shear_stiffness: T,
    pub kinematics: Kinematics<T>,
}

impl<'a> Ball<'a> {
    #[inline(always)]
    pub fn new(context: &'a Context<'a>, grains: &View<'_>, row: u32, moving: Moving) -> Self {
        let row = grains.place(row);
        Self {
            context,
            moving,
            radius: grains.rows[row].radius(),
            inverse_mass: grains.inverse_inertias[row].mass,
            species: grains.species[row],
        }
    }

    pub fn position(&self) -> Vector<3> {
        self.moving.position
    }

    #[inline(always)]
    pub fn constants(&self, touch: &WallTouch) -> &'a Constants<f64> {
        &self.context.laws.at_solid(touch.solid as usize, self.species).constants
    }

    /// The force of a touch's normal spring at some overlap, if it had no creases.
    pub fn elastic_force<L: NormalLaw>(&self, touch: &WallTouch, overlap: f64) -> f64 {
        let width = L::width(overlap, reduced_radius(self.radius, touch.curvature));
        L::elastic_force(self.constants(touch).normal_stiffness * width, overlap)
    }

    /// How it meets a boundary in some pose, at a touch that a contact has come to.
    #[inline(always)]
    pub fn meeting(&self, contact: &WallContact, touch: &WallTouch, pose: &RigidState) -> Meeting<f64> {
        let Context { timing, solids, space, .. } = self.context;
        let solid = &solids[touch.solid as usize];
        let from_pivot = solid.lever(pose, self.moving.position, space);
        let surface =
            solid.belt_velocity(pose, touch.normal).map_or(pose.velocity, |belt| pose.velocity + belt);
        Meeting {
            normal: touch.normal.into(),
            distance: touch.distance,
            curvature: touch.curvature,
            force_share: touch.force_share,
            last_normal: if timing.elapsed == 0.0 { touch.normal } else { contact.normal }.into(),
            velocity: (self.moving.velocity - surface).into(),
            spin: self.moving.spin.into(),
            wall_spin: pose.angular_velocity.into(),
            from_pivot: from_pivot.into(),
            radius: self.radius,
            inverse_mass: self.inverse_mass + solid.inverse_mass(pose, from_pivot, touch.normal),
        }
    }

    /// The force of a contact at some touch. Its springs are left as they are.
    pub fn press<L: NormalLaw>(
        &self,
        contact: &WallContact,
        touch: &WallTouch,
        pose: &RigidState,
    ) -> WallForce<f64> {
        let WallContact { mut sliding, mut rolling, .. } = *contact;
        let rolling = self.context.laws.resists_turning.then_some(&mut rolling);
        self.meeting(contact, touch, pose).press::<L>(
            &mut sliding,
            rolling,
            self.constants(touch),
            &self.context.timing,
        )
    }
}

#[inline(always)]
fn reduced_radius<T: Real>(radius: T, curvature: T) -> T {
    radius / radius.constant(1.0).plus_product(curvature, radius).at_least(radius.constant(0.01))
}

impl<T: Real> Meeting<T> {
    /// Stretches the springs, and finds the force.
    #[inline(always)]
    pub fn press<L: NormalLaw>(
        &self,
        sliding: &mut Sliding<T>,
        rolling: Option<&mut Rolling<T>>,
        constants: &Constants<T>,
        timing: &Timing<T>,
    ) -> WallForce<T> {
        let kinematics = self.kinematics(timing);
        let whole = NormalForce::new::<L>(&kinematics, constants, timing);
        let normal = scaled(whole, self.force_share.positive_part());
        let reaction = sliding.advance(&kinematics, &normal, constants.friction, timing);
        // A share below zero takes back elastic force that a crease's other face has in excess.
        let excess = (-self.force_share).positive_part() * (whole.total - whole.damping);
        let force = reaction.force.minus_scaled(self.normal, excess);
        let mut torque = force.cross(self.normal) * self.lever();
        let mut work = reaction.work;
        if let Some(rolling) = rolling {
            work = work + rolling.advance(&kinematics, &normal, constants, timing);
            torque = torque + rolling.last_torque;
        }
        WallForce {
            force,
            torque,
            torque_about_pivot: self.from_pivot.cross(force) + torque,
            work,
            overload: reaction.overload,
            shear_stiffness: normal.shear_stiffness,
            kinematics,
        }
    }

    /// From the centre to the middle of the overlap.
    #[inline(always)]
    fn lever(&self) -> T {
        (self.radius + self.distance).times(0.5)
    }

    /// Both surfaces' velocities are those at the middle of the step, at the place where they touched then.
    #[inline(always)]
    fn kinematics(&self, timing: &Timing<T>) -> Kinematics<T> {
        let Self { normal, last_normal, velocity, spin, wall_spin, radius, .. } = *self;
        let one = radius.constant(1.0);
        let half_elapsed = timing.elapsed.times(0.5);
        let mid_normal = (normal + last_normal) * (one / (one + normal.dot(last_normal)));
        let overlap = radius - self.distance;
        let relative_spin = spin - wall_spin;
        let of_centre = velocity - wall_spin.cross(self.from_pivot.minus_scaled(velocity, half_elapsed));
        Kinematics {
            normal,
            mid_normal,
            overlap,
            reduced_radius: reduced_radius(radius, self.curvature),
            inverse_mass: self.inverse_mass,
            velocity: of_centre.minus_scaled(relative_spin.cross(mid_normal), self.lever()),
            closing: -of_centre.dot(mid_normal),
            relative_spin,
            turn: (spin + wall_spin).dot(normal) * half_elapsed,
        }
    }
}

#[inline(always)]
fn scaled<T: Real>(normal: NormalForce<T>, share: T) -> NormalForce<T> {
    NormalForce {
        total: normal.total * share,
        damping: normal.damping * share,
        shear_stiffness: normal.shear_stiffness * share,
        shear_dashpot: normal.shear_dashpot * share,
    }
}
