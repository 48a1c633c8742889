//! The stage tables that actions become.

use toml::{Table, Value};

/// A stage that sets the same keys on some boundaries.
pub(super) fn stage_setting<'a, const N: usize>(
    name: &str,
    boundaries: impl IntoIterator<Item = &'a str>,
    keys: [(&str, Value); N],
) -> Table {
    let keys = Table::from_iter(keys.map(|(key, value)| (key.into(), value)));
    let set = Table::from_iter(boundaries.into_iter().map(|boundary| (boundary.into(), keys.clone().into())));
    stage_with(name, "set", set.into())
}

pub(super) fn stage_with(name: &str, key: &str, value: Value) -> Table {
    Table::from_iter([("name".into(), name.into()), (key.into(), value)])
}
