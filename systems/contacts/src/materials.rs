//! The constants of a contact, from the two materials that meet in it.

use std::collections::HashMap;

use carom_core::internal::*;
use carom_core::{
    ContactModel, ContactRules, Distance, Material, Result, Scene, Solid, SpeciesId, memory, warn,
};

use crate::damping::{LEAST_RESTITUTION, damping_for};
use crate::law::Constants;
use crate::units::Units;

/// One kind of contact.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Law {
    pub constants: Constants<f64>,
    /// Those in [`Units`], in the order of [`Constants::from_array`].
    pub rounded: [f32; 6],
    /// Whether the pair passes through.
    pub is_absent: bool,
}

/// The damping for each model and restitution that has been met.
pub(crate) type Dampings = HashMap<(ContactModel, u64), f64>;

/// The laws of all pairs.
#[derive(Debug)]
pub(crate) struct Laws {
    pub model: ContactModel,
    /// The number of species, or 1 if all are alike.
    pub kinds: usize,
    pairs: Vec<Law>,
    walls: Vec<Law>,
    /// Whether any has friction against rolling or twisting.
    pub resists_turning: bool,
}

/// The greatest constants that a kind of particle can meet.
#[derive(Default)]
pub(crate) struct Extremes {
    pub stiffness: f64,
    pub damping: f64,
}

/// What a contact takes from the rules for collisions, or from a boundary.
struct Surface {
    restitution: f64,
    friction: f64,
}

impl Laws {
    /// They have yet to be [rounded](Self::round).
    pub fn new<const D: usize>(
        scene: &Scene<D>,
        rules: &ContactRules,
        solids: &[Solid],
        dampings: &mut Dampings,
    ) -> Result<Self> {
        let state = scene.state();
        let are_alike = scene.materials.is_empty() && !scene.has_pairs();
        let names = scene.species.all().take(if are_alike { 1 } else { usize::MAX });
        let own = |name| scene.materials.get(name).copied().unwrap_or_default();
        let materials = Vec::from_iter(names.map(|name| own(name).or(rules.material())));
        let kinds = materials.len();
        check_room(kinds, solids.len())?;

        let mut pairs = Vec::with_capacity(kinds * kinds);
        for (&first, a) in materials.iter().zip(0..) {
            for (&second, b) in materials.iter().zip(0..) {
                let potential = state.pairs().map(|pairs| pairs.table.between(SpeciesId(a), SpeciesId(b)));
                let own = potential.map_or(scene.rules, |potential| potential.rules(&scene.rules));
                let surface =
                    Surface { restitution: own.restitution, friction: own.friction.unwrap_or_default() };
                let is_absent =
                    potential.is_some_and(|potential| potential.core_distance() == Distance::default());
                let constants = constants(rules.model, [first, second], surface, dampings);
                pairs.push(Law { constants, is_absent, ..Law::default() });
            }
        }
        let mut walls = Vec::with_capacity(kinds * solids.len());
        for &Solid { material, restitution, friction, .. } in solids {
            for &own in &materials {
                let both = [own, material.or(rules.material())];
                let mut constants = constants(rules.model, both, Surface { restitution, friction }, dampings);
                // A boundary's own friction holds for whatever touches it.
                constants.rolling_friction = material.or(own).rolling_friction.unwrap_or_default();
                constants.twisting_friction = material.or(own).twisting_friction.unwrap_or_default();
                walls.push(Law { constants, ..Law::default() });
            }
        }
        let resists =
            |law: &Law| law.constants.rolling_friction > 0.0 || law.constants.twisting_friction > 0.0;
        let resists_turning = pairs.iter().chain(&walls).any(resists);
        Ok(Self { model: rules.model, kinds, pairs, walls, resists_turning })
    }

    /// Fills in the constants in single precision.
    pub fn round(&mut self, units: &Units) {
        let width = if self.model == ContactModel::Hertz { units.length } else { 1.0 };
        let stiffness = units.force() / (units.length * width);
        for Law { constants, rounded, .. } in &mut self.pairs {
            let scaled = [
                constants.normal_stiffness / stiffness,
                constants.shear_stiffness / stiffness,
                constants.damping,
                constants.friction,
                constants.rolling_friction,
                constants.twisting_friction,
            ];
            // An infinite factor of a force of zero would give no number.
            *rounded = scaled.map(|constant| (constant as f32).min(f32::MAX));
        }
    }

    #[inline(always)]
    pub fn between(&self, a: u32, b: u32) -> &Law {
        &self.pairs[if self.kinds == 1 { 0 } else { a as usize * self.kinds + b as usize }]
    }

    #[inline(always)]
    pub fn at_solid(&self, solid: usize, species: u32) -> &Law {
        &self.walls[solid * self.kinds + if self.kinds == 1 { 0 } else { species as usize }]
    }

    /// Those of a kind, at the boundaries and among the kinds that are present.
    pub fn extremes(&self, kind: usize, is_present: impl Fn(usize) -> bool) -> Extremes {
        let pairs = (0..self.kinds)
            .filter(|&other| is_present(other))
            .map(|other| &self.pairs[kind * self.kinds + other]);
        let mut extremes = Extremes::default();
        for law in pairs.chain(self.walls.iter().skip(kind).step_by(self.kinds)) {
            extremes.stiffness = extremes.stiffness.max(law.constants.normal_stiffness);
            extremes.damping = extremes.damping.max(law.constants.damping);
        }
        extremes
    }
}

fn check_room(kinds: usize, solids: usize) -> Result<()> {
    memory::check(kinds as f64 * (kinds + solids) as f64 * size_of::<Law>() as f64).map_err(|shortage| {
        shortage
            .blame("species", format_args!("are too many: the contact laws of all pairs of {kinds} species"))
            .with_help("let particles of one material share a species")
    })
}

fn constants(
    model: ContactModel,
    materials: [Material; 2],
    surface: Surface,
    dampings: &mut Dampings,
) -> Constants<f64> {
    let is_hertz = model == ContactModel::Hertz;
    let mut constants = Constants { friction: surface.friction, ..Constants::default() };
    // 1 / E* and 1 / G*, and that of two linear springs in a row.
    let mut compliance = 0.0;
    let mut shear_compliance = 0.0;
    let mut linear_compliance = 0.0;
    for material in materials {
        let modulus = if is_hertz { material.youngs_modulus } else { material.stiffness }.unwrap_or(1.0);
        let ratio = material.poisson_ratio.unwrap_or_default();
        compliance += (1.0 - ratio * ratio) / modulus;
        shear_compliance += 2.0 * (2.0 - ratio) * (1.0 + ratio) / modulus;
        linear_compliance += modulus.recip();
        constants.rolling_friction += 0.5 * material.rolling_friction.unwrap_or_default();
        constants.twisting_friction += 0.5 * material.twisting_friction.unwrap_or_default();
    }
    constants.normal_stiffness = 2.0 / if is_hertz { compliance } else { linear_compliance };
    constants.shear_stiffness = 4.0 * constants.normal_stiffness * compliance / shear_compliance;
    let restitution = surface.restitution;
    constants.damping = *dampings.entry((model, restitution.to_bits())).or_insert_with(|| {
        if restitution < LEAST_RESTITUTION {
            warn(format!("lasting contacts have a restitution of at least {LEAST_RESTITUTION}, in place of {restitution}"));
        }
        damping_for(model, restitution)
    });
    constants
}
