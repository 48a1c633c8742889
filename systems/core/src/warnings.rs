//! Warnings, and the list that a run keeps of them.

use std::cell::{Cell, RefCell};

thread_local! {
    /// That of the innermost [`collect_warnings`]. The members of a sweep run side by side, so it cannot be global.
    static LIST: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// Tells the user that a result may be wrong, or that a setting has no effect.
///
/// It goes to the [`log`], and so to the terminal or to Python. In a scenario's run it is also listed in the summary,
/// and given only once. Call it on the thread that called you.
pub fn warn(warning: impl Into<String>) {
    if IS_QUIET.get() {
        return;
    }
    let warning = warning.into();
    let is_known = LIST.with_borrow_mut(|list| {
        let is_known = list.as_ref().is_some_and(|list| list.contains(&warning));
        list.iter_mut().filter(|_| !is_known).for_each(|list| list.push(warning.clone()));
        is_known
    });
    if !is_known {
        log::warn!("{warning}");
    }
}

/// Does some work whose warnings are about no final result, and drops them.
pub fn without_warnings<R>(work: impl FnOnce() -> R) -> R {
    /// Ends the quiet, also if the work panics.
    struct Scope(bool);

    impl Drop for Scope {
        fn drop(&mut self) {
            IS_QUIET.set(self.0);
        }
    }

    let _scope = Scope(IS_QUIET.replace(true));
    work()
}

/// Does some work, and adds the warnings that it gives to a list.
pub fn collect_warnings<R>(list: &mut Vec<String>, work: impl FnOnce() -> R) -> R {
    /// Puts the outer list back, also if the work panics.
    struct Scope<'a>(&'a mut Vec<String>, Option<Vec<String>>);

    impl Drop for Scope<'_> {
        fn drop(&mut self) {
            *self.0 = LIST.replace(self.1.take()).unwrap_or_default();
        }
    }

    let outer = LIST.replace(Some(std::mem::take(list)));
    let _scope = Scope(list, outer);
    work()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_gets_its_own_warnings_once_each() {
        let mut outer = vec!["old".to_string()];
        let mut inner = Vec::new();
        collect_warnings(&mut outer, || {
            warn("old");
            collect_warnings(&mut inner, || warn("inner"));
            std::thread::spawn(|| warn("elsewhere")).join().unwrap();
            warn("new");
            warn("new");
        });
        warn("late");
        assert_eq!((outer, inner), (vec!["old".into(), "new".into()], vec!["inner".into()]));
    }
}
