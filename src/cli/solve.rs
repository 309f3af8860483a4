//! `yurt solve`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use yurt_core::{Error, StopCode};

use super::{count, print, progress::Progress, signals, status, summary};
use crate::api::Solver;

/// A problem file, and changes to it and its algorithm.
#[derive(Args)]
pub(super) struct Input {
    /// A problem file (YAML) or a NOMAD parameter file
    file: PathBuf,
    /// A preset's name or an algorithm file [default: the problem file's, or auto]
    #[arg(short, long, value_name = "NAME|FILE")]
    algorithm: Option<PathBuf>,
    /// Change one setting of the algorithm, as in constraints=pip or constraints.rho=0.01
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Replace one entry of the problem's `define`, as in load=2000
    #[arg(long, value_name = "NAME=VALUE", value_parser = definition)]
    define: Vec<(String, String)>,
    /// Load a plugin library
    #[arg(long, value_name = "LIBRARY")]
    plugin: Vec<PathBuf>,
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected a name, `=` and a number or a formula")?;
    Ok((name.to_owned(), value.to_owned()))
}

impl Input {
    pub fn solver(self) -> Result<Solver<'static>, Error> {
        let solver = Solver::from_file_defining(self.file, self.define)?;
        let solver = self.algorithm.into_iter().fold(solver, Solver::algorithm);
        let solver = self.plugin.into_iter().fold(solver, Solver::plugin);
        Ok(self.set.into_iter().fold(solver, Solver::set))
    }
}

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The most blackbox calls, those before a resume included
    #[arg(short = 'n', long, value_name = "N", value_parser = count)]
    max_evaluations: Option<usize>,
    /// Start no call after this many seconds
    #[arg(long, value_name = "SECONDS")]
    max_seconds: Option<f64>,
    /// Stop once the objective is within this share of its local optimum, such as 1e-3
    #[arg(long, value_name = "SHARE")]
    precision: Option<f64>,
    /// The seed of all random choices
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The most calls under way at once
    #[arg(short, long, value_name = "N", value_parser = count)]
    workers: Option<usize>,
    /// Give a free worker a point at once, and wait for no round to end
    #[arg(long)]
    asynchronous: bool,
    /// The run folder [default: a new one in yurt-runs/ for a simulator, none for formulas]
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: Option<PathBuf>,
    /// Go on with the run in the output folder, if it holds one
    #[arg(long)]
    resume: bool,
    /// On resuming, make failed calls again
    #[arg(long, requires = "resume", value_name = "WHICH")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "last")]
    retry_failed: Option<Retry>,
    /// Start from the points of another run's folder, or of a CSV file
    #[arg(long, value_name = "DIR|CSV")]
    start_from: Option<PathBuf>,
    /// Keep the scratch folder of every call, and not only of those that fail
    #[arg(long)]
    keep_calls: bool,
    /// Call the best point once more at the end, within the budget, and warn if its answer differs
    #[arg(long)]
    verify: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Retry {
    /// Those at the end of the history, as after an outage. This is the default
    Last,
    /// Every one, for a simulator that has been mended
    All,
}

pub(super) fn run(arguments: Arguments, hide_progress: bool) -> Result<u8, Error> {
    let mut solver = (arguments.input.solver()?.interrupt_on(signals::install()?))
        .resume(arguments.resume)
        .retry_failed(arguments.retry_failed == Some(Retry::Last))
        .retry_all_failed(arguments.retry_failed == Some(Retry::All))
        .verify(arguments.verify)
        .keep_calls(arguments.keep_calls);
    (solver.settings.output, solver.settings.start_from) = (arguments.output, arguments.start_from);
    let options = &mut solver.settings.options;
    options.stop.max_evaluations = arguments.max_evaluations.or(options.stop.max_evaluations);
    options.stop.max_seconds = arguments.max_seconds.or(options.stop.max_seconds);
    options.stop.precision = arguments.precision.or(options.stop.precision);
    options.seed = arguments.seed.unwrap_or(options.seed);
    options.workers = arguments.workers.unwrap_or(options.workers);
    options.asynchronous |= arguments.asynchronous;
    let has_display =
        solver.settings.file.iter().flat_map(|file| &file.nomad).any(|nomad| nomad.display.is_some());
    if !hide_progress && !has_display {
        let progress = Progress::new(options.stop.max_evaluations, &solver.settings.problem);
        solver = solver.observer(progress);
    }

    let rules = solver.settings.options.stop.clone();
    let solution = solver.run()?;
    if arguments.json {
        summary::failures(&solution).lines().for_each(|line| tracing::info!("{line}"));
        print(&format!("{:#}\n", serde_json::json!(solution)))?;
    } else {
        print(&summary::of(&solution, &rules))?;
    }
    Ok(match solution.stop.code {
        StopCode::Interrupted => status::INTERRUPTED,
        _ if solution.feasible => status::SUCCESS,
        _ => status::INFEASIBLE,
    })
}
