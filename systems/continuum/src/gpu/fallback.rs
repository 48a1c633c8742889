//! The GPU back end, which hands over to the processor if its device fails.

use std::sync::OnceLock;

use carom_core::{Error, Result};

use super::Gpu;
use super::backup::Backup;
use crate::cloud::Cloud;
use crate::collider::GridCollider;
use crate::cpu::Cpu;
use crate::solver::GridSolver;
use crate::step::Scheme;

pub(crate) struct GpuWithFallback {
    gpu: Gpu,
    backup: Backup,
    /// Why the device failed, and what has taken over. Even reading the particles can find that it has.
    fallback: OnceLock<(String, Cpu)>,
}

impl GpuWithFallback {
    pub fn new(scheme: &Scheme, cloud: &Cloud) -> Result<Self> {
        let gpu = Gpu::new(scheme, cloud)?;
        Ok(Self { gpu, backup: Backup::new(cloud.clone()), fallback: OnceLock::new() })
    }

    fn try_step(&mut self, number: u64, length: f32, colliders: &[GridCollider]) -> Result<f32> {
        if self.backup.is_full() {
            self.backup = Backup::new(self.gpu.cloud()?);
        }
        let signal = self.gpu.step(number, length, colliders)?;
        self.backup.record(number, length, colliders);
        Ok(signal)
    }

    fn fall_back(&self, error: &Error) -> &Cpu {
        let take_over = || (crate::backends::report_failure(error), self.backup.replay(&self.gpu.scheme));
        &self.fallback.get_or_init(take_over).1
    }
}

impl GridSolver for GpuWithFallback {
    fn step(&mut self, number: u64, length: f32, colliders: &[GridCollider]) -> f32 {
        loop {
            if let Some((_, cpu)) = self.fallback.get_mut() {
                return cpu.step(number, length, colliders);
            }
            match self.try_step(number, length, colliders) {
                Ok(signal) => return signal,
                Err(error) => _ = self.fall_back(&error),
            }
        }
    }

    fn cloud(&self) -> Cloud {
        match self.fallback.get() {
            Some((_, cpu)) => cpu.cloud(),
            None => self.gpu.cloud().unwrap_or_else(|error| self.fall_back(&error).cloud()),
        }
    }

    fn failure(&self) -> Option<&str> {
        self.fallback.get().map(|fallback| &*fallback.0)
    }

    fn destroy_device(&self) {
        self.gpu.device.destroy();
    }
}
