//! Errors that show the line, the cause and the likely fix.

mod keys;

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use carom_core::Error;

pub(crate) use keys::with_real_key;

/// Why a scenario was refused, or its run could not go on. It displays with the line at fault.
#[derive(Clone, Debug)]
pub struct ScenarioError(Box<Parts>);

#[derive(Clone, Debug)]
struct Parts {
    message: String,
    help: Option<String>,
    excerpt: Option<Excerpt>,
    is_bad_input: bool,
    /// The engine's own error, with its kind and its fields, if that is the cause.
    cause: Option<Error>,
}

/// A text, and the places in it to point at.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt {
    name: String,
    text: String,
    spans: Vec<Range<usize>>,
}

impl Excerpt {
    pub fn new(name: &str, text: &str, spans: Vec<Range<usize>>) -> Option<Self> {
        let whole =
            |span: Range<usize>| text.floor_char_boundary(span.start)..text.ceil_char_boundary(span.end);
        let spans: Vec<_> = spans.into_iter().map(whole).collect();
        (!spans.is_empty()).then(|| Self { name: name.into(), text: text.into(), spans })
    }
}

impl ScenarioError {
    /// Whether the input was at fault, and not something that happened in the run.
    pub fn is_bad_input(&self) -> bool {
        self.0.is_bad_input
    }

    /// The likely fix, if one is known.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The cause, without the line and the likely fix.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The engine's error that it comes from, if any, for a program that needs to tell the kinds apart.
    pub fn engine_error(&self) -> Option<&Error> {
        self.0.cause.as_ref()
    }

    pub(crate) fn input(message: String) -> Self {
        Self(Box::new(Parts { message, help: None, excerpt: None, is_bad_input: true, cause: None }))
    }

    pub(crate) fn failure(message: String) -> Self {
        Self(Box::new(Parts { message, help: None, excerpt: None, is_bad_input: false, cause: None }))
    }

    pub(crate) fn with_help(mut self, help: &str) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn engine(error: Error, excerpt: Option<Excerpt>) -> Self {
        let is_bad_input = error.is_bad_input();
        Self(Box::new(Parts {
            message: error.to_string(),
            help: error.help().map(String::from),
            excerpt,
            is_bad_input,
            cause: Some(error),
        }))
    }

    pub(crate) fn syntax(error: &toml::de::Error, name: &str, text: &str) -> Self {
        let message = error.message();
        let help = if message.contains("recurs") {
            "lists and tables may be nested 80 deep"
        } else if message.contains("duplicate key") {
            "give each key once; tables that repeat take double brackets, as [[stage]] does"
        } else {
            "text takes quotes, flags are true or false, numbers are written 0.5 or 1e6, and lists [1, 2]"
        };
        let mut refusal = Self::input(format!("this is not valid TOML: {message}")).with_help(help);
        refusal.0.excerpt = Excerpt::new(name, text, error.span().into_iter().collect());
        refusal
    }
}

impl fmt::Display for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut group = Group::with_title(Level::ERROR.primary_title(&self.0.message));
        if let Some(Excerpt { name, text, spans }) = &self.0.excerpt {
            let marks = spans.iter().map(|span| AnnotationKind::Primary.span(span.clone()));
            group = group.element(Snippet::source(text).path(name).annotations(marks));
        }
        if let Some(help) = &self.0.help {
            group = group.element(Level::HELP.message(help));
        }
        f.write_str(&Renderer::plain().render(&[group]))
    }
}

impl std::error::Error for ScenarioError {}

/// Turns serde's message about a key into the manual's words.
pub(crate) fn reword(key: &str, message: &str) -> Error {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match (message.split('`').next().unwrap_or_default(), quoted.as_slice()) {
        ("unknown field ", [given, known @ ..]) => {
            Error::invalid(key, "is an unknown key").with_help(suggestion(given, known, "the keys here are"))
        }
        ("unknown variant ", [given, known @ ..]) => unknown_choice(key, given, known),
        ("missing field ", [field]) if key.is_empty() => missing(field),
        ("missing field ", [field]) => missing(field).within(key),
        _ => wrong_value(key, message),
    }
}

/// The error for a key that is none of the `known` ones.
pub(crate) fn unknown_key(key: &str, known: &[&str]) -> Error {
    Error::invalid(key, "is an unknown key").with_help(suggestion(key, known, "the keys here are"))
}

/// The error for a word that is none of the `known` ones.
pub(crate) fn unknown_choice(key: &str, given: &str, known: &[&str]) -> Error {
    Error::invalid(key, format!("cannot be {given:?}")).with_help(suggestion(given, known, "the choices are"))
}

pub(crate) fn missing(key: &str) -> Error {
    Error::invalid(key, "is missing").with_help(format!("add a line `{key} = ...`"))
}

pub(crate) fn wrong_length(key: &str, length: impl fmt::Display, needed: impl fmt::Display) -> Error {
    Error::invalid(key, format!("has length {length}, but needs {needed} components"))
        .with_help("give one value for each axis, or change `dimensions`")
}

fn wrong_value(key: &str, message: &str) -> Error {
    if let Some((length, needed)) =
        message.strip_prefix("invalid length ").and_then(|rest| rest.split_once(", expected "))
    {
        return match needed.trim_start_matches("an array of length ").trim_start_matches("a tuple of size ") {
            // Serde takes a list for a table's values in order.
            table if table == "a table" || table.starts_with("struct ") => {
                Error::invalid(key, "must be a table, not a list")
            }
            "fewer elements in array" => {
                Error::invalid(key, format!("has length {length}, which is too long"))
            }
            needed => wrong_length(key, length, needed),
        };
    }
    let parts = message.split_once(": ").and_then(|(_, rest)| rest.rsplit_once(", expected "));
    let Some((found, expected)) = parts else { return Error::invalid(key, format!("is wrong: {message}")) };
    // Serde reads a list as a table's values in order, and so finds fault with the first of them.
    if let (Some(table), "map") = (key.strip_suffix(".0").filter(|table| !table.contains('.')), found) {
        return Error::invalid(table, "is one table, not a list")
            .with_help(format!("write [{table}], in single brackets"));
    }
    if key == "box.0" {
        return Error::invalid("box", "must be a table, not a list")
            .with_help("its sides are given as `box.size`");
    }
    let error = Error::invalid(key, format!("must be {}, not {}", plain(expected), plain(found)));
    match (found, expected) {
        ("map", "a sequence") => {
            error.with_help(format!("tables that can repeat take double brackets: [[{key}]]"))
        }
        (_, "a sequence") => error.with_help("write a list in brackets, such as [1, 2]"),
        (_, "f64") if found.starts_with("string") => error.with_help("write the number without quotes"),
        _ => error,
    }
}

/// Serde's name for a type or a value, as a user would put it.
fn plain(name: &str) -> String {
    match name {
        "f32" | "f64" => "a number".into(),
        "u8" | "u16" | "u32" | "u64" | "usize" => "a whole number of 0 or more".into(),
        "i32" | "i64" => "a whole number".into(),
        "a tuple of size 2" | "an array of length 2" => "a list of two".into(),
        "a sequence" | "sequence" => "a list".into(),
        "map" | "a map" => "a table".into(),
        "a boolean" => "true or false".into(),
        "string only" | "a string" | "path string" => "text in quotes".into(),
        "unit variant" => "this value".into(),
        _ => {
            let kinds = ["floating point ", "integer ", "boolean ", "string "];
            kinds.iter().find_map(|kind| name.strip_prefix(kind)).unwrap_or(name).replace('`', "")
        }
    }
}

/// The known word that was most likely meant, or else all of them.
pub(crate) fn suggestion(given: &str, known: &[&str], lead: &str) -> String {
    match likely_meant(&given.to_lowercase(), known) {
        Some(word) => format!("did you mean `{word}`?"),
        None if known.is_empty() => "leave it out".into(),
        None => format!("{lead} `{}`", known.join("`, `")),
    }
}

/// The word that another is a misspelling, a plural, a singular or an abbreviation of.
///
/// A word that only starts alike is another word: `period` is not `periapsis`.
fn likely_meant<'a>(given: &str, known: &[&'a str]) -> Option<&'a str> {
    let slips = |word: &str| strsim::damerau_levenshtein(given, &word.to_lowercase());
    let length = given.chars().count();
    // Two slips in a short part of a key can make another word of it, as `minor` of `major`.
    let longest_part = given.split('_').map(str::len).max().unwrap_or(0);
    let most_slips = if length < 3 { 0 } else { 1 + longest_part / 9 };
    let words = known.iter().copied();
    let misspelt = words.clone().filter(|word| slips(word) <= most_slips).min_by_key(|word| slips(word));
    let inflected = words.clone().find(|word| stem(word) == stem(given) && stem(word).len() >= 3);
    let mut longer = words.filter(|word| length >= 3 && word.starts_with(given));
    let abbreviated = longer.next().filter(|_| longer.next().is_none());
    misspelt.or(inflected).or(abbreviated)
}

/// What a noun's singular and plural share.
fn stem(word: &str) -> &str {
    ["ies", "es", "us", "s", "y", "i", "e"]
        .iter()
        .find_map(|ending| word.strip_suffix(ending))
        .unwrap_or(word)
}
