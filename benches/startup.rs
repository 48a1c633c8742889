//! The time and the memory that a million spheres take to start. It reads the peak from Linux's `/proc`.

mod support;

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use carom::Until;

const COUNT: usize = 1_000_188;

fn main() -> Result<(), Box<dyn Error>> {
    support::use_one_core();
    support::allocator::return_memory_soon();
    // A peak belongs to a process, so each density gets one of its own.
    if let Some(fraction) = std::env::args().find_map(|argument| argument.parse().ok()) {
        return measure(fraction);
    }
    for fraction in ["0.05", "0.15", "0.25", "0.45"] {
        Command::new(std::env::current_exe()?).arg(fraction).status()?;
    }
    Ok(())
}

fn measure(fraction: f64) -> Result<(), Box<dyn Error>> {
    let started = Instant::now();
    let mut gas = support::gas::<3>(COUNT, fraction).build()?;
    gas.advance(Until::collisions(1))?;
    let seconds = started.elapsed().as_secs_f64();
    gas.advance(Until::collisions(COUNT as u64))?;
    let bytes = peak_bytes().map_or("unknown".into(), |bytes| format!("{:.0}", bytes / COUNT as f64));
    println!(
        "packing fraction {fraction:<4}: first collision after {seconds:.2} s, peak {bytes} bytes a particle"
    );
    Ok(())
}

fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().strip_suffix(" kB")?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0)
}
