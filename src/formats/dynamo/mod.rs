//! DynamO's configurations: particles, and the physics that they follow. What has no counterpart is refused by name.

mod element;
mod interactions;
mod ranges;
mod surroundings;

use carom_core::{Vector, memory, warn};

use super::headings::Heading;
use super::listing::Listing;
use super::text::{LARGEST_FRAME, excerpt, read_text};
use super::{Format, Problem, Reader, Request};
use element::Element;
use interactions::Interactions;
use ranges::members;

pub const FORMAT: Format = Format {
    name: "dynamo",
    reader: Some(Reader { endings: &["xml"], has_frames: false, read }),
    writer: None,
};

/// The particles of a file, in its order.
struct Particles<'a> {
    elements: Vec<Element<'a>>,
    positions: Vec<Vector<3>>,
    /// Each one's place among the species.
    species: Vec<usize>,
}

fn read(request: &Request<'_>) -> Result<Listing, Problem> {
    let text = read_text(request.path, LARGEST_FRAME)?;
    check_size(&text)?;
    let document =
        roxmltree::Document::parse(&text).map_err(|error| format!("it is no well-formed XML: {error}"))?;
    let root = Element(document.root_element());
    if root.name() != "DynamOconfig" {
        return Err(format!("it is no configuration of DynamO, but a `{}`", excerpt(root.name())));
    }
    root.allow_children(&["Simulation", "Properties", "ParticleData"])?;
    let simulation = root.child("Simulation")?;
    let genus = Vec::from_iter(simulation.child("Genus")?.children());
    let particles = Particles::read(root.child("ParticleData")?, &genus)?;
    let interactions = Interactions::read(simulation.child("Interactions")?, &particles, &genus)?;
    let mut listing = particles.listing(&genus, &interactions, request)?;
    interactions.describe(&particles, &mut listing.model)?;
    surroundings::describe(
        simulation,
        &particles.positions,
        &interactions.radii,
        request.dimensions,
        &mut listing,
    )?;
    let names = root.children().filter(|child| child.name() == "Properties").flat_map(Element::children);
    let is_used = |name: &str| {
        simulation
            .0
            .descendants()
            .flat_map(|node| node.attributes())
            .any(|attribute| attribute.value() == name)
    };
    let unused = names
        .filter_map(|property| property.0.attribute("Name"))
        .filter(|name| !is_used(name) && !request.ignore.iter().any(|ignored| ignored == name));
    listing.unused.extend(unused.map(String::from));
    Ok(listing)
}

/// Refuses a document whose tree would not fit into memory, or is too deep for the parser's stack.
fn check_size(text: &str) -> Result<(), Problem> {
    const DEEPEST: usize = 200;
    let bytes = text.as_bytes();
    let count = |mark: u8| memchr::memchr_iter(mark, bytes).count() as f64;
    memory::check(4.0 * bytes.len() as f64 + 250.0 * count(b'<') + 80.0 * count(b'='))
        .map_err(|shortage| format!("reading it {shortage}"))?;
    let mut depth = 0usize;
    for at in memchr::memchr2_iter(b'<', b'/', bytes) {
        match bytes[at..] {
            [b'<', b'/', ..] | [b'/', b'>', ..] => depth = depth.saturating_sub(1),
            [b'<', b'!' | b'?', ..] | [b'/', ..] => {}
            _ => depth += 1,
        }
        if depth > DEEPEST {
            return Err(format!("its elements are nested over {DEEPEST} deep"));
        }
    }
    Ok(())
}

impl<'a> Particles<'a> {
    fn read(data: Element<'a>, genus: &[Element<'a>]) -> Result<Self, Problem> {
        data.allow_children(&["Pt"])?;
        let elements = Vec::from_iter(data.children());
        if let Some(fixed) = elements.iter().find(|element| element.0.has_attribute("Static")) {
            return Err(fixed.refuse("is `Static`"));
        }
        let mut species = vec![None; elements.len()];
        for (n, element) in genus.iter().enumerate() {
            element.expect_type(&["Point", "SphericalTop"])?;
            let members = members(element.child("IDRange")?, elements.len())?;
            species
                .iter_mut()
                .zip(members)
                .filter(|&(_, is_member)| is_member)
                .for_each(|(own, _)| _ = own.get_or_insert(n));
        }
        let species = species
            .iter()
            .zip(&elements)
            .map(|(species, element)| species.ok_or_else(|| element.fault("is of no species")));
        Ok(Self {
            species: species.collect::<Result<_, _>>()?,
            positions: elements
                .iter()
                .map(|element| element.child("P")?.vector())
                .collect::<Result<_, _>>()?,
            elements,
        })
    }

    /// An attribute that is a number, or the name of one that each particle has.
    fn property(&self, element: Element<'_>, attribute: &str, particle: usize) -> Result<f64, Problem> {
        let text = element.text(attribute)?;
        if text.parse::<f64>().is_ok() {
            element.number(attribute)
        } else {
            self.elements[particle].number(text)
        }
    }

    fn listing(
        &self,
        genus: &[Element<'_>],
        interactions: &Interactions<'_>,
        request: &Request<'_>,
    ) -> Result<Listing, Problem> {
        let names = [
            "x", "y", "z", "vx", "vy", "vz", "omega_x", "omega_y", "omega_z", "mass", "radius", "inertia",
            "species",
        ];
        let mut headings = Vec::from(names.map(Heading::new));
        request.apply(&mut headings)?;
        let mut listing = Listing::new(headings)?;
        // DynamO's rough collisions take every particle as a solid sphere, even in two dimensions.
        let is_rough = interactions.are_rough()?;
        listing.turns_as_spheres = is_rough;
        let mut is_overruled = false;
        for (n, element) in self.elements.iter().enumerate() {
            let species = genus[self.species[n]];
            let mass = self.property(species, "Mass", n)?;
            let spin = element.child("O").ok().map(Element::vector).transpose()?;
            let constant = species.optional("InertiaConstant")?;
            let solid = 0.4 * interactions.radii[n].powi(2);
            is_overruled |=
                is_rough && constant.is_some_and(|constant| (constant - solid).abs() > 1e-5 * solid);
            let inertia = constant.filter(|_| !is_rough).map_or(0.0, |constant| constant * mass);
            let vectors = [self.positions[n], element.child("V")?.vector()?, spin.unwrap_or_default()];
            let numbers =
                vectors.into_iter().flat_map(|vector| *vector).chain([mass, interactions.radii[n], inertia]);
            listing.push(
                0,
                &Vec::from_iter(
                    numbers.map(|number| format!("{number:.16e}")).chain([interactions.name_of(n).into()]),
                ),
            )?;
        }
        if is_overruled {
            warn(format!(
                "the `InertiaConstant` in {} is not used: as in DynamO's rough collisions, each particle turns as a \
                 solid sphere, so the energy of the spins is not the one that DynamO prints",
                request.path.display()
            ));
        }
        listing.lines.clear();
        Ok(listing)
    }
}
