//! Real signals, as batch systems and people send them.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::checkpoints::wait_for;
use crate::cli::Desk;

/// Large enough for saving to take a while, and with no end in sight.
const GAS: &str = "dimensions = 2
    box = { packing_fraction = 0.3, periodic = true }
    species = [{ count = 20000 }]
    stage = [{ time = 1e6 }]
    output.every = 0.5";

/// Starts the run, and waits for a second frame, by when it is watching for signals.
fn start(desk: &Desk) -> Child {
    let mut command = desk.command("run s.toml --out a --json");
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let length = || fs::metadata(desk.0.path().join("a/frames.bin")).map_or(0, |metadata| metadata.len());
    wait_for(|| desk.0.path().join("a/checkpoint.bin").exists());
    let first = length();
    wait_for(|| length() > first);
    child
}

fn send(child: &Child, signals: &str) {
    let script = format!("for signal in {signals}; do kill -$signal {}; done", child.id());
    Command::new("sh").args(["-c", &script]).status().unwrap();
}

#[test]
fn a_signal_that_is_repeated_at_once_does_not_cut_the_saving_short() {
    for signals in ["TERM INT TERM", "INT TERM INT"] {
        let desk = Desk::with(GAS);
        let child = start(&desk);
        let first = fs::read(desk.0.path().join("a/checkpoint.bin")).unwrap();
        send(&child, signals);
        let outcome = child.wait_with_output().unwrap();
        assert!(String::from_utf8_lossy(&outcome.stderr).contains("carom resume a"), "{signals}");
        let summary: Value = serde_json::from_slice(&outcome.stdout).unwrap();
        assert!(summary["error"].as_str().unwrap().starts_with("interrupted"));
        assert!(fs::read(desk.0.path().join("a/checkpoint.bin")).unwrap() != first);
    }
}

#[test]
fn a_later_ctrl_c_ends_a_run_whose_saving_hangs_and_a_later_sigterm_does_not() {
    let desk = Desk::with(GAS);
    let mut child = start(&desk);
    // Opening a pipe waits for a reader, and none comes.
    assert!(
        Command::new("mkfifo").arg(desk.0.path().join("a/.checkpoint.bin.draft")).status().unwrap().success()
    );
    let mut ends_on = |signal, tries| {
        (0..tries).any(|_| {
            send(&child, signal);
            std::thread::sleep(Duration::from_millis(100));
            child.try_wait().unwrap().is_some()
        })
    };
    let ends = [ends_on("TERM", 15), ends_on("INT", 600)];
    _ = child.kill();
    assert_eq!((ends, child.wait().unwrap().code()), ([false, true], Some(1)));
}
