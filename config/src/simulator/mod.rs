//! The `blackbox` key: how to call the user's program and read its answer. Nothing here starts a process.

mod answer;
mod array;
mod by_name;
mod by_position;
pub(crate) mod keys;
mod label;
mod object;
mod reading;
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
use reading::{Reading, Take, Wanted};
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
    /// How long one process may take.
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
    command: Vec<Template>,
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
    /// Its name in the call's folder.
    file: String,
    /// The template's path, as the user gave it.
    path: String,
    template: Template,
}

/// One process to run, with every placeholder filled in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invocation {
    /// Files to write first, all directly in the call's folder: the point, then the input decks.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// An absolute path, or a bare name to look for on the `PATH`.
    pub program: PathBuf,
    /// Its arguments.
    pub arguments: Vec<OsString>,
    /// The working directory.
    pub run_in: PathBuf,
    /// Where the answer will be, if not on standard output. It is always inside the call's folder.
    pub output_file: Option<PathBuf>,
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
        let filling = Filling {
            variables: &self.variables,
            x: points.first().unwrap_or(&&[][..]),
            scenario: scenario(0),
            seed,
            input: &input,
            dir,
            here: &self.here,
        };
        let line = |(point, x): (usize, &&[f64])| {
            let words =
                self.variables.iter().zip(*x).map(|(variable, &value)| template::word(variable, value));
            words.chain(scenario(point).iter().map(ToString::to_string)).collect::<Vec<_>>().join(" ") + "\n"
        };
        let mut files =
            vec![(input.clone(), points.iter().enumerate().map(line).collect::<String>().into_bytes())];
        files
            .extend(self.decks.iter().map(|deck| (dir.join(&deck.file), deck.template.fill_bytes(&filling))));

        let mut words = self.command.iter().map(|word| word.fill(&filling));
        let program = PathBuf::from(words.next().unwrap_or_default());
        let mut arguments: Vec<OsString> = words.collect();
        if self.decks.is_empty() && !self.command.iter().any(Template::passes_point) {
            arguments.push(input.clone().into());
        }
        let run_in: PathBuf = self.here.join(self.run_in.fill(&filling)).components().collect();
        // The call's own folder is new, so it cannot be where the program lies.
        let base = if self.run_in.is_in_call_folder() { &self.here } else { &run_in };
        let program = if program.components().count() > 1 { base.join(program) } else { program };
        let output_file = self.output_file.as_ref().map(|file| dir.join(file.fill(&filling)));
        Invocation { files, program, arguments, run_in, output_file }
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
