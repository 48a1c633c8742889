//! What a surface does to a particle, whatever its shape and motion.

use carom_core::internal::*;
use carom_core::{
    Bounce, Contact, Exchange, Guarding, Hit, PatchLoad, SolidContact, Spin, TangentialImpulse, Turning,
    Vector,
};

use crate::components::Thermal;
use crate::controller::Controller;

/// A surface at the point and moment of contact.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurfacePoint<const D: usize> {
    /// Of unit length, towards the side that the particle leaves on.
    pub normal: Vector<D>,
    pub velocity: Vector<D>,
    /// Along the normal. It is zero unless the surface recoils.
    pub inverse_mass: f64,
    /// Towards the particle, counting the bend of a container.
    pub acceleration: f64,
    /// It adds to the velocity.
    pub turning: Turning,
    /// Whether it is known to have no [`Thermal`] and no [`Bounce`], which take long to look for.
    pub is_bare: bool,
}

/// What a hit has done, beside sending the particle off.
struct Rebound {
    /// The change of the surface's own velocity along the normal.
    recoil: f64,
    guarding: Guarding,
}

/// The part of a velocity that lies along a surface with some unit normal.
#[inline]
pub(crate) fn along_surface<const D: usize>(velocity: Vector<D>, normal: Vector<D>) -> Vector<D> {
    velocity - normal * velocity.dot(normal)
}

/// The temperature that the boundary gives this particle, if it is thermal and acts on this hit.
pub(crate) fn accommodate<const D: usize>(hit: &mut Hit<'_, D>) -> Option<f64> {
    let Thermal { temperature, accommodation } = *hit.component::<Thermal>()?;
    (accommodation >= 1.0 || hit.uniform() < accommodation).then_some(temperature)
}

impl<const D: usize> SurfacePoint<D> {
    /// Deals with a particle at a solid surface, and returns the change of the surface's own velocity along the normal.
    #[inline(always)]
    pub fn meet(&self, hit: &mut Hit<'_, D>) -> f64 {
        let particle = hit.particle();
        let mut surface = *self;
        let lever = self.turning.lever(particle.position - self.normal * particle.radius, hit.space());
        if self.turning.angular_velocity != Vector::ZERO {
            // A shape that turns into itself has no velocity along its normal, but for rounding.
            let sliding = self.turning.angular_velocity.cross(lever).resized();
            surface.velocity += along_surface(sliding, self.normal);
        }
        let temperature = if self.is_bare { None } else { accommodate(hit) };
        let Rebound { recoil, guarding } = match temperature {
            Some(temperature) => {
                Rebound { recoil: surface.emit(hit, temperature), guarding: Guarding::Needless }
            }
            None => surface.bounce(hit),
        };
        let closing = (surface.velocity - particle.velocity).dot(self.normal);
        hit.set_contact(SolidContact { guarding, closing, lever });
        recoil
    }

    /// What a hit that it has [met](Self::meet) has done to some part of its shape.
    ///
    /// The particle slides at the mean of its slips before and after, unless those are opposed, as when it sticks.
    #[cold]
    pub fn load_on_patch(&self, patch: u32, hit: &Hit<'_, D>) -> Option<PatchLoad> {
        let report = hit.report()?;
        let particle = hit.particle();
        let of_surface = self.velocity.resized() + self.turning.angular_velocity.cross(hit.contact()?.lever);
        let normal = self.normal.resized();
        let slip = |velocity: Vector<D>, spin: Spin| {
            along_surface(velocity.resized() - spin.cross(normal) * particle.radius - of_surface, normal)
        };
        let before = slip(particle.velocity, particle.spin);
        let after = slip(report.velocity, hit.new_spin());
        let mean_slip = 0.5 * (before.length() + if after.dot(before) > 0.0 { after.length() } else { 0.0 });
        let normal_impulse = report.impulse.dot(self.normal);
        Some(PatchLoad {
            boundary: hit.boundary(),
            patch,
            impacts: 1,
            normal_impulse,
            sliding_load: normal_impulse * mean_slip,
        })
    }

    #[inline(always)]
    fn bounce(&self, hit: &mut Hit<'_, D>) -> Rebound {
        let particle = hit.particle();
        let guards = hit.guards();
        let arriving = particle.velocity - self.velocity;
        let closing = -arriving.dot(self.normal);
        let pressed = self.acceleration - hit.space().gravity().dot(self.normal);
        let bounce = if self.is_bare { None } else { hit.component::<Bounce>() };
        let bounce = bounce.map_or(Bounce::PLAIN, |bounce| {
            Bounce::new(
                bounce.normal,
                bounce.tangential,
                Some(bounce.friction).filter(|friction| friction.is_finite()),
            )
        });
        let contact = Contact { bounce, time: hit.local_time(), closing, pressed };
        let (bounce, guarding) = guards.at_surface(contact, hit.history());
        let mut sideways = arriving + self.normal * closing;
        let leaving = bounce.normal * closing.abs();
        let hop = guards.lift(leaving, pressed);
        if bounce.tangential != -1.0 {
            let mobility = particle.mass.recip() + particle.radius * particle.lever();
            let tangential = TangentialImpulse::new(
                -self.normal,
                arriving,
                *particle.spin * particle.radius,
                mobility,
                bounce,
                (closing + hop.unwrap_or(leaving)).max(0.0) / (particle.mass.recip() + self.inverse_mass),
            );
            sideways += tangential.impulse / particle.mass;
            hit.set_spin(Spin(*particle.spin + tangential.twist * particle.lever()));
        }
        if let Some(hop) = hop {
            return Rebound {
                recoil: self.send_off(hit, sideways, hop, Exchange::Inelastic),
                guarding: Guarding::Applied,
            };
        }
        let exchange = if bounce == bounce.elastic() { Exchange::Elastic } else { Exchange::Inelastic };
        Rebound { recoil: self.send_off(hit, sideways, leaving, exchange), guarding }
    }

    /// Redraws the particle's velocity in the surface's frame, and returns what [`Self::meet`] does.
    ///
    /// Fast particles reach a surface more often than slow ones, so in equilibrium those that leave it have a
    /// Rayleigh distribution along the normal, and not half a normal one.
    #[inline(never)]
    pub fn emit(&self, hit: &mut Hit<'_, D>, mut temperature: f64) -> f64 {
        let particle = hit.particle();
        let reduced_mass = (particle.mass.recip() + self.inverse_mass).recip();
        let split = |velocity: Vector<D>| {
            (velocity - self.normal * velocity.dot(self.normal), velocity.dot(self.normal))
        };
        let energy = |(sideways, across): (Vector<D>, f64)| {
            0.5 * (particle.mass * sideways.length_squared() + reduced_mass * across * across)
        };
        let mut controller = hit.component::<Controller>().filter(|controller| controller.is_on);
        if let Some(controller) = &mut controller {
            temperature =
                controller.arrive::<D>(hit.time(), energy(split(particle.velocity - self.velocity)));
        }
        let (sideways, _) = split(Vector::from_fn(|_| hit.normal() * (temperature / particle.mass).sqrt()));
        let leaving = (-2.0 * temperature / reduced_mass * (-hit.uniform()).ln_1p()).sqrt();
        if let Some(controller) = &mut controller {
            controller.leave(energy((sideways, leaving)));
        }
        self.send_off(hit, sideways, leaving, Exchange::Thermal)
    }

    /// Gives the particle these velocities relative to the surface, keeping their momentum along the normal.
    #[inline(always)]
    fn send_off(
        &self,
        hit: &mut Hit<'_, D>,
        sideways: Vector<D>,
        mut leaving: f64,
        exchange: Exchange,
    ) -> f64 {
        let particle = hit.particle();
        let mass_ratio = particle.mass * self.inverse_mass;
        // Most surfaces do not recoil, and all that follows would wait for the division.
        let share = if mass_ratio == 0.0 { mass_ratio } else { mass_ratio / (1.0 + mass_ratio) };
        // Velocities are kept in the frame that falls, which is this much faster.
        let falling = hit.space().gravity().max_abs() * hit.local_time();
        loop {
            let recoil = -share * (leaving - (particle.velocity - self.velocity).dot(self.normal));
            let surface = self.velocity + self.normal * recoil;
            let velocity = surface + sideways + self.normal * leaving;
            // A graze can be too slight to survive rounding, and would repeat for ever.
            let doubt: f64 = (0..D)
                .map(|k| self.normal[k].abs() * (velocity[k].abs() + surface[k].abs() + 2.0 * falling))
                .sum();
            if (velocity - surface).dot(self.normal) < 4.0 * f64::EPSILON * doubt {
                leaving = 2.0 * leaving + f64::EPSILON * doubt;
                continue;
            }
            hit.deflect(velocity, self.velocity + self.normal * (0.5 * recoil), exchange);
            return recoil;
        }
    }
}
