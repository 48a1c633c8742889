//! DynamO's interactions, of which the first that has a pair acts on it.
//!
//! They name particles by ranges, and ours by species. So a species is split wherever a range parts it.

use std::collections::{BTreeMap, HashMap};

use carom_core::CollisionRules;
use toml::{Table, Value};

use super::Particles;
use super::element::Element;
use super::ranges::PairRange;
use crate::formats::Problem;
use crate::formats::listing::Model;

/// A pair of particles, and the number of steps that it is inside.
type Level = ([u32; 2], u32);

const BOND: &str = "SquareBond";
/// A step this high is a core.
const IMPASSABLE: f64 = 1e30;
/// The most species that ranges may make.
const MOST_GROUPS: usize = 1000;

struct Entry<'a> {
    element: Element<'a>,
    kind: &'a str,
    range: PairRange,
}

pub(super) struct Interactions<'a> {
    entries: Vec<Entry<'a>>,
    /// Each particle's group. No range tells those of one group apart.
    groups: Vec<usize>,
    /// Each group's name, and its particles.
    members: Vec<(String, Vec<usize>)>,
    /// Half of the diameter that each particle has with itself.
    pub radii: Vec<f64>,
}

impl<'a> Interactions<'a> {
    pub fn read(
        list: Element<'a>,
        particles: &Particles<'_>,
        genus: &[Element<'_>],
    ) -> Result<Self, Problem> {
        let count = particles.elements.len();
        let entries =
            list.children().map(|element| Entry::read(element, count)).collect::<Result<Vec<_>, _>>()?;
        let sets = Vec::from_iter(
            entries
                .iter()
                .filter(|entry| entry.kind != BOND)
                .flat_map(|entry| entry.range.products.as_flattened()),
        );
        let mut places = HashMap::new();
        let mut members = Vec::<(String, Vec<usize>)>::new();
        let mut groups = Vec::new();
        for (n, &species) in particles.species.iter().enumerate() {
            let group = *places
                .entry((species, Vec::from_iter(sets.iter().map(|set| set[n]))))
                .or_insert(members.len());
            if group == members.len() {
                let name = genus[species].text("Name")?;
                let earlier = places.keys().filter(|&&(other, _)| other == species).count() - 1;
                members.push((
                    if earlier == 0 { name.into() } else { format!("{name} {}", earlier + 1) },
                    Vec::new(),
                ));
            }
            if group >= MOST_GROUPS {
                return Err(list.refuse(&format!("tell over {MOST_GROUPS} groups of particles apart")));
            }
            members[group].1.push(n);
            groups.push(group);
        }
        let radius = |n: usize| {
            let own = entries.iter().find(|entry| entry.range.sizes(n)).filter(|entry| entry.kind != "Null");
            // One that passes through its own kind is drawn as large as others feel it.
            let is_felt = |entry: &&Entry<'_>| {
                entry.kind != "Null" && entry.range.products.as_flattened().iter().any(|set| set[n])
            };
            own.or_else(|| entries.iter().find(is_felt))
                .map_or(Ok(0.0), |entry| Ok(entry.diameter(particles, n)? / 2.0))
        };
        Ok(Self { radii: (0..count).map(radius).collect::<Result<_, Problem>>()?, entries, groups, members })
    }

    /// Whether any of them changes the spins.
    pub fn are_rough(&self) -> Result<bool, Problem> {
        self.entries.iter().try_fold(false, |is_rough, entry| {
            let elasticity = entry.element.optional("TangentialElasticity")?;
            Ok(is_rough || elasticity.is_some_and(|elasticity| elasticity != 1.0))
        })
    }

    /// The name of a particle's species.
    pub fn name_of(&self, particle: usize) -> &str {
        &self.members[self.groups[particle]].0
    }

    pub fn describe(&self, particles: &Particles<'_>, model: &mut Model) -> Result<(), Problem> {
        model.bonds = self.bonds(particles)?;
        for (n, (first, own)) in self.members.iter().enumerate() {
            for (second, others) in &self.members[n..] {
                let entry = self
                    .entries
                    .iter()
                    .find(|entry| entry.kind != BOND && entry.range.spans([own[0], others[0]]));
                let mut table = match entry {
                    Some(entry) => entry.table(self.core(entry, particles, [own, others])?)?,
                    None => Table::from_iter([("kind".into(), "none".into())]),
                };
                table.insert("between".into(), vec![first.as_str(), second.as_str()].into());
                model.interactions.push(table);
            }
        }
        model.levels = self.levels(particles.elements.len())?;
        simplify(model);
        Ok(())
    }

    /// The distance of a core between two groups, or `None` if that is the sum of the radii.
    fn core(
        &self,
        entry: &Entry<'_>,
        particles: &Particles<'_>,
        groups: [&[usize]; 2],
    ) -> Result<Option<f64>, Problem> {
        let is_own =
            |&n: &usize| entry.diameter(particles, n).is_ok_and(|diameter| diameter == 2.0 * self.radii[n]);
        if entry.kind == "Null" || groups.iter().all(|group| group.iter().all(is_own)) {
            return Ok(None);
        }
        if entry.kind != "Stepped" {
            entry.element.number("Diameter")?;
        }
        let diameter = entry.diameter(particles, groups[0][0])?;
        let radii = groups.map(|group| self.radii[group[0]]);
        let are_equal =
            groups.iter().zip(radii).all(|(group, radius)| group.iter().all(|&n| self.radii[n] == radius));
        Ok(Some(diameter)
            .filter(|_| !are_equal || (radii[0] + radii[1] - diameter).abs() > 4.0 * f64::EPSILON * diameter))
    }

    fn bonds(&self, particles: &Particles<'_>) -> Result<Vec<([u32; 2], f64, f64)>, Problem> {
        let mut bonds = BTreeMap::new();
        for (place, entry) in self.entries.iter().enumerate().filter(|(_, entry)| entry.kind == BOND) {
            let range = entry.element.number("Lambda")?;
            for pair @ [a, b] in entry.pairs()? {
                if !self.entries[..place]
                    .iter()
                    .any(|earlier| earlier.kind != BOND && earlier.range.spans(pair))
                {
                    let min = (entry.diameter(particles, a)? + entry.diameter(particles, b)?) / 2.0;
                    bonds.entry([a as u32, b as u32]).or_insert((min, range * min));
                }
            }
        }
        Ok(bonds.into_iter().map(|(pair, (min, max))| (pair, min, max)).collect())
    }

    /// What the capture maps hold, if every interaction with steps has one.
    fn levels(&self, count: usize) -> Result<Option<Vec<Level>>, Problem> {
        let stepped = self.entries.iter().filter(|entry| ["SquareWell", "Stepped"].contains(&entry.kind));
        let Ok(maps) = stepped.map(|entry| entry.element.child("CaptureMap")).collect::<Result<Vec<_>, _>>()
        else {
            return Ok(None);
        };
        let level = |pair: Element<'_>| {
            let [a, b] = [
                pair.whole("ID1", count.saturating_sub(1))? as u32,
                pair.whole("ID2", count.saturating_sub(1))? as u32,
            ];
            if a == b {
                return Err(pair.fault("names one particle twice"));
            }
            Ok(([a.min(b), a.max(b)], pair.whole("val", u32::MAX as usize)? as u32))
        };
        (!maps.is_empty())
            .then(|| maps.into_iter().flat_map(Element::children).map(level).collect())
            .transpose()
    }
}

/// Plain hard particles with one restitution need no interactions, and are faster without.
fn simplify(model: &mut Model) {
    let rules = |table: &Table| {
        let mut keys = table.clone();
        keys.remove("between");
        keys.remove("kind")
            .filter(|kind| kind.as_str() == Some("hard"))
            .and_then(|_| keys.try_into::<CollisionRules>().ok())
    };
    let first = model.interactions.first().and_then(rules);
    if let Some(first) = first.filter(|_| model.interactions.iter().all(|table| rules(table) == first)) {
        model.rules = first;
        model.interactions = Vec::new();
    }
}

impl<'a> Entry<'a> {
    fn read(element: Element<'a>, count: usize) -> Result<Self, Problem> {
        let kind = element.expect_type(&["HardSphere", "SquareWell", BOND, "Stepped", "Null"])?;
        element.allow_attributes(match kind {
            "HardSphere" => &["Diameter", "Elasticity", "TangentialElasticity"],
            "SquareWell" => &["Diameter", "Elasticity", "Lambda", "WellDepth"],
            BOND => &["Diameter", "Elasticity", "Lambda"],
            _ => &["LengthScale", "EnergyScale"],
        })?;
        let range = PairRange::read(element.child("IDPairRange")?, count)?;
        if kind == BOND && element.optional("Elasticity")?.is_some_and(|elasticity| elasticity != 1.0) {
            return Err(element.refuse("has an `Elasticity` below 1"));
        }
        if kind != BOND && !range.listed.is_empty() {
            return Err(element.refuse("acts on single pairs without being a bond"));
        }
        Ok(Self { element, kind, range })
    }

    /// That of its core, or else of its innermost step.
    fn diameter(&self, particles: &Particles<'_>, particle: usize) -> Result<f64, Problem> {
        match self.kind {
            "Stepped" => self
                .steps()
                .map(|(steps, core)| core.or(steps.last().map(|step| step[0])).unwrap_or_default()),
            _ => particles.property(self.element, "Diameter", particle),
        }
    }

    /// All of its pairs, lower particle first.
    fn pairs(&self) -> Result<Vec<[usize; 2]>, Problem> {
        let mut pairs = Vec::from_iter(self.range.listed.iter().copied());
        for sets in &self.range.products {
            let [first, second] =
                sets.each_ref().map(|set| Vec::from_iter((0..set.len()).filter(|&n| set[n])));
            if first.len().saturating_mul(second.len()) > 1_000_000 {
                return Err(self.element.refuse("bonds each of very many particles to all others"));
            }
            pairs.extend(
                first.iter().flat_map(|&a| {
                    second.iter().filter(move |&&b| a != b).map(move |&b| [a.min(b), a.max(b)])
                }),
            );
        }
        Ok(pairs)
    }

    /// The steps of a `Stepped` interaction from outside in, and its core.
    fn steps(&self) -> Result<(Vec<[f64; 2]>, Option<f64>), Problem> {
        let potential = self.element.child("Potential")?;
        potential
            .expect_type(&["Stepped"])
            .map_err(|problem| problem + ": `dynapotential` prints its steps")?;
        if potential.text("Direction")? != "Left" {
            return Err(potential.refuse("has another `Direction` than \"Left\""));
        }
        let length = self.element.number("LengthScale")?;
        let energy = self.element.number("EnergyScale")?;
        let step = |element: Element<'_>| Ok([element.number("R")? * length, element.number("E")? * energy]);
        let mut steps = potential.children().map(step).collect::<Result<Vec<_>, Problem>>()?;
        steps.sort_by(|a, b| b[0].total_cmp(&a[0]));
        let within =
            steps.split_off(steps.iter().position(|step| step[1] >= IMPASSABLE).unwrap_or(steps.len()));
        Ok((steps, within.first().map(|step| step[0])))
    }

    /// As an `[[interaction]]`, with this distance for its core.
    fn table(&self, mut core: Option<f64>) -> Result<Table, Problem> {
        let element = self.element;
        let mut keys = Vec::<(&str, Value)>::new();
        match self.kind {
            "Null" => keys.push(("kind", "none".into())),
            "SquareWell" => keys.extend([
                ("kind", "square_well".into()),
                ("range", element.number("Lambda")?.into()),
                ("depth", element.number("WellDepth")?.into()),
            ]),
            "Stepped" => {
                let (steps, own) = self.steps()?;
                core = own.map_or(Some(0.0), |_| core);
                keys.extend([
                    ("kind", "steps".into()),
                    ("steps", Vec::from_iter(steps.into_iter().map(Vec::from)).into()),
                ]);
            }
            _ => keys.push(("kind", "hard".into())),
        }
        keys.extend(core.map(|distance| ("distance", distance.into())));
        keys.extend(
            element
                .optional("Elasticity")?
                .filter(|&elasticity| elasticity != 1.0)
                .map(|elasticity| ("restitution", elasticity.into())),
        );
        // DynamO's coefficient is 1 for smooth particles.
        keys.extend(
            element
                .optional("TangentialElasticity")?
                .map(|elasticity| ("tangential_restitution", (-elasticity).into())),
        );
        Ok(keys.into_iter().map(|(key, value)| (key.into(), value)).collect())
    }
}
