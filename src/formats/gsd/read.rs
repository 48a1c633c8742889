//! Particles from a GSD file. A chunk that is left out has the default of HOOMD's schema.

use carom_core::{Vector, warn};

use super::file::Chunks;
use super::shapes;
use crate::formats::headings::{Heading, Meaning, Quantity};
use crate::formats::listing::{FileBox, Listing, check_memory};
use crate::formats::{Problem, Request};

/// One frame of an open file.
struct Snapshot {
    chunks: Chunks,
    frame: usize,
    count: usize,
    /// Whether the particles are discs.
    is_flat: bool,
    /// The origin of the positions.
    center: Vector<3>,
}

/// A property of the particles: its chunk, its width in the file, and the columns that it gives.
struct Property {
    chunk: String,
    width: u64,
    headings: Vec<Heading>,
}

/// The chunks that are read apart from the properties.
const FRAME_CHUNKS: [&str; 7] = [
    "particles/N",
    "particles/types",
    "configuration/box",
    "configuration/dimensions",
    "log/center",
    "log/periodic",
    "log/open",
];

pub(super) fn read(request: &Request<'_>) -> Result<Listing, Problem> {
    let snapshot = Snapshot::open(request)?;
    let (properties, others) = snapshot.properties();
    let mut headings =
        Vec::from_iter(properties.iter().flat_map(|property| property.headings.clone()).chain(others));
    request.apply(&mut headings)?;
    check_memory(snapshot.count, headings.len())?;
    let mut meanings = headings.iter().map(|heading| heading.meaning);
    let mut numbers = Vec::new();
    let mut labels = Vec::new();
    for property in &properties {
        let meanings = Vec::from_iter(meanings.by_ref().take(property.headings.len()));
        if meanings.iter().any(|meaning| matches!(meaning, Meaning::Number(_) | Meaning::Species)) {
            for (values, meaning) in snapshot.columns(property)?.into_iter().zip(meanings) {
                match meaning {
                    Meaning::Number(_) => numbers.push(values),
                    Meaning::Species => labels.push(snapshot.names(property, &values)?),
                    _ => {}
                }
            }
        }
    }
    let mut listing = Listing::new(headings)?;
    if (numbers.len(), labels.len()) != (listing.columns.len(), listing.labels.len()) {
        return Err("`columns` names a chunk that does not have a value for each particle".into());
    }
    listing.columns.iter_mut().zip(numbers).for_each(|(column, values)| column.values = values);
    listing.labels.iter_mut().zip(labels).for_each(|(label, names)| label.1 = names);
    // Carom's own flag says that the box is there only because the schema needs one.
    listing.space = (snapshot.list("log/open")? != [1.0]).then(|| snapshot.space()).transpose()?;
    snapshot.warn_of_lost_spins(request)?;
    Ok(listing)
}

impl Snapshot {
    fn open(request: &Request<'_>) -> Result<Self, Problem> {
        let chunks = Chunks::open(request.path)?;
        let frame = request.choose_frame(chunks.frame_count())?;
        let mut snapshot = Self { chunks, frame, count: 0, is_flat: false, center: Vector::ZERO };
        snapshot.count = snapshot.list("particles/N")?.first().map_or(0, |&count| count as usize);
        snapshot.is_flat = request.dimensions == 2 || snapshot.list("configuration/dimensions")? == [2.0];
        snapshot.center =
            <[f64; 3]>::try_from(snapshot.list("log/center")?).map_or(Vector::ZERO, Vector::from);
        let contents = snapshot.chunks.contents(frame);
        let placed = contents
            .iter()
            .find(|&&(chunk, ..)| chunk == "particles/position")
            .map_or(0, |&(_, rows, ..)| rows);
        // Only one particle can be at the default position.
        if snapshot.count > 1 && placed != snapshot.count as u64 {
            return Err(format!("it claims {} particles, and has positions for {placed}", snapshot.count));
        }
        Ok(snapshot)
    }

    fn list(&self, name: &str) -> Result<Vec<f64>, Problem> {
        self.chunks.numbers(self.frame, name, 1).map(Option::unwrap_or_default)
    }

    /// A chunk with a row for each particle. One of the first frame holds only while the count is the same.
    fn for_each(&self, name: &str, width: u64) -> Result<Option<Vec<f64>>, Problem> {
        let numbers = self.chunks.numbers(self.frame, name, width)?;
        Ok(numbers.filter(|numbers| numbers.len() as u64 == self.count as u64 * width))
    }

    /// The properties of the particles, and a heading for each other chunk.
    fn properties(&self) -> (Vec<Property>, Vec<Heading>) {
        let mut properties =
            vec![self.property("particles/position", 3), self.property("particles/typeid", 1)];
        let mut others = Vec::new();
        for (chunk, rows, width) in self.chunks.contents(self.frame) {
            let is_of_particles = chunk.starts_with("particles/") || chunk.starts_with("log/particles/");
            let fits =
                (rows == self.count as u64 && (1..=16).contains(&width)) || chunk.ends_with("type_shapes");
            match chunk.split_once('/') {
                _ if FRAME_CHUNKS.contains(&chunk)
                    || properties.iter().any(|property| property.chunk == chunk) => {}
                _ if is_of_particles && fits => properties.push(self.property(chunk, width)),
                Some(("particles", _)) => {}
                Some(("configuration" | "log", _)) => {
                    others.push(Heading::meaning(chunk, Meaning::Bookkeeping))
                }
                // Bonds, angles and the like, unless there are none.
                Some((group, _)) if self.list(&format!("{group}/N")).is_ok_and(|count| count == [0.0]) => {}
                Some((group, _)) => others.push(Heading::meaning(group, Meaning::Unknown)),
                None => others.push(Heading::meaning(chunk, Meaning::Unknown)),
            }
        }
        (properties, others)
    }

    fn property(&self, chunk: &str, width: u64) -> Property {
        let name = chunk.strip_prefix("particles/").unwrap_or(chunk);
        let single = |meaning| vec![Heading::meaning(name, meaning)];
        let headings = match name {
            "typeid" => single(Meaning::Species),
            "type_shapes" => single(Meaning::Number(Quantity::Diameter)),
            "moment_inertia" => single(Meaning::Number(Quantity::Inertia)),
            "angmom" => Heading::of_property(name, 3).collect(),
            "log/particles/spin" if self.is_flat => single(Meaning::Number(Quantity::Spin(2))),
            "orientation" | "log/particles/id" | "log/particles/spin" => single(Meaning::Bookkeeping),
            _ => Heading::of_property(name, width as usize).collect(),
        };
        Property { chunk: chunk.into(), width, headings }
    }

    /// The values under each heading of a property.
    fn columns(&self, Property { chunk, width, headings }: &Property) -> Result<Vec<Vec<f64>>, Problem> {
        let mut rows = match &**chunk {
            "particles/type_shapes" => self.diameters_of_shapes()?,
            "particles/moment_inertia" => self.moments_of_inertia()?,
            "particles/angmom" => self.angular_momenta()?,
            _ => self.for_each(chunk, *width)?.unwrap_or_else(|| vec![0.0; self.count * *width as usize]),
        };
        if chunk == "particles/position" {
            rows.iter_mut().zip(self.center.iter().cycle()).for_each(|(value, center)| *value += center);
        }
        let width = headings.len();
        Ok((0..width).map(|k| rows.iter().skip(k).step_by(width).copied().collect()).collect())
    }

    fn types(&self) -> Result<Vec<String>, Problem> {
        let names = self.chunks.texts(self.frame, "particles/types")?;
        Ok(if names.is_empty() { vec!["A".into()] } else { names })
    }

    fn names(&self, property: &Property, ids: &[f64]) -> Result<Vec<String>, Problem> {
        let names = if property.chunk == "particles/typeid" { self.types()? } else { Vec::new() };
        Ok(ids
            .iter()
            .map(|&id| names.get(id as usize).cloned().unwrap_or_else(|| format!("type {id}")))
            .collect())
    }

    /// A type without a shape has the diameter of the other chunk.
    fn diameters_of_shapes(&self) -> Result<Vec<f64>, Problem> {
        let texts = self.chunks.texts(self.frame, "particles/type_shapes")?;
        let names = self.types()?;
        let name = |n: usize| names.get(n).map_or("?", String::as_str);
        let sizes = Vec::from_iter(texts.iter().enumerate().map(|(n, text)| shapes::diameter(text, name(n))));
        let ids = self.for_each("particles/typeid", 1)?;
        let own = self.for_each("particles/diameter", 1)?;
        let diameter = |row: usize| {
            let size =
                sizes.get(ids.as_ref().map_or(0, |ids| ids[row] as usize)).cloned().unwrap_or(Ok(None))?;
            Ok(size.unwrap_or(own.as_ref().map_or(1.0, |own| own[row])))
        };
        (0..self.count).map(diameter).collect()
    }

    fn moments_of_inertia(&self) -> Result<Vec<f64>, Problem> {
        let moments = self.for_each("particles/moment_inertia", 3)?.unwrap_or_default();
        let moment = |(n, &[x, y, z]): (usize, &[f64; 3])| {
            let is_round = self.is_flat || (x - z).abs().max((y - z).abs()) <= 1e-6 * z;
            is_round.then_some(z).ok_or_else(|| {
                format!(
                    "particle {n}: its `moment_inertia` differs between the axes, as that of no sphere does"
                )
            })
        };
        moments.as_chunks().0.iter().enumerate().map(moment).collect()
    }

    /// `angmom` is the quaternion `P = 2 L q`, for an angular momentum `L` and an orientation `q`.
    fn angular_momenta(&self) -> Result<Vec<f64>, Problem> {
        let momenta = self.for_each("particles/angmom", 4)?.unwrap_or_default();
        let orientations = self.for_each("particles/orientation", 4)?.unwrap_or_default();
        let parts = |&[real, x, y, z]: &[f64; 4]| (real, Vector::from([x, y, z]));
        let momentum = |(n, momentum): (usize, &[f64; 4])| {
            let (p, u) = parts(momentum);
            let (q, v) = parts(orientations.as_chunks().0.get(n).unwrap_or(&[1.0, 0.0, 0.0, 0.0]));
            *((u * q - v * p - u.cross(v)) * 0.5)
        };
        Ok(momenta.as_chunks().0.iter().enumerate().flat_map(momentum).collect())
    }

    /// The box has three sides and three tilts. An axis is periodic unless Carom's own flag for it is zero.
    fn space(&self) -> Result<FileBox, Problem> {
        let [x, y, z, xy, xz, yz] = match self.list("configuration/box")?[..] {
            [] => [1.0, 1.0, 1.0, 0.0, 0.0, 0.0],
            ref numbers => numbers.try_into().map_err(|_| "its `configuration/box` must be six numbers")?,
        };
        let flags = self.list("log/periodic")?;
        let edges = [[x, 0.0, 0.0], [xy * y, y, 0.0], [xz * z, yz * z, z]];
        let origin = self.center - Vector::from([x, y, z]) / 2.0;
        FileBox::spanned(origin, edges, std::array::from_fn(|k| flags.get(k) != Some(&0.0)))
    }

    /// Carom 0.1 wrote only the length of a sphere's spin.
    fn warn_of_lost_spins(&self, request: &Request<'_>) -> Result<(), Problem> {
        let spins = self.for_each("log/particles/spin", 1)?.unwrap_or_default();
        if !self.is_flat
            && spins.iter().any(|&spin| spin != 0.0)
            && self.for_each("particles/angmom", 4)?.is_none()
        {
            warn(format!(
                "the spheres start without spin, as {} has only its length",
                request.path.display()
            ));
        }
        Ok(())
    }
}
