//! Walls that hold a pressure, and free bodies.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Press};
use carom_core::internal::*;
use carom_core::{Dynamics, Error, Frame, Result, Vector, ball_volume, warn};

use super::Simulation;

/// A wall without a mass of its own closes in at this share of `√(P / ρ)`, so that its blow adds little to the pressure.
const CLOSING_SPEED: f64 = 0.1;
/// It may also be this many times as fast as the particles' random blows would make it, which spares its mean force any bias.
const THERMAL_SPEEDS: f64 = 5.0;

/// Refuses walls that hold a pressure on an area that is unknown, or that changes by events.
pub(crate) fn check_pressed_walls<const D: usize>(all: &[Boundary<D>], dynamics: Dynamics) -> Result<()> {
    for wall in all.iter().filter(|wall| wall.active && wall.pressure.is_some()) {
        let normal = wall.normal().unwrap_or_default();
        let changes_area = |other: &&Boundary<D>| match other.normal().filter(|_| other.is_wall()) {
            Some(across) if !other.travels() => {
                let only_slides = other.velocity.dot(across) == 0.0
                    && !(*other).clone().velocity(Vector::ZERO).is_translating();
                across.dot(normal).abs() < 1.0 && !only_slides
            }
            _ => other.travels(),
        };
        if let Some(other) =
            all.iter().filter(|other| other.active && dynamics == Dynamics::Events).find(changes_area)
        {
            let problem = format!(
                "is \"events\", which cannot hold the `pressure` on `{}` while `{}` moves and changes its area",
                wall.name, other.name
            );
            return Err(Error::invalid("dynamics", problem)
                .with_help("add a [contacts] table, or give a `mass` and a `force`"));
        }
    }
    Ok(())
}

impl<const D: usize> Simulation<D> {
    /// Sets the forces of the walls that hold a pressure, as an epoch starts.
    pub(super) fn press_walls(&mut self) {
        let ids = carom_boundary::pressed_walls(&self.scene.world);
        if ids.is_empty() {
            return;
        }
        self.scene.prepare_boundaries();
        let totals = self.totals();
        let filled: f64 =
            self.state().particles().map(|(_, particle)| ball_volume::<D>(particle.radius)).sum();
        // With the mass of all particles, it follows them about as fast as sound crosses them.
        let mass = if totals.count > 0 { totals.mass } else { 1.0 };
        let thermal_speed = (totals.temperature.unwrap_or_default() / mass).sqrt();
        for id in ids {
            let Ok(wall) = self.boundary(id) else { continue };
            let section = wall.area(self.state().corners()).unwrap_or_else(|| {
                warn(format!(
                    "`{}` holds no pressure while a side of the box is open, as it has no area",
                    wall.name
                ));
                0.0
            });
            let closing = CLOSING_SPEED * (wall.pressure.unwrap_or_default() * filled / mass).sqrt();
            let greatest_speed = closing.max(THERMAL_SPEEDS * thermal_speed);
            let press = Press { section, open_share: self.open_share_of_plane(&wall), mass, greatest_speed };
            carom_boundary::press_wall(&mut self.scene, id, press);
        }
    }

    /// Warns of the free bodies that have sunk into a flat wall, or whose centres are behind another boundary.
    pub(super) fn warn_of_lost_bodies(&self) {
        if !self.solver().has_overlaps() || !carom_boundary::has_uncounted_motion::<D>(&self.scene.world) {
            return;
        }
        let all = Vec::from_iter(self.all_boundaries());
        for body in all.iter().filter(|body| body.active && body.is_free_body()) {
            let mut others = all.iter().filter(|other| other.name != body.name);
            if let Some(other) = others.find(|other| self.has_entered(body, other)) {
                warn(format!(
                    "the free body `{}` has passed into `{}`: boundaries meet only particles",
                    body.name, other.name
                ));
            }
        }
    }

    /// Whether the outline of a body is behind another boundary, by more than a hundredth of its size.
    fn has_entered(&self, body: &Boundary<D>, other: &Boundary<D>) -> bool {
        let Some([low, high]) = body.bounds() else { return false };
        let mut frame = Frame::default();
        body.draw([low, high], &mut frame);
        let clearance = other.clearance(self.scene.space);
        let tolerance = 0.01 * (high - low).max_abs();
        frame.moving.iter().any(|outline| {
            let is_behind =
                |point| clearance(point).is_some_and(|distance| distance < outline.radius - tolerance);
            let is_container = outline.style == "container";
            !is_container && outline.points.iter().any(|&point| is_behind(Vector::from(point).resized()))
        })
    }
}
