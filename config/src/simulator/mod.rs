//! The `blackbox` key: how to call the user's program and read its answer. Nothing here starts a process.

mod answer;
mod array;
mod by_name;
mod by_position;
mod copy;
mod format_strings;
pub(crate) mod keys;
mod label;
mod lengths;
mod names;
mod object;
mod reading;
mod sent;
mod style;
mod success;
mod tally;
mod template;
mod value;

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    time::Duration,
};

pub use answer::{Origin, Outputs};
use copy::Copied;
pub use lengths::Lengths;
pub(crate) use names::Names;
use reading::{Reading, Take, Wanted};
use sent::Sent;
pub use success::Success;
use template::{Filling, Template};
pub(crate) use value::{LARGEST_OUTPUT, nomad_output};

use crate::{Output, Scenarios};

/// The name of the file that holds the point, in the call's folder.
const INPUT_FILE: &str = "input.txt";

/// How to call the user's program and read its answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulator {
    /// The name of each number that one call gives, in the order of [`Outputs::values`].
    pub outputs: Vec<String>,
    /// How long one call may take, with all its steps.
    pub timeout: Option<Duration>,
    /// The most points that one process gets. Workers count points, so a round is cut into blocks of this size,
    /// which run at once.
    pub block_size: usize,
    /// What tells a good run from a bad one.
    pub success: Success,
    /// The output that is 0 where a call does not use up budget.
    pub(crate) counted: Option<usize>,
    /// The problem file's folder.
    here: PathBuf,
    /// The problem's, for their labels and properties.
    variables: Vec<yurt_core::Variable>,
    /// The words of each step.
    command: Vec<Vec<Template>>,
    copies: Vec<Copied>,
    sent: Sent,
    run_in: Template,
    decks: Vec<Deck>,
    reading: Reading,
    scenarios: Scenarios,
    declared: Vec<Output>,
    /// What the program calls each of those.
    labels: Vec<String>,
    /// Each output's `take`, if it has one.
    takes: Vec<Option<Take>>,
    output_file: Option<Template>,
}

/// An input file that is made from a template.
#[derive(Clone, Debug)]
struct Deck {
    /// Its path from the call's folder.
    file: String,
    /// The template's path, as the user gave it.
    path: String,
    template: Template,
}

/// What to do for one call, with every placeholder filled in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invocation {
    /// What to copy first: each file or folder, and what it is to be called inside the call's folder, or that itself.
    pub copies: Vec<(PathBuf, PathBuf)>,
    /// Files to write next, all inside the call's folder: the point, then the input decks.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// The processes to run, one after another. There is at least one.
    pub steps: Vec<Step>,
    /// The working directory.
    pub run_in: PathBuf,
    /// Where the answer will be, if not on standard output. It is always inside the call's folder.
    pub output_file: Option<PathBuf>,
    /// Why the call has failed before it began, if a formula in a command or a deck has no value.
    pub fault: Option<String>,
}

/// One process of a call.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// An absolute path, or a bare name to look for on the `PATH`.
    pub program: PathBuf,
    /// Its arguments.
    pub arguments: Vec<OsString>,
}

impl Simulator {
    /// What to do for one block of `points`. `dir` is the call's own empty folder, as an absolute path.
    pub fn invocation(&self, points: &[&[f64]], dir: &Path) -> Invocation {
        self.invocation_in(&[], None, points, dir)
    }

    /// The same where each point has its entry of `scenarios`, whose values follow it on its line of the input file.
    /// The `seed` is that of the first point.
    pub fn invocation_in(
        &self,
        scenarios: &[usize],
        seed: Option<u32>,
        points: &[&[f64]],
        dir: &Path,
    ) -> Invocation {
        let scenario =
            |point: usize| scenarios.get(point).map_or(&[][..], |&index| self.scenarios.values(index));
        let input = dir.join(INPUT_FILE);
        let x = points.first().copied().unwrap_or_default();
        let results = self.sent.evaluate(x, seed);
        let filling = self.filling(x, scenarios.first().copied(), seed, &results, [&input, dir]);
        let line = |(point, x): (usize, &&[f64])| {
            let words =
                self.variables.iter().zip(*x).map(|(variable, &value)| template::word(variable, value));
            words.chain(scenario(point).iter().map(ToString::to_string)).collect::<Vec<_>>().join(" ") + "\n"
        };
        let mut files =
            vec![(input.clone(), points.iter().enumerate().map(line).collect::<String>().into_bytes())];
        files
            .extend(self.decks.iter().map(|deck| (dir.join(&deck.file), deck.template.fill_bytes(&filling))));

        let run_in: PathBuf = self.here.join(self.run_in.fill(&filling)).components().collect();
        let step = |words: &Vec<Template>| {
            let mut words = words.iter().map(|word| word.fill(&filling));
            let program = PathBuf::from(words.next().unwrap_or_default());
            let is_beside =
                self.run_in.is_in_call_folder() && !self.is_in_call_folder(&run_in.join(&program), dir);
            let base = if is_beside { &self.here } else { &run_in };
            let program = if program.components().count() > 1 { base.join(program) } else { program };
            Step { program, arguments: words.collect() }
        };
        let mut steps: Vec<Step> = self.command.iter().map(step).collect();
        if self.decks.is_empty() && !self.words().any(Template::passes_point) {
            steps[0].arguments.push(input.clone().into());
        }
        Invocation {
            copies: self
                .copies
                .iter()
                .map(|copy| (copy.source(&self.here), dir.join(copy.target())))
                .collect(),
            output_file: self.output_file.as_ref().map(|file| dir.join(file.fill(&filling))),
            fault: self.sent.fault(&results, filling.scenario_index),
            files,
            steps,
            run_in,
        }
    }

    /// Whether a `program` that is named from the call's folder `dir` lies there, and not beside the problem file. That
    /// folder is new, so it holds only what is copied and what an earlier step has made.
    fn is_in_call_folder(&self, program: &Path, dir: &Path) -> bool {
        program.strip_prefix(dir).is_ok_and(|name| {
            self.copies.iter().any(|copy| copy.gives(name, &self.here))
                || self.command.len() > 1 && !self.here.join(name).exists()
        })
    }

    /// The placeholders' values at `x`, where the formulas have these `results`.
    fn filling<'a>(
        &'a self,
        x: &'a [f64],
        scenario: Option<usize>,
        seed: Option<u32>,
        results: &'a [f64],
        [input, dir]: [&'a Path; 2],
    ) -> Filling<'a> {
        Filling {
            variables: &self.variables,
            x,
            scenario: scenario.map_or(&[], |index| self.scenarios.values(index)),
            scenario_index: scenario.unwrap_or(0),
            seed,
            sent: &self.sent,
            results,
            input,
            dir,
            here: &self.here,
        }
    }

    /// The words of all steps.
    fn words(&self) -> impl Iterator<Item = &Template> + Clone {
        self.command.iter().flatten()
    }

    /// All that is filled in for a call.
    fn templates(&self) -> impl Iterator<Item = &Template> {
        let decks = self.decks.iter().map(|deck| &deck.template);
        self.words().chain([&self.run_in]).chain(&self.output_file).chain(decks)
    }

    /// Whether release 0.1, which has the same keys, would refuse its decks or leave some of their braces as they are.
    pub fn has_later_templates(&self) -> bool {
        self.templates().any(Template::has_format_or_formula)
            || self.decks.iter().any(|deck| Path::new(&deck.file).file_name() != Some(deck.file.as_ref()))
    }

    /// For each of a block's `points`, whether the `answer` of a call that has failed says that it does not count.
    pub fn are_free(&self, answer: &[u8], points: usize) -> Vec<bool> {
        let Some(counted) = self.counted else { return Vec::new() };
        let is_free = |outputs: Result<Outputs, String>| outputs.is_ok_and(|all| all.values[counted] == 0.0);
        self.read(answer, points).into_iter().map(is_free).collect()
    }

    /// Reads the answer, which is standard output or [`Invocation::output_file`], for each of a block's `points`.
    /// An error says why that evaluation failed.
    pub fn read(&self, answer: &[u8], points: usize) -> Vec<Result<Outputs, String>> {
        let wanted = |((label, take), output): ((_, &Option<Take>), &Output)| Wanted {
            label: String::as_str(label),
            take: take.unwrap_or_default(),
            count: output.count,
        };
        let wanted = Vec::from_iter(self.labels.iter().zip(&self.takes).zip(&self.declared).map(wanted));
        answer::read(answer, self.reading, &wanted, points)
    }

    /// A warning for each of the `outputs` whose label was printed several times, unless it says which counts.
    pub fn repeat_warnings(&self, outputs: &Outputs) -> Vec<String> {
        let mut origins = outputs.origins.iter();
        let warning = |(index, Output { name, count }): (usize, &Output)| {
            let (label, origin) = (&self.labels[index], origins.nth(count.unwrap_or(1) - 1)?);
            (origin.times > 1 && self.takes[index].is_none()).then(|| {
                format!(
                    "`{label}` is printed {} times, and the last counts. If these are cases and not iterations, give \
                     the output `{name}` the key `take: max`, `min` or `first`; `take: last` ends this warning",
                    origin.times
                )
            })
        };
        self.declared.iter().enumerate().filter_map(warning).collect()
    }
}
