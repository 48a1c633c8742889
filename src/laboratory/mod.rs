//! `carom play`: a simulation that runs while a page watches it and changes it.
//!
//! The page sends only numbers and the names of controls and examples. Nothing in a request becomes a path or a key of
//! a scenario, and no file is written: the browser itself saves an experiment.

mod additions;
mod apparatus;
mod controls;
mod experiment;
mod pace;
mod pictures;
mod pistons;
mod plan;
mod readings;
mod record;
mod scales;
mod session;
mod stages;
#[cfg(test)]
#[path = "../../tests/internal/laboratory.rs"]
mod tests;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use serde_json::json;

use crate::scenario::description::Scenario;
use crate::scenario::error::ScenarioError;
use crate::scenario::examples::{EXAMPLES, Example};
use crate::scenario::kinds::Kinds;
use crate::viewer::http::{Answer, Content, Listener, Request};
use crate::viewer::laboratory_page;
use controls::Action;
use session::Session;

/// The gallery, and the one scenario that is open. Every page that looks sees the same.
#[derive(Default)]
pub(crate) struct Laboratory {
    session: Option<Session>,
    /// How many sessions it has had.
    opened: u64,
    own: Option<OwnFile>,
    /// Whether the session is of that file.
    is_own_open: bool,
}

/// The scenario that the command was given.
pub(crate) struct OwnFile {
    pub path: PathBuf,
    /// Its overrides.
    pub set: Vec<String>,
    pub kinds: Kinds,
}

impl OwnFile {
    fn name(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    fn read(&self) -> Result<Scenario, ScenarioError> {
        let scenario =
            self.set.iter().try_fold(Scenario::read(&self.path)?, |scenario, set| scenario.with(set))?;
        Ok(scenario.with_kinds(self.kinds.clone()))
    }
}

impl Laboratory {
    /// One with a file open, which also stands first in its gallery.
    pub fn with_file(own: OwnFile) -> Result<Self, ScenarioError> {
        let mut laboratory = Self { own: Some(own), ..Self::default() };
        laboratory.open_own().map(|()| laboratory)
    }

    /// Builds a scenario, in place of the one that is open.
    fn open(&mut self, name: &str, scenario: Scenario) -> Result<(), ScenarioError> {
        self.session = Some(Session::new(name, scenario)?);
        self.opened += 1;
        self.is_own_open = false;
        Ok(())
    }

    /// Reads the user's file as it is now.
    fn open_own(&mut self) -> Result<(), ScenarioError> {
        let own = self.own.as_ref().ok_or_else(|| ScenarioError::input("no file was given".into()))?;
        self.open(&own.name(), own.read()?)?;
        self.is_own_open = true;
        Ok(())
    }

    /// The cards of the gallery.
    fn gallery(&self) -> Vec<serde_json::Value> {
        let caption = "The scenario that you gave, as its file is now.";
        let own = self.own.iter().map(
            |own| json!({ "topic": "Your file", "name": own.name(), "caption": caption, "isOwn": true }),
        );
        let card = |example: &Example| json!({ "topic": example.topic, "name": example.name, "caption": example.caption() });
        own.chain(EXAMPLES.iter().map(card)).collect()
    }

    /// Runs the simulation and answers requests, in turn, until `is_stopped`.
    pub fn serve(&mut self, listener: &Listener, is_stopped: impl Fn() -> bool) -> io::Result<()> {
        while !is_stopped() {
            let is_behind = self.session.as_ref().is_some_and(|session| session.pace.is_behind());
            let request = listener.next(Duration::from_millis(if is_behind { 0 } else { 10 }))?;
            self.session.iter_mut().for_each(Session::catch_up);
            if let Some(request) = request {
                let answer = if request.is_post() { self.change(&request) } else { self.show(&request) };
                request.respond(answer);
            }
        }
        Ok(())
    }

    fn show(&mut self, request: &Request) -> Answer {
        match (request.path(), &mut self.session) {
            // Within another page, it could be made to take the clicks that are meant for that.
            _ if request.is_framed() => Err(io::ErrorKind::PermissionDenied.into()),
            ("/", session) => {
                let is_open = session.is_some();
                Ok((
                    Content::Page,
                    laboratory_page(&json!({ "examples": self.gallery(), "isOpen": is_open })),
                ))
            }
            ("/measured", Some(session)) => {
                let figures = session.experiment.built.figures_so_far();
                Ok((Content::Json, json!({ "session": self.opened, "figures": figures }).to_string()))
            }
            ("/results", Some(session)) => match session.results_page() {
                Ok(page) => Ok((Content::Page, page)),
                Err(error) => Err(io::Error::other(error.message())),
            },
            ("/state", Some(session)) => {
                let is_known = request.number("session") == Some(self.opened);
                let known = |key| request.number(key).filter(|_| is_known);
                let mut state = session.state(known("revision"), known("rows").unwrap_or(0));
                state["session"] = self.opened.into();
                Ok((Content::Json, state.to_string()))
            }
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }

    /// Answers with the `text` of a saved experiment, or with a `message` if the request cannot be met.
    fn change(&mut self, request: &Request) -> Answer {
        let value = request.number("value").unwrap_or(f64::NAN);
        let outcome = match (request.path(), &mut self.session) {
            ("/open", _) if request.text("own").is_some() => self.open_own(),
            ("/restart", Some(_)) if self.is_own_open => self.open_own(),
            ("/open", _) => Example::named(&request.text("example").unwrap_or_default())
                .and_then(|example| self.open(example.name, example.scenario()?)),
            ("/restart", Some(session)) => {
                let (name, scenario) = session.origin();
                self.open(&name, scenario)
            }
            ("/save", Some(session)) => match session.save() {
                Ok(text) => return Ok((Content::Json, json!({ "text": text }).to_string())),
                Err(error) => Err(error),
            },
            ("/play" | "/pause", Some(session)) => {
                session.pace.is_playing = request.path() == "/play";
                Ok(())
            }
            ("/step", Some(session)) => {
                session.pace.step();
                Ok(())
            }
            ("/speed", Some(session)) => session.pace.set_factor(value),
            ("/next", Some(session)) => session.next_stage(),
            ("/act", Some(session)) => session.act(&Action {
                control: request.text("control").unwrap_or_default().into(),
                value,
                speed: request.number("speed"),
                species: request.number("species").unwrap_or(0),
                place: request.number("x").zip(request.number("y")).map(Into::into),
            }),
            _ => return Err(io::ErrorKind::NotFound.into()),
        };
        Ok((
            Content::Json,
            json!({ "message": outcome.err().map(|error| error.message().to_string()) }).to_string(),
        ))
    }
}
