//! `yurt check`.

use std::sync::{Arc, atomic::AtomicBool};

use clap::Args;
use yurt_config::{Lengths, Origin, Outputs, ProblemFile, Simulator};
use yurt_core::{Call, Entry, Error, Executor, Halt, StopCode, StopReason, appraise};

use super::{print, scatter, signals, solve::Input, status, summary};
use crate::{
    analysis::front_text,
    error::file_error,
    run::{Solution, rehearse, scenarios::InScenarios, session::executor_of_formulas, steps, tolerance},
    simulator::Runner,
    text::{Exact, counted, rounded, table},
};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Evaluate the start this many times, and show how much each output scatters
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=MOST_REPEATS))]
    repeat: Option<u32>,
}

/// Their outputs are all held in memory.
const MOST_REPEATS: i64 = 10_000;

/// A random simulator's start has failed once it has with so many seeds, as in a run.
const START_SEEDS: usize = 3;

pub(super) fn run(arguments: Arguments) -> Result<u8, Error> {
    let mut settings = arguments.input.solver()?.settings;
    let algorithm = settings.resolve_algorithm()?;
    let file = settings.file.expect("the solver came from a file");
    let problem = &file.problem;
    file.check_blackbox().map_err(crate::error::bad_input)?;
    yurt_core::check_run(problem, &algorithm.build().map_err(crate::error::bad_input)?)?;
    if file.nomad.is_none() {
        steps::warn_of_unreachable_bounds(problem);
    }
    let first = yurt_core::first_point(problem)?;
    let constraints = problem.constraints.iter().filter(|constraint| !constraint.joined).count();
    let (variables, constraints) =
        (counted(problem.variables.len(), "variable"), counted(constraints, "constraint"));
    print(&format!("The file is valid: {variables}, {constraints}, algorithm {}.\n", algorithm.name()))?;

    let interrupt = file.simulator.as_ref().map(|_| signals::install()).transpose()?.unwrap_or_default();
    let called = first_success(&file, first, &interrupt)
        .and_then(|entries| repeated(&file, entries, arguments.repeat.unwrap_or(1), interrupt));
    let entries = match called {
        Ok(entries) => entries,
        Err(Halt::Error(error)) => return Err(error),
        Err(_) => return Ok(status::INTERRUPTED),
    };
    let Entry { record, outputs, .. } = entries[0].clone();
    let nearby = file.constraint_values_nearby(&record.call.x, outputs.iter().copied());
    let history = vec![record];
    tolerance::warn_of_large(problem, history.iter().filter_map(tolerance::values).chain([&nearby[..]]));
    rehearse(&file, &algorithm, &history[0])?;
    // What follows is of one call, and not of the means.
    let mut plain = problem.clone();
    plain.stochastic = false;
    let mut start = Solution::new(plain, history, StopReason::new(StopCode::MaxEvaluations, ""));
    start.explain(&file.formulas, &[outputs]);
    start.fit = None;
    let state = if start.feasible { "feasible" } else { "not feasible, which it need not be" };
    let values = start.history[0].reply.values.iter().flat_map(|values| values.objectives());
    let objective = match problem.has_front() {
        true => format!("objectives are {}", front_text::named(problem, values)),
        false => format!("objective is {}", Exact(start.objective)),
    };
    print(&format!("{}\nThe start is {state}. Its {objective}.\n", summary::point(&start)))?;
    if entries.len() > 1 {
        print(&scatter::of(&file, &entries))?;
    }
    Ok(status::SUCCESS)
}

/// The seed of the call with this `index`, if the problem is stochastic. They are far apart, since a simple generator gives
/// like numbers for like seeds.
fn seed(file: &ProblemFile, index: u32) -> Option<u32> {
    file.problem
        .stochastic
        .then(|| yurt_config::text::checksum(format!("{index} seed").as_bytes()) as u32 >> 1)
}

/// The `entries` at one point, and others there until there are `count`.
fn repeated(
    file: &ProblemFile,
    mut entries: Vec<Entry>,
    count: u32,
    interrupt: Arc<AtomicBool>,
) -> Result<Vec<Entry>, Halt> {
    let Call { number, x, .. } = entries[0].record.call.clone();
    let mut repeat = |executor: &mut dyn Executor| {
        for index in entries.len() as u32..count {
            let call = Call::new(number * (1 + index as usize), x.clone(), "start").seeded(seed(file, index));
            entries.push(evaluate(file, executor, &call)?);
        }
        Ok::<(), Halt>(())
    };
    match file.simulator.as_ref().filter(|_| count > 1) {
        None => repeat(&mut executor_of_formulas(file))?,
        Some(simulator) => repeat(&mut Runner::new(simulator, scratch()?.path(), interrupt, false)?)?,
    }
    Ok(entries)
}

/// A folder for calls. The current one is the likelier to be shared with the machine that a launcher runs a call on.
fn scratch() -> Result<tempfile::TempDir, Error> {
    let scratch = tempfile::tempdir_in(".").or_else(|_| tempfile::tempdir());
    scratch.map_err(|error| file_error("create a folder in", &std::env::temp_dir(), &error))
}

/// Evaluates the `first` point and, as a run does, others in its place if it fails and was a guess. Gives the entry that
/// has worked, and then those at its point whose seeds have failed.
fn first_success(
    file: &ProblemFile,
    first: Vec<f64>,
    interrupt: &Arc<AtomicBool>,
) -> Result<Vec<Entry>, Halt> {
    let (mut points, mut tried, mut failures) = (vec![first], 0, Vec::new());
    loop {
        let call = Call::new(file.problem.calls_per_design(), points[tried].clone(), "start")
            .seeded(seed(file, failures.len() as u32));
        let entry = match &file.simulator {
            None => evaluate(file, &mut executor_of_formulas(file), &call)?,
            Some(simulator) => simulate(file, simulator, &call, interrupt.clone())?,
        };
        let Err(cause) = &entry.record.reply.values else { return Ok([vec![entry], failures].concat()) };
        if tried == 0 && file.problem.stochastic && failures.len() + 1 < START_SEEDS {
            failures.push(entry);
            continue;
        } else if tried == 0 {
            points.extend(yurt_core::spare_starts(&file.problem, &call.x));
        }
        (tried, failures) = (tried + 1, Vec::new());
        if tried == points.len() {
            return Err(Error::failed_start(1, tried - 1, cause).into());
        }
    }
}

/// Evaluates the design of `call`, in each scenario if there are any.
fn evaluate(file: &ProblemFile, executor: &mut dyn Executor, call: &Call) -> Result<Entry, Halt> {
    let (never, mut in_scenarios, mut entry) = (AtomicBool::new(false), None, None);
    let executor: &mut dyn Executor = match file.problem.scenarios {
        Some(_) => {
            in_scenarios.insert(InScenarios::new(executor, file.formulas.scenarios(), 1, &never, None))
        }
        None => executor,
    };
    executor.submit(std::slice::from_ref(call));
    executor.wait(&mut |delivery| {
        entry = Some(appraise(&file.problem, Some(&file.formulas), call.clone(), delivery));
    })?;
    Ok(entry.expect("a wait that is not halted delivers a call")?)
}

/// Evaluates it by the simulator, and shows the last exchange. That of a failed call becomes part of the cause.
fn simulate(
    file: &ProblemFile,
    simulator: &Simulator,
    call: &Call,
    interrupt: Arc<AtomicBool>,
) -> Result<Entry, Halt> {
    let scratch = scratch()?;
    let mut runner = Runner::new(simulator, scratch.path(), interrupt, true)?;
    let mut entry = evaluate(file, &mut runner, call)?;
    let transcript = runner.transcript().unwrap_or_default();
    if let Err(cause) = &mut entry.record.reply.values {
        *cause += &format!("\n{}", transcript.trim_end());
        return Ok(entry);
    }
    let calls = match file.problem.scenarios {
        Some(count) => format!("This was the last of {}, which", counted(count, "scenario")),
        None => "The call".to_owned(),
    };
    print(&format!("\n{transcript}{calls} took {} s.\n", rounded(entry.seconds, 2)))?;
    if let Some(read) = &runner.last_outputs {
        print(&format!("\nThe outputs were read from these lines:\n{}", origins(simulator, read)))?;
        for warning in [simulator.repeat_warnings(read), file.precision_warnings(&call.x, read)].concat() {
            tracing::warn!("{warning}");
        }
    }
    show_lengths(simulator)?;
    Ok(entry)
}

fn show_lengths(simulator: &Simulator) -> Result<(), Error> {
    let Lengths { longest, warnings } = simulator.lengths();
    let row = |(name, value): (String, String)| {
        vec![name, counted(value.chars().count(), "character"), format!("as in {}", value.trim())]
    };
    print(&format!(
        "\nThe values that are sent can get this long. For a program that reads fields of a fixed width, set `digits` \
         or give a format.\n{}",
        table(longest.into_iter().map(row))
    ))?;
    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    Ok(())
}

/// A row for each output: its name, its digits and its line. Of an array, only the ends have one.
fn origins(simulator: &Simulator, read: &Outputs) -> String {
    let row = |((name, text), origin): ((&String, &String), &Origin)| {
        vec![name.clone(), text.clone(), format!("line {}: {}", origin.number, origin.line)]
    };
    let names = &simulator.outputs;
    let array = |index: usize| names.get(index).and_then(|name| Some(name.split_once('[')?.0));
    let is_inner = |index: usize| {
        index > 0
            && array(index).is_some()
            && array(index - 1) == array(index + 1)
            && array(index) == array(index + 1)
    };
    let rows =
        names.iter().zip(&read.texts).zip(&read.origins).enumerate().filter(|(index, _)| !is_inner(*index));
    table(rows.map(|(_, parts)| row(parts)))
}
