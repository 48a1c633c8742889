//! What the names of columns mean. They mean the same in every format.

use carom_core::warn;

use super::text::excerpt;
use super::{Problem, Request};

/// A number that a particle has. Those of a vector carry their axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Position(usize),
    Velocity(usize),
    Momentum(usize),
    Spin(usize),
    AngularMomentum(usize),
    Radius,
    Diameter,
    Mass,
    Density,
    Inertia,
    AtomicNumber,
}

/// What becomes of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Number(Quantity),
    Species,
    /// It has no bearing on the motion, as ids and counts of images have none.
    Bookkeeping,
    /// The scenario lists it in `ignore`, or it has no name.
    Ignored,
    /// Another column was named in its place.
    Replaced,
    Unknown,
}

/// One column of a file.
#[derive(Clone, Debug)]
pub struct Heading {
    /// As the file has it. The columns of a vector may share one.
    pub name: String,
    /// Which of those it is.
    component: Option<usize>,
    pub meaning: Meaning,
}

const AXES: [&str; 3] = ["x", "y", "z"];

/// The names that messages suggest.
const USUAL_NAMES: &str = "x, vx, radius, diameter, mass, spin, inertia or species";

/// A name without its case, units, spaces and marks.
pub(super) fn plain(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or_default();
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn vector(name: &str) -> Option<fn(usize) -> Quantity> {
    Some(match name {
        "" | "r" | "pos" | "position" | "positions" => Quantity::Position,
        "v" | "vel" | "velo" | "velocity" | "velocities" => Quantity::Velocity,
        "momenta" | "momentum" => Quantity::Momentum,
        "w" | "omega" | "spin" | "angularvelocity" => Quantity::Spin,
        "angmom" | "angularmomentum" => Quantity::AngularMomentum,
        _ => return None,
    })
}

/// The meaning of a single column, or of a component of a vector.
fn meaning(name: &str, component: Option<usize>) -> Meaning {
    let name = plain(name) + component.map_or("", |k| AXES.get(k).unwrap_or(&"?"));
    let along = |(k, axis): (usize, &&str)| Some((k, name.strip_suffix(axis).or(name.strip_prefix(axis))?));
    let mut components = AXES.iter().enumerate().filter_map(along);
    Meaning::Number(match &*name {
        "r" | "radius" | "radii" => Quantity::Radius,
        "d" | "diameter" | "diameters" => Quantity::Diameter,
        "m" | "mass" | "masses" => Quantity::Mass,
        "density" => Quantity::Density,
        "spin" | "omega" | "angularvelocity" => Quantity::Spin(2),
        "angmom" | "angularmomentum" => Quantity::AngularMomentum(2),
        "inertia" | "momentofinertia" => Quantity::Inertia,
        "species" | "type" | "name" | "element" | "typelabel" => return Meaning::Species,
        "id" | "index" | "ix" | "iy" | "iz" | "imagex" | "imagey" | "imagez" => return Meaning::Bookkeeping,
        // The row numbers of pandas.
        "" | "unnamed0" => return Meaning::Ignored,
        _ => match components.find_map(|(k, rest)| Some(vector(rest)?(k))) {
            Some(quantity) => quantity,
            None => return Meaning::Unknown,
        },
    })
}

/// Whether a key of `input.columns` is a name that Carom knows.
pub fn is_known(name: &str) -> bool {
    let is_used = |component| matches!(meaning(name, component), Meaning::Number(_) | Meaning::Species);
    !plain(name).is_empty() && (is_used(None) || is_used(Some(0)))
}

impl Heading {
    pub fn new(name: &str) -> Self {
        Self::meaning(name, meaning(name, None))
    }

    /// One whose meaning the format fixes.
    pub fn meaning(name: &str, meaning: Meaning) -> Self {
        Self { name: name.into(), component: None, meaning }
    }

    /// The columns of a property that has several numbers for each particle.
    pub fn of_property(name: &str, width: usize) -> impl Iterator<Item = Self> {
        (0..width).map(move |k| {
            let component = (width > 1).then_some(k);
            let meaning = if width <= 3 { meaning(name, component) } else { Meaning::Unknown };
            Self { name: name.into(), component, meaning }
        })
    }

    /// Its name with its axis.
    fn full_name(&self) -> String {
        match self.component {
            Some(k) => {
                format!(
                    "{}_{}",
                    self.name,
                    AXES.get(k).map_or((k + 1).to_string(), |letter| letter.to_string())
                )
            }
            None => self.name.clone(),
        }
    }
}

/// The columns that a user's name stands for: those that have just that name, or else those whose names are like it.
fn find(headings: &[Heading], name: &str) -> Vec<usize> {
    let matching = |is_same: &dyn Fn(&str) -> bool| {
        let is_meant = |heading: &Heading| is_same(&heading.name) || is_same(&heading.full_name());
        Vec::from_iter((0..headings.len()).filter(|&n| is_meant(&headings[n])))
    };
    // `c_stress[1]` must not stand for `c_stress[2]`.
    let index = |name: &str| {
        name.rsplit_once('[').and_then(|(_, index)| index.trim_end_matches(']').parse::<u32>().ok())
    };
    let is_like = |own: &str| plain(own) == plain(name) && index(name).is_none_or(|n| index(own) == Some(n));
    Some(matching(&|own| own == name)).filter(|found| !found.is_empty()).unwrap_or_else(|| matching(&is_like))
}

impl Request<'_> {
    /// Whether some headings give x and y, by their own names or by `columns`.
    pub(super) fn finds_positions(&self, headings: &[Heading]) -> bool {
        let mut headings = headings.to_vec();
        self.columns.iter().for_each(|(ours, theirs)| _ = rename(&mut headings, ours, theirs));
        (0..2)
            .all(|k| headings.iter().any(|heading| heading.meaning == Meaning::Number(Quantity::Position(k))))
    }

    /// Whether `ignore` or `columns` names one of some headings.
    pub(super) fn names(&self, headings: &[Heading], name: &str) -> bool {
        let mut named = self.ignore.iter().chain(self.columns.values()).flat_map(|name| find(headings, name));
        named.any(|n| headings[n].name == name)
    }

    /// Gives headings the meanings that `ignore` and `columns` ask for.
    pub(super) fn apply(&self, headings: &mut [Heading]) -> Result<(), Problem> {
        for name in self.ignore {
            let found = find(headings, name);
            if found.is_empty() {
                warn(format!(
                    "`input.ignore` lists `{}`, which {} does not have",
                    excerpt(name),
                    self.path.display()
                ));
            }
            found.into_iter().for_each(|n| headings[n].meaning = Meaning::Ignored);
        }
        let mut renamed = Vec::new();
        for (ours, theirs) in self.columns {
            for n in rename(headings, ours, theirs)? {
                if renamed.contains(&n) {
                    return Err(format!("`columns` gives two meanings to `{}`", excerpt(theirs)));
                }
                renamed.push(n);
            }
        }
        let taken = Vec::from_iter(renamed.iter().map(|&n| headings[n].meaning));
        for (_, heading) in headings.iter_mut().enumerate().filter(|(n, _)| !renamed.contains(n)) {
            if taken.contains(&heading.meaning) {
                heading.meaning = Meaning::Replaced;
            }
        }
        Ok(())
    }
}

/// Gives the file's column the meaning of one of our names, and returns where it is.
fn rename(headings: &mut [Heading], ours: &str, theirs: &str) -> Result<Vec<usize>, Problem> {
    let found = find(headings, theirs);
    let key = format!("`columns.{}`", excerpt(ours));
    if found.is_empty() {
        let known = list(headings.iter().map(|heading| &*heading.name));
        return Err(format!("{key} names `{}`, which is not among its columns: {known}", excerpt(theirs)));
    }
    for &n in &found {
        let component = headings[n].component.filter(|_| found.len() > 1);
        headings[n].meaning = meaning(ours, component);
        if (found.len() > 1 && component.is_none()) || headings[n].meaning == Meaning::Unknown {
            let count = found.len();
            let theirs = excerpt(theirs);
            let columns = if count == 1 { "column" } else { "columns" };
            return Err(format!("{key} does not fit `{theirs}`, which stands for {count} {columns}"));
        }
    }
    Ok(found)
}

/// In a table, an unknown name is more likely a slip than another program's business.
pub(super) fn refuse_unknown(headings: &[Heading]) -> Result<(), Problem> {
    headings.iter().find(|heading| heading.meaning == Meaning::Unknown).map_or(Ok(()), |heading| {
        Err(format!(
            "the column `{}` is unknown: use {USUAL_NAMES}, give it a meaning in `columns`, or list it in `ignore`",
            excerpt(&heading.name)
        ))
    })
}

/// Some names for a message, each once.
pub(super) fn list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MOST: usize = 100;
    let mut names = Vec::from_iter(names);
    names.dedup();
    let quoted = Vec::from_iter(names.iter().take(MOST).map(|name| format!("`{}`", excerpt(name))));
    quoted.join(", ") + if names.len() > MOST { " and more" } else { "" }
}
