//! One run from its settings to its solution: check, open the folder, replay, go on, record the result.

use std::{path::PathBuf, sync::atomic::Ordering};

use yurt_config::{AlgorithmFile, Formulas, ProblemFile, Simulator};
use yurt_core::{
    Algorithm, Answer, BlackboxExecutor, Call, Entry, Environment, Error, Executor, Options, StopCode,
    StopReason,
};

use super::{
    Settings, Solution,
    assessment::PrecisionRule,
    carry,
    folder::{self, Figures, Folder, Manifest, Past, ScenarioLog, Segment},
    imports,
    journal::FolderJournal,
    nomad::{Answers, BlockLimit, Reporter},
    retry::{self, has_failed},
    rounding::{self, Recall},
    scenarios::InScenarios,
    settings::Customize,
    source::{Source, answer_of},
    steps, tolerance,
    verify::Verification,
    watch::Watch,
};
use crate::{
    error::bad_input,
    simulator::{Runner, make_room},
    text::counted,
};

/// Makes a run.
pub(crate) fn solve(mut settings: Settings<'_>, source: Source<'_>) -> Result<Solution, Error> {
    if let Some(reason) = source.reason_for_rounds(settings.file.as_ref()) {
        settings.keep_to_rounds(reason);
    }
    let algorithm = settings.resolve_algorithm()?;
    tolerance::keep_recorded(&mut settings);
    let (file, residuals) = (settings.file.take(), settings.residuals.take());
    let formulas = file.as_ref().map(|file| &file.formulas).or(residuals.as_ref());
    match (source, &file, formulas) {
        (Source::Values(function), ..) => {
            settings.problem.scenarios = None;
            Session::open(settings, algorithm, None, None, Kind::Function)?
                .execute(&mut *function.into_executor(Answer::Reply))
        }
        (Source::Outputs(function), file, Some(formulas)) if !formulas.outputs().is_empty() => {
            let width = formulas.call_output_names().len();
            Session::open(settings, algorithm, file.as_ref(), Some(formulas), Kind::Function)?
                .execute(&mut *function.into_executor(move |outputs| answer_of(outputs, width)))
        }
        (Source::Outputs(_), ..) => Err(bad_input(
            "a simulator needs a problem that names what it gives, as in `blackbox: {outputs: [mass, stress]}`",
        )),
        (Source::File, Some(file @ ProblemFile { simulator: Some(simulator), .. }), _) => {
            Session::open(settings, algorithm, Some(file), formulas, Kind::Program)?.simulate(file, simulator)
        }
        (Source::File, Some(file), _) => {
            file.check_blackbox().map_err(bad_input)?;
            Session::open(settings, algorithm, Some(file), formulas, Kind::Formulas)?
                .execute(&mut executor_of_formulas(file))
        }
        (Source::File, None, _) => {
            Err(bad_input("`run` needs a problem file; give the function to `solve` instead"))
        }
    }
}

/// The executor of a `file` that runs no program. Without a stand-in for one, the problem's own formulas are the
/// blackbox, and the algorithm learns nothing of them.
pub(crate) fn executor_of_formulas(file: &ProblemFile) -> BlackboxExecutor<'_> {
    let answer = |call: &Call| match &file.stand_in {
        Some(stand_in) => Answer::Outputs(stand_in.seeded_outputs(&call.x, call.scenario, call.seed)),
        None => Answer::Reply(file.formulas.reply_to(call, &[])),
    };
    BlackboxExecutor::of_rounds(move |calls, deliver| {
        calls.iter().enumerate().for_each(|(index, call)| deliver(index, answer(call)));
        Ok(())
    })
}

/// What makes a run's calls.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Program,
    Function,
    Formulas,
}

struct Session<'a, 'file> {
    settings: Settings<'a>,
    algorithm: AlgorithmFile,
    folder: Option<Folder>,
    past: Past,
    /// The problem's formulas, unless the caller's blackbox gives the values itself.
    formulas: Option<&'file Formulas>,
    scenario_log: Option<ScenarioLog>,
    reporter: Option<Reporter<'file>>,
    /// How many failed calls have been made again, and have worked.
    mended: usize,
    verification: Verification,
}

/// How an attempt ends.
enum Attempt {
    Solved(Box<Solution>),
    /// The algorithm has left the recorded path, in the round of these calls if it made one.
    Left(Vec<Call>),
}

impl<'a, 'file> Session<'a, 'file> {
    fn open(
        settings: Settings<'a>,
        algorithm: AlgorithmFile,
        file: Option<&ProblemFile>,
        formulas: Option<&'file Formulas>,
        kind: Kind,
    ) -> Result<Self, Error> {
        settings.check()?;
        let simulator = file.and_then(|file| file.simulator.as_ref()).filter(|_| kind == Kind::Program);
        if let Some(simulator) = simulator {
            let Options { workers, stop, .. } = &settings.options;
            let at_once = stop.max_evaluations.map_or(*workers, |budget| budget.min(*workers));
            make_room(at_once.div_ceil(simulator.block_size))?;
        }
        let manifest = Manifest::new(&settings.problem, file, formulas).with_stop(&settings.options.stop);
        let mut session = Self {
            settings,
            algorithm,
            folder: None,
            past: Past::default(),
            formulas,
            scenario_log: None,
            reporter: None,
            mended: 0,
            verification: Verification::default(),
        };
        let (built, Settings { problem, options, .. }) = (session.build()?, &session.settings);
        yurt_core::check_run(problem, &built)?;
        if let Some(reason) = yurt_core::reason_for_rounds(problem, &built, options.workers) {
            session.settings.keep_to_rounds(&reason);
        }
        drop(built);
        // NOMAD counts steps from 0 too, and its files have no `values`.
        if file.is_none_or(|file| file.nomad.is_none()) {
            steps::warn_of_unreachable_bounds(&session.settings.problem);
        }

        let settings = &session.settings;
        let import = || imports::import(settings.start_from.as_deref(), &settings.problem, file, formulas);
        // Bad points must leave no folder behind, but a run that is resumed has its own copy of them.
        let is_old = settings.output.as_deref().is_some_and(folder::has_manifest);
        let imported = (!is_old).then(import).transpose()?;
        let import = || imported.map_or_else(import, Ok);
        let carried = carry::into_run(settings, &manifest)?;
        let path: Option<PathBuf> = match &settings.output {
            None if simulator.is_some() => Some(folder::fresh_path(&settings.problem.name)?),
            named => named.clone(),
        };
        if let Some(path) = path {
            // Formulas cost less than a sync does.
            let durable = kind != Kind::Formulas;
            let is_source = settings.start_from.is_some();
            let (mut folder, mut past) =
                Folder::open(&path, manifest, settings.resume, durable, is_source, import)?;
            if let Some(formulas) = formulas.filter(|_| settings.problem.scenarios.is_some()) {
                let retries = settings.retry_failed || settings.retry_all_failed;
                session.scenario_log =
                    Some(folder.scenario_log(&formulas.call_output_names(), &past.rows, retries)?);
            }
            let streak =
                if settings.retry_failed { Some(1) } else { settings.options.stop.max_consecutive_failures };
            folder.set_aside_failures(&mut past.rows, streak.filter(|_| !settings.retry_all_failed))?;
            let left = past.rows.iter().filter(|row| has_failed(row)).count();
            if settings.retry_failed && !settings.retry_all_failed && left > 0 {
                tracing::warn!(
                    "left {} in the history, since a later call has worked; to make every failed call again, use \
                     --retry-failed=all, or in Python retry_failed=\"all\"",
                    counted(left, "failed call")
                );
            }
            folder.describe(file.map(ProblemFile::to_yaml), &session.algorithm_text()?)?;
            if !past.rows.is_empty() {
                let calls = past.rows.len() * session.settings.problem.calls_per_design();
                tracing::info!("resuming {} after {}", path.display(), counted(calls, "call"));
            } else if settings.output.is_none() {
                tracing::info!("the run folder is {}", path.display());
            }
            folder.lend_starts(&mut session.settings.problem);
            (session.folder, session.past) = (Some(folder), past);
        } else {
            session.past = import()?;
        }
        if !carried.is_empty() && session.past.rows.is_empty() {
            let count = session.scenario_log.get_or_insert_default().adopt(carried)?;
            if count > 0 {
                tracing::info!(
                    "{} in scenarios that remain will not be made again",
                    counted(count, "earlier call")
                );
            }
        }
        session.settings.problem.other_starts.append(&mut session.past.starts);
        let verified = session.folder.as_ref().map_or(Ok(Vec::new()), Folder::verified)?;
        session.verification = Verification::reserve(verified, &session.past, &mut session.settings);
        Ok(session)
    }

    fn build(&self) -> Result<Algorithm, Error> {
        build(&self.algorithm, self.settings.customize.as_deref())
    }

    fn algorithm_text(&self) -> Result<String, Error> {
        match self.settings.customize {
            Some(_) => serde_json::to_string_pretty(&self.build()?).map_err(bad_input),
            None => Ok(self.algorithm.to_yaml()),
        }
    }

    /// The algorithm as a segment records it: in the last one's words, if they mean the same.
    fn segment_text(&self) -> Result<String, Error> {
        let stored = self.folder.as_ref().and_then(Folder::last_segment).map(|segment| &segment.algorithm);
        match stored.filter(|text| self.settings.customize.is_none() && self.algorithm.is_written_as(text)) {
            Some(text) => Ok(text.clone()),
            None => self.algorithm_text(),
        }
    }

    fn simulate(&mut self, file: &'file ProblemFile, simulator: &Simulator) -> Result<Solution, Error> {
        let folder = self.folder.as_ref().expect("a run with a simulator has a folder");
        let (interrupt, keep) = (self.settings.interrupt.clone(), self.settings.keep_calls);
        let mut runner = Runner::new(simulator, &folder.path().join(folder::CALLS), interrupt, keep)?;
        let result = if let Some(extras) = &file.nomad {
            let answers = Answers::open(folder.path(), file.problem.variables.len());
            runner.on_outputs = Some(Box::new(answers.keeper()));
            self.retry(&mut runner)?;
            self.reporter = Some(Reporter::open(file, extras, &self.past, answers)?);
            let solution = match extras.max_blocks {
                Some(most) => self.run(&mut BlockLimit::new(
                    &mut runner,
                    simulator.block_size,
                    most,
                    self.past.rows.len(),
                )),
                None => self.run(&mut runner),
            };
            solution.and_then(|solution| self.conclude(solution, &mut runner))
        } else {
            runner.note_precision(file);
            self.execute(&mut runner)
        };
        // NOMAD's files are finished before the wait for the simulator's leftovers, and while the folder is locked.
        self.reporter = None;
        result.map_err(|error| match (error, runner.transcript()) {
            (Error::Start(message), Some(text)) => Error::Start(format!("{message}\n{}", text.trim_end())),
            (other, _) => other,
        })
    }

    /// Makes every failed call again, if that was asked for.
    fn retry(&mut self, executor: &mut dyn Executor) -> Result<(), Error> {
        let formulas = self.formulas_of_outputs();
        if let Some(folder) = self.folder.as_mut().filter(|_| self.settings.retry_all_failed) {
            self.mended =
                retry::all_failures(&mut self.past.rows, folder, executor, formulas, &self.settings)?;
        }
        Ok(())
    }

    /// The formulas, if they are of a simulator's outputs.
    fn formulas_of_outputs(&self) -> Option<&'file dyn yurt_core::Formulas> {
        Some(self.formulas.filter(|formulas| !formulas.outputs().is_empty())?)
    }

    /// Makes the run with an `executor` of single calls.
    fn execute(&mut self, executor: &mut dyn Executor) -> Result<Solution, Error> {
        let solution = self.run_designs(executor)?;
        self.conclude(solution, executor)
    }

    fn run_designs(&mut self, executor: &mut dyn Executor) -> Result<Solution, Error> {
        let Some(formulas) = self.formulas.filter(|_| self.settings.problem.scenarios.is_some()) else {
            return self.retry_and_run(executor);
        };
        let (workers, interrupt, log) =
            (self.settings.options.workers, self.settings.interrupt.clone(), self.scenario_log.take());
        self.retry_and_run(&mut InScenarios::new(executor, formulas.scenarios(), workers, &interrupt, log))
    }

    fn retry_and_run(&mut self, executor: &mut dyn Executor) -> Result<Solution, Error> {
        self.retry(executor)?;
        self.run(executor)
    }

    fn run(&mut self, executor: &mut dyn Executor) -> Result<Solution, Error> {
        let all_rows = self.past.rows.last().map_or(0, Entry::number);
        let mut given = self.folder.as_ref().map_or(0, Folder::given);
        let solution = loop {
            let calls = match self.attempt(executor, given) {
                Ok(Attempt::Solved(solution)) => break *solution,
                Ok(Attempt::Left(calls)) => calls,
                Err(error @ Error::Component { .. }) => {
                    if let Some(folder) = &self.folder {
                        tracing::info!("the calls so far are safe in {}", folder.path().display());
                    }
                    return Err(error);
                }
                Err(error) => return Err(error),
            };
            tracing::info!(
                "{}, so the run goes on from all {} in a new segment, and repeats none",
                self.why_the_path_is_left(given, &calls)?,
                counted(self.past.rows.len(), "call")
            );
            // With every row given as history, none is left to differ from.
            given = all_rows;
        };
        tolerance::warn_of_large(
            &self.settings.problem,
            solution.history.iter().filter_map(tolerance::values),
        );
        Ok(solution)
    }

    /// Verifies the `solution` with an `executor` of single calls, if that was asked for, and puts it on record.
    fn conclude(&mut self, mut solution: Solution, executor: &mut dyn Executor) -> Result<Solution, Error> {
        self.verification.conclude(
            &mut solution,
            executor,
            self.formulas,
            &self.settings,
            self.folder.as_mut(),
        )?;
        if let Some(folder) = &mut self.folder {
            folder.inspect()?;
            solution.folder = Some(folder.path().to_owned());
            solution.folder_was_chosen = self.settings.output.is_none();
            // The history is safe and the caller gets the result, so this is no reason to fail.
            folder.finish(&solution).unwrap_or_else(|error| tracing::warn!("{error}"));
        }
        Ok(solution)
    }

    /// The likeliest reason why a replay of the rows after number `given` has asked for other `calls`.
    fn why_the_path_is_left(&self, given: usize, calls: &[Call]) -> Result<String, Error> {
        let now = Segment::new(given, self.algorithm.name(), self.segment_text()?, &self.settings.options);
        let before = self.folder.as_ref().and_then(Folder::last_segment);
        let rows = &self.past.rows;
        let is_recorded = |call: &&Call| rows.binary_search_by_key(&call.number, Entry::number).is_ok();
        Ok(if self.mended > 0 {
            format!("{} that had failed can now be used", counted(self.mended, "point"))
        } else if let Some(changes) = before.and_then(|before| now.changes_from(before)) {
            changes
        } else if let Some(call) = calls.iter().find(|call| !is_recorded(call))
            && rows.last().is_some_and(|last| last.number() > call.number)
        {
            format!("call {} is missing from {}", call.number, folder::HISTORY)
        } else if let Some(digits) = rounding::digits_given(rows, calls) {
            format!("{} seems to have been saved again with only {digits} digits", folder::HISTORY)
        } else if now.asynchronous {
            format!(
                "the algorithm asks for other points than the folder holds, as it may when the budget has changed or {} \
                 has been sorted",
                folder::HISTORY
            )
        } else {
            "the algorithm asks for other points than the folder holds, as it may when a budget is added, changed or \
             taken away"
                .to_owned()
        })
    }

    /// Runs with the rows up to number `given` as history, and replays the later ones. If the algorithm
    /// leaves their path, it does so before any new call is made.
    fn attempt(&mut self, executor: &mut dyn Executor, given: usize) -> Result<Attempt, Error> {
        let (algorithm, text, formulas) = (self.build()?, self.segment_text()?, self.formulas_of_outputs());
        let Settings { problem, options, observers, interrupt, customize, .. } = &mut self.settings;
        let rebuild = || build(&self.algorithm, customize.as_deref());
        let Past { imported, rows, .. } = &self.past;
        let (history, to_replay) = rows.split_at(rows.partition_point(|row| row.number() <= given));
        let as_finished = self
            .folder
            .as_ref()
            .filter(|_| options.asynchronous)
            .map(|folder| folder.order.arrange(to_replay));
        let to_replay = as_finished.as_deref().unwrap_or(to_replay);
        options.interrupt = interrupt.clone();
        options.earlier = imported.iter().chain(history).cloned().collect();

        let known = rows.iter().map(Entry::number).collect();
        let last_call = rows.last().map_or(0, Entry::number);
        let figures = self.folder.as_ref().map(|folder| Figures::open(folder.path(), last_call));
        let precision = PrecisionRule::new(problem, options);
        let mut watch = Watch { observers, figures, known, precision, seeded: Vec::new() };
        let segment = Some(Segment::new(given, self.algorithm.name(), text, options));
        let (folder, reporter) = (self.folder.as_mut(), self.reporter.as_mut());
        let mut journal = FolderJournal {
            folder,
            reporter,
            segment,
            interrupt,
            to_replay,
            // A rounded row cannot stand for a call with another seed.
            recall: Recall::of(history).filter(|_| !problem.stochastic),
            diverged: None,
        };
        let environment = Environment {
            executor,
            formulas,
            journal: &mut journal,
            observer: &mut watch,
            rebuild: Some(&rebuild),
        };
        let outcome = yurt_core::run_in(environment, problem, algorithm, options);
        if let Some(calls) = journal.diverged {
            return Ok(Attempt::Left(calls));
        }
        let (mut outcome, unasked) = (outcome?, journal.to_replay);
        // What set the flag may also have kept the algorithm from finding another point to ask for.
        let gave_up =
            matches!(outcome.stop.code, StopCode::Converged | StopCode::Exhausted | StopCode::MinStep);
        if gave_up && interrupt.load(Ordering::Relaxed) {
            outcome.stop = StopReason::interrupted();
        }
        if !unasked.is_empty() && leaves_the_path(&outcome.stop) {
            return Ok(Attempt::Left(Vec::new()));
        }
        outcome.records.extend(unasked.iter().map(|row| row.record.clone()));
        outcome.outputs.extend(unasked.iter().map(|row| row.outputs.clone()));
        if options.asynchronous {
            let mut calls = Vec::from_iter(outcome.records.into_iter().zip(outcome.outputs));
            calls.sort_by_key(|(record, _)| record.call.number);
            (outcome.records, outcome.outputs) = calls.into_iter().unzip();
        }
        let mut solution = Solution::new(problem.clone(), outcome.records, outcome.stop);
        if let Some(formulas) = self.formulas {
            solution.explain(formulas, &outcome.outputs);
        }
        Ok(Attempt::Solved(Box::new(solution)))
    }
}

/// Fresh components of `algorithm`, as the caller would `customize` them.
fn build(algorithm: &AlgorithmFile, customize: Option<&Customize<'_>>) -> Result<Algorithm, Error> {
    let mut algorithm = algorithm.build().map_err(bad_input)?;
    if let Some(customize) = customize {
        customize(&mut algorithm)?;
        algorithm.check()?;
    }
    Ok(algorithm)
}

/// Whether a replay that ends for this reason, with rows left, should be judged again with all rows in view.
fn leaves_the_path(stop: &StopReason) -> bool {
    matches!(stop.code, StopCode::Converged | StopCode::Exhausted | StopCode::MaxEvaluations)
}
