//! Hertz's and Mindlin's law for all pairs of some spheres and a floor at y = 0, in double precision throughout.

use carom::{Boundary, CollisionRules, ContactRules, Particle, Simulation, Vector};

/// A scene that both the reference and the solver can run.
#[derive(Clone, Copy)]
pub struct Setting {
    pub youngs_modulus: f64,
    pub poisson_ratio: f64,
    /// The dashpot over `√(m k)`.
    pub damping: f64,
    pub friction: f64,
    pub gravity: f64,
    pub step: f64,
}

impl Setting {
    /// Glass at its real modulus.
    pub const GLASS: Self = Self {
        youngs_modulus: 7e10,
        poisson_ratio: 0.22,
        damping: 0.5,
        friction: 0.8,
        gravity: 9.81,
        step: 1e-7,
    };

    /// The restitution that the damping gives, from an impact with unit mass, speed and stiffness.
    fn restitution(&self) -> f64 {
        if self.damping == 0.0 {
            return 1.0;
        }
        let step = 1e-6;
        let mut speed = 1.0;
        let mut overlap: f64 = 0.5 * step;
        loop {
            let force = 2.0 / 3.0 * overlap.powf(1.5) + self.damping * overlap.powf(0.25) * speed;
            if force <= 0.0 {
                return -speed;
            }
            speed -= force * step;
            overlap += speed * step;
        }
    }

    /// The solver, with these balls and the floor moved by some shift.
    pub fn solver(&self, balls: &[Particle<3>], shift: Vector<3>) -> carom::Result<Simulation<3>> {
        let restitution = self.restitution();
        let mut rules = ContactRules::hertz(self.youngs_modulus, self.poisson_ratio);
        rules.step = Some(self.step);
        let mut balls = balls.to_vec();
        balls.iter_mut().for_each(|ball| ball.position += shift);
        Simulation::builder()
            .gravity([0.0, -self.gravity, 0.0])
            .contacts(rules)
            .collision_rules(CollisionRules::default().restitution(restitution).friction(self.friction))
            .boundary(Boundary::wall(shift, [0.0, 1.0, 0.0]).restitution(restitution).friction(self.friction))
            .particles(balls)
            .build()
    }

    /// The balls after some steps of the reference.
    pub fn reference(&self, balls: &[Particle<3>], steps: u32) -> Vec<Particle<3>> {
        let mut run =
            Run { setting: *self, balls: balls.to_vec(), springs: vec![Vector::ZERO; balls.len().pow(2)] };
        run.kick(0.0, 0.5 * self.step);
        for taken in 1..=steps {
            run.balls.iter_mut().for_each(|ball| ball.position += ball.velocity * self.step);
            run.kick(self.step, if taken == steps { 0.5 * self.step } else { self.step });
        }
        run.balls
    }
}

/// A glass bead of 2 mm.
pub fn bead(position: [f64; 3]) -> Particle<3> {
    Particle::at(position).radius(1e-3).mass(1.047e-5)
}

/// Nine beads on the floor, four on those, and one on top. None quite touches yet.
pub fn pyramid() -> Vec<Particle<3>> {
    let pitch: f64 = 2.01e-3;
    let rise = (4e-6 - 0.5 * pitch * pitch).sqrt() + 1e-10;
    let mut beads = Vec::new();
    for layer in 0..3 {
        let side = 3 - layer;
        let place = |number: i32| (f64::from(number) + 0.5 * f64::from(layer)) * pitch;
        let height = 1e-3 + 1e-10 + f64::from(layer) * rise;
        beads.extend(
            (0..side * side).map(|number| bead([place(number % side), height, place(number / side)])),
        );
    }
    beads
}

struct Run {
    setting: Setting,
    balls: Vec<Particle<3>>,
    /// Those of each ball, with each later one and then with the floor.
    springs: Vec<Vector<3>>,
}

/// Two surfaces that overlap, as the first sees them. The velocities are those of half a step ago.
struct Contact {
    overlap: f64,
    normal: Vector<3>,
    /// The normal at the time of the velocities.
    mid_normal: Vector<3>,
    radius: f64,
    mass: f64,
    velocity_of_centres: Vector<3>,
    /// The sum of each spin times its lever.
    rims: Vector<3>,
    mean_spin: Vector<3>,
}

impl Run {
    /// Stretches the springs for the time that has elapsed, and lets the forces act for a duration.
    fn kick(&mut self, elapsed: f64, duration: f64) {
        let before = self.balls.clone();
        let count = before.len();
        for (first, ball) in before.iter().enumerate() {
            self.balls[first].velocity[1] -= self.setting.gravity * duration;
            for second in first + 1..=count {
                let place = first * count + second - 1;
                let mut spring = std::mem::take(&mut self.springs[place]);
                let contact =
                    before.get(second).map_or_else(|| on_floor(ball), |other| between(ball, other, elapsed));
                let Some(contact) = contact else { continue };
                let impulse = self.force(&contact, &mut spring, elapsed) * duration;
                self.springs[place] = spring;
                for (row, sign) in [(first, 1.0), (second, -1.0)] {
                    let Some(partner) = self.balls.get_mut(row) else { continue };
                    let lever = partner.radius - 0.5 * contact.overlap;
                    let inertia = 0.4 * partner.mass * partner.radius.powi(2);
                    partner.velocity += impulse * (sign / partner.mass);
                    partner.spin.0 += impulse.cross(contact.normal) * (lever / inertia);
                }
            }
        }
    }

    fn force(&self, contact: &Contact, spring: &mut Vector<3>, elapsed: f64) -> Vector<3> {
        let Setting { youngs_modulus, poisson_ratio, damping, friction, step, .. } = self.setting;
        let Contact { overlap, normal, mid_normal, mass, .. } = *contact;
        let width = (overlap * contact.radius).sqrt();
        let stiffness = youngs_modulus / (1.0 - poisson_ratio.powi(2)) * width;
        let shear_stiffness = 2.0 * youngs_modulus / ((2.0 - poisson_ratio) * (1.0 + poisson_ratio)) * width;
        let dashpot = damping * (mass * stiffness).sqrt();
        let dashpot = dashpot * (1.0 - 0.25 * dashpot * step / mass);
        let closing = -contact.velocity_of_centres.dot(mid_normal);
        let push = (2.0 / 3.0 * stiffness * overlap + dashpot * closing).max(0.0);

        let slip = contact.velocity_of_centres + mid_normal * closing - contact.rims.cross(mid_normal);
        *spring += slip * elapsed;
        *spring -= mid_normal * spring.dot(normal);
        *spring += normal.cross(*spring) * (contact.mean_spin.dot(normal) * elapsed);
        let resistance = *spring * shear_stiffness + slip * (0.5 * dashpot);
        let share = (friction * push / resistance.length().max(1e-300)).min(1.0);
        *spring = *spring * share;
        normal * push - resistance * share
    }
}

fn between(first: &Particle<3>, second: &Particle<3>, elapsed: f64) -> Option<Contact> {
    let offset = first.position - second.position;
    let distance = offset.length();
    let overlap = Some(first.radius + second.radius - distance).filter(|&overlap| overlap > 0.0)?;
    let normal = offset * distance.recip();
    let velocity_of_centres = first.velocity - second.velocity;
    let halfway = offset - velocity_of_centres * (0.5 * elapsed);
    Some(Contact {
        overlap,
        normal,
        mid_normal: halfway * halfway.dot(normal).recip(),
        radius: first.radius * second.radius / (first.radius + second.radius),
        mass: first.mass * second.mass / (first.mass + second.mass),
        velocity_of_centres,
        rims: *first.spin * (first.radius - 0.5 * overlap) + *second.spin * (second.radius - 0.5 * overlap),
        mean_spin: (*first.spin + *second.spin) * 0.5,
    })
}

fn on_floor(ball: &Particle<3>) -> Option<Contact> {
    let overlap = Some(ball.radius - ball.position[1]).filter(|&overlap| overlap > 0.0)?;
    Some(Contact {
        overlap,
        normal: Vector::unit(1),
        mid_normal: Vector::unit(1),
        radius: ball.radius,
        mass: ball.mass,
        velocity_of_centres: ball.velocity,
        rims: *ball.spin * (ball.radius - 0.5 * overlap),
        mean_spin: *ball.spin * 0.5,
    })
}
