//! What the host keeps, so that the particles outlive the device.

use crate::cloud::Cloud;
use crate::collider::GridCollider;
use crate::cpu::Cpu;
use crate::solver::GridSolver;
use crate::step::Scheme;

/// A new copy is taken after this many steps, or sooner if their colliders take this many bytes.
const MOST_STEPS: usize = 64;
const MOST_BYTES: usize = 16 << 20;

/// A recent copy of the particles, and every step that the device has taken since.
pub(super) struct Backup {
    cloud: Cloud,
    /// Each one's number, length and colliders.
    steps: Vec<(u64, f32, Vec<GridCollider>)>,
}

impl Backup {
    pub fn new(cloud: Cloud) -> Self {
        Self { cloud, steps: Vec::new() }
    }

    pub fn record(&mut self, number: u64, length: f32, colliders: &[GridCollider]) {
        self.steps.push((number, length, colliders.into()));
    }

    pub fn is_full(&self) -> bool {
        let bytes: usize = self.steps.iter().map(|step| size_of_val(&step.2[..])).sum();
        self.steps.len() >= MOST_STEPS || bytes > MOST_BYTES
    }

    /// Takes the recorded steps again, on the processor.
    pub fn replay(&self, scheme: &Scheme) -> Cpu {
        let mut cpu = Cpu::new(scheme, self.cloud.clone());
        self.steps.iter().for_each(|(number, length, colliders)| _ = cpu.step(*number, *length, colliders));
        cpu
    }
}
