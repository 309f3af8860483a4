//! What yurt itself costs, and what workers gain.
//!
//! `cargo bench --bench runtime` prints all figures for `auto`. After `--`, name any of the parts `workers`,
//! `asynchronous`, `threads`, `overhead`, `scaling`, `memory`, `exploration`, `front` and `residuals`, and any presets. A
//! figure that misses its target gives the exit status 1.

#![allow(clippy::disallowed_methods, reason = "these stand for users' own functions")]

mod asynchronous;
mod calls;
mod exploration;
mod fit;
mod front;
mod size;

use std::{env, process::ExitCode};

/// Prints its figures for one preset, and says whether they meet their targets.
type Part = fn(&str) -> bool;

const PARTS: [(&str, Part); 9] = [
    ("workers", calls::workers),
    ("asynchronous", asynchronous::asynchronous),
    ("threads", asynchronous::threads),
    ("overhead", calls::overhead),
    ("scaling", size::scaling),
    ("memory", size::memory),
    ("exploration", exploration::exploration),
    ("front", front::front),
    ("residuals", fit::residuals),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    // This program is also the simulator, and the process whose memory is measured.
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["--simulate", milliseconds, input] => calls::simulate(milliseconds, input),
        ["--solve", settings @ ..] => size::solve(settings),
        ["--fit", preset, count] => fit::solve(preset, count.parse().unwrap()),
        words if words.contains(&"--bench") => return measure(words),
        _ => {}
    }
    ExitCode::SUCCESS
}

fn measure(words: &[&str]) -> ExitCode {
    let is_part = |word: &str| PARTS.iter().any(|(name, _)| *name == word);
    let (parts, mut presets): (Vec<&str>, Vec<&str>) =
        words.iter().filter(|word| !word.starts_with('-')).partition(|word| is_part(word));
    if presets.is_empty() {
        presets.push("auto");
    }
    let mut all_met = true;
    for preset in presets {
        for (name, part) in PARTS.iter().filter(|(name, _)| parts.is_empty() || parts.contains(name)) {
            println!("\n{name}, with {preset}");
            all_met &= part(preset);
        }
    }
    if all_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Prints a figure beside the most that it may be.
fn judge(label: &str, value: f64, limit: f64) -> bool {
    let is_met = value <= limit;
    println!("  {label}: {value:.3} (at most {limit:.3}: {})", if is_met { "met" } else { "MISSED" });
    is_met
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Rosenbrock's function, chained. Its minimum is 0, where every variable is 1.
fn valley(x: &[f64], steepness: f64) -> f64 {
    x.windows(2).map(|pair| steepness * (pair[1] - pair[0] * pair[0]).powi(2) + (1.0 - pair[0]).powi(2)).sum()
}
