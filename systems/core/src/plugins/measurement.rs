//! The plug-in trait for measurements.

use std::any::Any;

use crate::{Bus, Need, Result, State};

/// Something that watches a simulation, by reading messages, by taking samples, or both. It cannot change it.
pub trait Measurement<const D: usize>: Any + Send + Sync {
    /// What a simulation must have for it. That is checked as it is attached, and in a scenario before the first stage.
    fn needs(&self) -> &[Need] {
        &[]
    }

    /// Opens the channels that [`Self::observe`] reads.
    fn subscribe(&self, bus: &mut Bus<D>) {
        let _ = bus;
    }

    /// Takes stock as it is attached. An error refuses the attachment.
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        let _ = state;
        Ok(())
    }

    /// Called before an advance that follows an edit of the particles.
    fn edited(&mut self, state: &State<'_, D>) {
        let _ = state;
    }

    /// Called when sources or sinks have changed the particles, or the dynamics have changed, just after [`Self::pause`].
    ///
    /// By default that counts as an edit.
    fn exchanged(&mut self, state: &State<'_, D>) {
        self.edited(state);
    }

    /// Whether it keeps up with changes of single particles by reading [`ParticleChange`](crate::ParticleChange).
    ///
    /// For those it then gets no call of [`Self::edited`] or [`Self::exchanged`], and need not look at all particles.
    fn follows_particles(&self) -> bool {
        false
    }

    /// Whether [`Self::pause`] has to come before each particle of a source or a sink. It need not if it looks at all particles
    /// only to learn later what an edit has changed.
    fn pauses_for_sources(&self) -> bool {
        true
    }

    /// Reads a batch of messages. `state` is the simulation just after the last of them.
    ///
    /// Where one batch ends and the next begins is arbitrary; every advance ends one.
    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        let _ = (bus, state);
    }

    /// Called as an advance ends, however it does.
    fn pause(&mut self, state: &State<'_, D>) {
        let _ = state;
    }

    /// The time between calls of [`Self::sample`]. The first comes as the measurement is attached.
    fn interval(&self) -> Option<f64> {
        None
    }

    /// Looks at the particles.
    fn sample(&mut self, state: &State<'_, D>) {
        let _ = state;
    }
}
