//! The part of a report that consists of means over time.

use carom_measure::Mean;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The names of the means that are in doubt.
#[derive(Clone, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Doubts {
    /// The means that rose or fell by far more than their fluctuations explain.
    pub drifting: Vec<String>,
    /// Those that have no error, as the stage is too short beside their correlation time.
    pub too_short: Vec<String>,
}

impl Doubts {
    pub fn note(&mut self, name: &str, mean: Option<Mean>) {
        match mean {
            Some(Mean { drifts: true, .. }) => self.drifting.push(name.into()),
            Some(Mean { error: None, .. }) => self.too_short.push(name.into()),
            _ => {}
        }
    }
}

/// Defines a struct `Means`, in which each mean has a field for its value, one for its error and a method that sets both.
///
/// A mean that is never set is left out of the report. One without samples is `null` there.
macro_rules! means {
    ($($(#[$doc:meta])* $name:ident, $error:ident: $quantity:ty;)*) => {
        #[derive(Clone, Default, serde::Deserialize, serde::Serialize, schemars::JsonSchema)]
        #[serde(default)]
        pub(crate) struct Means {
            $(
                $(#[$doc])*
                #[serde(skip_serializing_if = "Option::is_none")]
                pub $name: Option<$quantity>,
                /// Its standard error.
                #[serde(skip_serializing_if = "Option::is_none")]
                pub $error: Option<$quantity>,
            )*
            #[serde(flatten)]
            pub doubts: super::means::Doubts,
        }

        impl Means {
            $(
                fn $name(mut self, mean: Option<carom_measure::Mean>) -> Self {
                    self.$name = Some(mean.map(|mean| mean.value).into());
                    self.$error = Some(mean.and_then(|mean| mean.error).into());
                    self.doubts.note(stringify!($name), mean);
                    self
                }
            )*
        }
    };
}

pub(super) use means;
