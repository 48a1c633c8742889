//! Ctrl-C and SIGTERM, which ask the command to save its work and stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// GNU `timeout` and batch systems signal twice within milliseconds. A Ctrl-C this much later is a person's.
const REPEAT: Duration = Duration::from_millis(900);

/// Returns a test for whether either signal has come. A later Ctrl-C ends the process at once.
pub(super) fn watch() -> impl Fn() -> bool + Sync {
    let is_asked = Arc::new(AtomicBool::new(false));
    let is_armed = Arc::new(AtomicBool::new(false));
    _ = flag::register_conditional_shutdown(SIGINT, 1, is_armed.clone());
    for signal in [SIGINT, SIGTERM] {
        _ = flag::register(signal, is_asked.clone());
    }
    let watched = is_asked.clone();
    // A handler can only set a flag, so a thread keeps the time.
    _ = thread::Builder::new().spawn(move || {
        while !watched.load(Ordering::Relaxed) {
            thread::sleep(Duration::from_millis(20));
        }
        thread::sleep(REPEAT);
        is_armed.store(true, Ordering::Relaxed);
    });
    move || is_asked.load(Ordering::Relaxed)
}

/// Makes a limit on the size of files an error to report, as a full disk is.
pub(super) fn survive_file_size_limit() {
    #[cfg(unix)]
    {
        _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    }
}
