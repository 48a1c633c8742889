//! The constants of a contact, from the two materials that meet in it.

use std::collections::HashMap;

use carom_core::internal::*;
use carom_core::{
    ContactModel, ContactRules, Distance, Material, Result, Scene, Solid, SpeciesId, memory, warn,
};

use crate::damping::{LEAST_RESTITUTION, damping_for};
use crate::grains::Row;

/// The constants of one kind of contact.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Law {
    /// The normal and the tangential stiffness, the damping, and the friction. In Hertz's law the stiffnesses are still
    /// to be multiplied by the radius of the contact.
    pub row: Row,
    pub rolling_friction: f64,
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
    pub has_rolling_friction: bool,
}

impl Laws {
    pub fn new<const D: usize>(
        scene: &Scene<D>,
        rules: &ContactRules,
        solids: &[Solid],
        dampings: &mut Dampings,
    ) -> Result<Self> {
        let (state, are_alike) = (scene.state(), scene.materials.is_empty() && !scene.has_pairs());
        let names = scene.species.all().take(if are_alike { 1 } else { usize::MAX });
        let own = |name| scene.materials.get(name).copied().unwrap_or_default();
        let materials = Vec::from_iter(names.map(|name| own(name).or(rules.material())));
        let kinds = materials.len();
        memory::check(kinds as f64 * (kinds + solids.len()) as f64 * size_of::<Law>() as f64).map_err(
            |shortage| {
                shortage
                    .blame(
                        "species",
                        format_args!("are too many: the contact laws of all pairs of {kinds} species"),
                    )
                    .with_help("let particles of one material share a species")
            },
        )?;
        let mut pairs = Vec::with_capacity(kinds * kinds);
        let mut walls = Vec::with_capacity(kinds * solids.len());
        for (a, first) in materials.iter().enumerate() {
            for (b, &second) in materials.iter().enumerate() {
                let potential =
                    state.pairs().map(|it| it.table.between(SpeciesId(a as u32), SpeciesId(b as u32)));
                let own = potential.map_or(scene.rules, |it| it.rules(&scene.rules));
                let surface = [own.restitution, own.friction.unwrap_or_default()];
                let is_absent = potential.is_some_and(|it| it.core_distance() == Distance::default());
                pairs.push(Law { is_absent, ..law(rules.model, [*first, second], surface, dampings) });
            }
        }
        for Solid { material, restitution, friction, .. } in solids {
            for &own in &materials {
                // A boundary's own rolling friction holds for whatever touches it.
                let rolling_friction = material.rolling_friction.or(own.rolling_friction).unwrap_or_default();
                let both = [own, material.or(rules.material())];
                walls.push(Law {
                    rolling_friction,
                    ..law(rules.model, both, [*restitution, *friction], dampings)
                });
            }
        }
        let has_rolling_friction = pairs.iter().chain(&walls).any(|it| it.rolling_friction > 0.0);
        Ok(Self { model: rules.model, kinds, pairs, walls, has_rolling_friction })
    }

    #[inline(always)]
    pub fn between(&self, a: u32, b: u32) -> &Law {
        &self.pairs[if self.kinds == 1 { 0 } else { a as usize * self.kinds + b as usize }]
    }

    #[inline(always)]
    pub fn at_solid(&self, solid: usize, species: u32) -> &Law {
        &self.walls[solid * self.kinds + if self.kinds == 1 { 0 } else { species as usize }]
    }

    /// For each kind, the greatest stiffness and the greatest damping that it can meet among the kinds that are `present`.
    pub fn extremes(&self, present: &[bool]) -> Vec<[f64; 2]> {
        let of_kind = |kind: usize| {
            let pairs = self.pairs[kind * self.kinds..][..self.kinds].iter().zip(present).filter(|it| *it.1);
            let laws = pairs.map(|it| it.0).chain(self.walls.iter().skip(kind).step_by(self.kinds));
            laws.fold([0f64; 2], |most, it| [most[0].max(it.row.0[0]), most[1].max(it.row.0[2])])
        };
        (0..self.kinds).map(of_kind).collect()
    }
}

fn law(
    model: ContactModel,
    materials: [Material; 2],
    [restitution, friction]: [f64; 2],
    dampings: &mut Dampings,
) -> Law {
    let sum = |of: &dyn Fn(f64, f64) -> f64| {
        let constant =
            |it: &Material| if model == ContactModel::Hertz { it.youngs_modulus } else { it.stiffness };
        materials
            .iter()
            .map(|it| of(constant(it).unwrap_or(1.0), it.poisson_ratio.unwrap_or_default()))
            .sum::<f64>()
    };
    // 1 / E* and 1 / G*.
    let compliance = sum(&|modulus, ratio| (1.0 - ratio * ratio) / modulus);
    let shear_compliance = sum(&|modulus, ratio| 2.0 * (2.0 - ratio) * (1.0 + ratio) / modulus);
    let normal =
        2.0 / if model == ContactModel::Hertz { compliance } else { sum(&|stiffness, _| stiffness.recip()) };
    let damping = *dampings.entry((model, restitution.to_bits())).or_insert_with(|| {
        if restitution < LEAST_RESTITUTION {
            warn(format!("lasting contacts have a restitution of at least {LEAST_RESTITUTION}, in place of {restitution}"));
        }
        damping_for(model, restitution)
    });
    Law {
        row: Row([normal, 4.0 * normal * compliance / shear_compliance, damping, friction]),
        rolling_friction: materials.iter().map(|it| 0.5 * it.rolling_friction.unwrap_or_default()).sum(),
        is_absent: false,
    }
}
