//! Species, interactions, bonds and the steps of pairs, as a checkpoint holds them.

use carom_core::internal::*;
use carom_core::{
    Bond, InstalledInteraction, Interaction, Pairs, ParticleId, Result, Saved, Scene, SpeciesId, SpeciesNames,
};
use carom_interactions::InteractionKind;
use serde::{Deserialize, Serialize};

use super::codecs::{Codecs, entry};
use super::interactions::link;
use super::proposal::table_for;

/// The name and the first id of each run of particles that are of one species.
pub(super) type Labels = Vec<(String, u32)>;

pub(super) fn labels<const D: usize>(scene: &Scene<D>) -> Labels {
    let state = scene.state();
    let rows = state.rows();
    let mut last = SpeciesId::UNNAMED;
    let starts =
        scene.directory.rows().filter(|&row| std::mem::replace(&mut last, rows.species(row)) != last);
    starts.map(|row| (scene.species.name(rows.species(row)).into(), rows.id(row).0)).collect()
}

/// A function that gives each particle's species. Names that are new are added.
pub(super) fn species_by_id(
    labels: &Labels,
    names: &mut SpeciesNames,
) -> impl Fn(ParticleId) -> SpeciesId + use<> {
    let runs = Vec::from_iter(labels.iter().map(|(name, first)| (*first, names.add(name))));
    move |id| runs[..runs.partition_point(|run| run.0 <= id.0)].last().map_or(SpeciesId::UNNAMED, |run| run.1)
}

#[derive(Deserialize, Serialize)]
pub(super) struct SavedPairs {
    /// Each one's kind, its state, and the numbers of its species.
    interactions: Vec<(String, Saved, Option<[u32; 2]>)>,
    bonds: Vec<([ParticleId; 2], f64, f64)>,
    /// For each captured pair without a bond, three `u32`: its rows, and how many edges it has passed.
    levels: Saved,
}

impl SavedPairs {
    pub fn of<const D: usize>(scene: &Scene<D>, codecs: Option<&dyn Codecs<D>>) -> Result<Option<Self>> {
        let state = scene.state();
        let Some(pairs) = state.pairs() else { return Ok(None) };
        let save = |InstalledInteraction { system, between }: &InstalledInteraction<D>| {
            let built_in = InteractionKind::built_in().into_iter().find(|(_, kind)| kind.includes(&**system));
            let found = built_in.map(|(name, kind)| (name, (kind.save)(&**system)));
            let (kind, state) = entry("interaction", found.or_else(|| codecs?.save_interaction(&**system)))?;
            Ok((kind, state, between.map(|pair| pair.map(|species| species.0))))
        };
        let captured = pairs.all().filter(|(_, capture)| !pairs.is_bond(capture.step));
        let mut levels = Vec::from_iter(captured.map(|(row, capture)| {
            [row as u32, capture.partner, pairs.table.steps()[capture.step as usize].level]
        }));
        levels.sort_unstable();
        Ok(Some(Self {
            interactions: scene.interactions.iter().map(save).collect::<Result<_>>()?,
            bonds: state.bonds().map(|bond| (bond.ids, bond.min, bond.max)).collect(),
            levels: Saved(levels.as_flattened().iter().flat_map(|word| word.to_le_bytes()).collect()),
        }))
    }

    /// Gives them to a scene that has its particles.
    pub fn restore<const D: usize>(self, scene: &mut Scene<D>, codecs: &dyn Codecs<D>) -> Result<()> {
        let count = scene.species.all().len();
        for (kind, state, between) in self.interactions {
            if between.into_iter().flatten().any(|species| species as usize >= count) {
                return Err(Saved::damaged("an interaction names no species"));
            }
            let system = load(&kind, &state, codecs)?;
            scene
                .interactions
                .push(InstalledInteraction { system, between: between.map(|pair| pair.map(SpeciesId)) });
        }
        let mut pairs = Pairs::new(table_for(scene, count).map_err(Saved::damaged)?, scene.state().count());
        let words =
            Vec::from_iter(self.levels.0.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)));
        capture_all(scene, words.as_chunks().0, &mut pairs)
            .ok_or_else(|| Saved::damaged("its pairs do not add up"))?;
        for (ids, min, max) in self.bonds {
            let bond = Bond::new(ids, min, max);
            let [a, b] = link(scene, bond, |id| scene.directory.row(id).ok()).map_err(Saved::damaged)?.ends;
            let step = pairs.table.bond(min, max);
            pairs.release(a, b);
            pairs.capture(a, b, step);
            scene.spawn_bond(bond);
        }
        scene.set_pairs(pairs);
        Ok(())
    }
}

fn load<const D: usize>(
    name: &str,
    state: &Saved,
    codecs: &dyn Codecs<D>,
) -> Result<Box<dyn Interaction<D>>> {
    let built_in = InteractionKind::built_in().into_iter().find(|&(known, _)| known == name);
    built_in.map_or_else(|| codecs.load_interaction(name, state), |(_, kind)| (kind.load)(state))
}

fn capture_all<const D: usize>(scene: &Scene<D>, levels: &[[u32; 3]], pairs: &mut Pairs) -> Option<()> {
    let state = scene.state();
    let rows = state.rows();
    levels.is_sorted_by(|a, b| a[..2] < b[..2]).then_some(())?;
    for &[a, b, level] in levels {
        let [a, b] = Some([a as usize, b as usize]).filter(|&[a, b]| a < b && b < rows.count())?;
        let own = rows.species(a);
        let other = rows.species(b);
        (1..=pairs.table.between(own, other).edges().len()).contains(&(level as usize)).then_some(())?;
        pairs.capture(a, b, pairs.table.outermost(own)[other.index()] + level);
    }
    Some(())
}
