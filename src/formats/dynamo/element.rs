//! Elements of XML, with errors that name them and their line.

use carom_core::Vector;

use crate::formats::Problem;
use crate::formats::text::excerpt;

#[derive(Clone, Copy)]
pub(super) struct Element<'a>(pub roxmltree::Node<'a, 'a>);

impl<'a> Element<'a> {
    pub fn name(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(roxmltree::Node::is_element).map(Self)
    }

    pub fn child(self, name: &str) -> Result<Self, Problem> {
        self.children()
            .find(|child| child.name() == name)
            .ok_or_else(|| self.fault(&format!("has no `{name}`")))
    }

    pub fn text(self, attribute: &str) -> Result<&'a str, Problem> {
        self.0
            .attribute(attribute)
            .map(str::trim)
            .ok_or_else(|| self.fault(&format!("has no `{}`", excerpt(attribute))))
    }

    pub fn number(self, attribute: &str) -> Result<f64, Problem> {
        let text = self.text(attribute)?;
        text.parse().ok().filter(|number: &f64| !number.is_nan()).ok_or_else(|| {
            self.fault(&format!(
                "has `{}` for its `{}`, where only a number can be used",
                excerpt(text),
                excerpt(attribute)
            ))
        })
    }

    pub fn optional(self, attribute: &str) -> Result<Option<f64>, Problem> {
        self.0.has_attribute(attribute).then(|| self.number(attribute)).transpose()
    }

    /// A whole number up to `most`.
    pub fn whole(self, attribute: &str, most: usize) -> Result<usize, Problem> {
        let found = self.text(attribute)?.parse().ok().filter(|&number| number <= most);
        found.ok_or_else(|| {
            self.fault(&format!("needs a whole number from 0 to {most} for its `{attribute}`"))
        })
    }

    pub fn vector(self) -> Result<Vector<3>, Problem> {
        let vector = Vector::from([self.number("x")?, self.number("y")?, self.number("z")?]);
        if vector.iter().all(|component| component.is_finite()) {
            Ok(vector)
        } else {
            Err(self.fault("is not finite"))
        }
    }

    /// Its `Type`, if that is one of these.
    pub fn expect_type(self, known: &[&str]) -> Result<&'a str, Problem> {
        Some(self.text("Type")?)
            .filter(|kind| known.contains(kind))
            .ok_or_else(|| self.refuse("is of a type"))
    }

    pub fn allow_children(self, known: &[&str]) -> Result<(), Problem> {
        self.children()
            .find(|child| !known.contains(&child.name()))
            .map_or(Ok(()), |child| Err(child.refuse("is an element")))
    }

    /// Refuses attributes other than `Type`, `Name` and these.
    pub fn allow_attributes(self, known: &[&str]) -> Result<(), Problem> {
        let other = self
            .0
            .attributes()
            .map(|attribute| attribute.name())
            .find(|name| !known.contains(name) && !["Type", "Name"].contains(name));
        other.map_or(Ok(()), |name| Err(self.refuse(&format!("has `{}`", excerpt(name)))))
    }

    /// The problem of something that is right for DynamO.
    pub fn refuse(self, what: &str) -> Problem {
        self.fault(&format!("{what}, which Carom has no counterpart of"))
    }

    pub fn fault(self, what: &str) -> Problem {
        let line = self.0.document().text_pos_at(self.0.range().start).row;
        let attribute = |name| {
            self.0.attribute(name).map(|value| format!(" {name}=\"{}\"", excerpt(value))).unwrap_or_default()
        };
        format!("line {line}: <{}{}{}> {what}", excerpt(self.name()), attribute("Type"), attribute("Name"))
    }
}
