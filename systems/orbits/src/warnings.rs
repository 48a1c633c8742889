//! What a run has to say about its own accuracy.

use serde::{Deserialize, Serialize};

/// A run has at most one warning on each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Topic {
    Conservation,
    CoarseStep,
    CoarseForces,
    GasRange,
    DeepEncounter,
    Softening,
    StartInContact,
    Unfinished,
}

/// In the order in which they arose.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Warnings(Vec<(Topic, String)>);

impl Warnings {
    /// Looks for a warning on a topic, unless there is one already.
    #[inline]
    pub fn check(&mut self, topic: Topic, find: impl FnOnce() -> Option<String>) {
        if self.0.iter().all(|&(known, _)| known != topic) {
            self.0.extend(find().map(|text| (topic, text)));
        }
    }

    pub fn texts(&self) -> Vec<&str> {
        self.0.iter().map(|(_, text)| text.as_str()).collect()
    }

    /// Logs those whose topics are not among the `logged` yet, and adds them there.
    pub fn log_new(&self, logged: &mut Self) {
        for (topic, text) in &self.0 {
            logged.check(*topic, || {
                carom_core::warn(text);
                Some(text.clone())
            });
        }
    }
}
