//! Making a study's runs, each in a run folder of its own.
//!
//! A folder's name ends in a checksum of all that decides the run, the budget's size aside. So a study finds its finished
//! runs again, and never takes one of an edited problem or a rebuilt plugin for them.

use std::{
    collections::{BTreeMap, HashMap},
    fs,
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    thread,
};

use yurt_config::{AlgorithmFile, AlgorithmSource, text::checksum, yaml::Node};
use yurt_core::{Error, StopCode, StopReason};

use super::{RUNS, Study, algorithms::Contender, problems::Case, profile::Trace};
use crate::{
    VERSION,
    api::Solver,
    run::folder::{self, Recorded},
    text::file_stem,
};

/// One finished run.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    /// Its run folder, from the study's.
    pub(super) folder: PathBuf,
    pub(super) trace: Trace,
    /// Why it stopped, or why it failed. What a failed run had evaluated still counts.
    pub end: Result<StopCode, String>,
    /// Whether it was finished already.
    pub was_kept: bool,
}

struct Job<'a> {
    case: &'a Case,
    contender: &'a Contender,
    seed: u64,
    folder: PathBuf,
}

/// The runs that a study needs.
pub(crate) struct Plan<'a> {
    study: &'a Study,
    output: &'a Path,
    /// Entries that differ in name only share a job.
    jobs: Vec<Job<'a>>,
    /// The job of each problem, algorithm and seed, in that order of nesting.
    slots: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(study: &'a Study, output: &'a Path) -> Self {
        let (mut jobs, mut slots, mut index) = (Vec::new(), Vec::new(), HashMap::new());
        let mut problems = Subfolders::of(output, Path::new(RUNS));
        let checksums: Vec<String> =
            study.algorithms.iter().map(|one| algorithm_checksum(&one.file)).collect();
        for case in &study.problems {
            let mut algorithms =
                Subfolders::of(output, &problems.choose(&case.name, &problem_checksum(case)));
            if !checksums.iter().all(|checksum| algorithms.by_checksum.contains_key(checksum)) {
                algorithms.reread_algorithms(output);
            }
            for (contender, checksum) in study.algorithms.iter().zip(&checksums) {
                let parent = algorithms.choose(&contender.name, checksum);
                for &seed in &study.seeds {
                    let folder = parent.join(format!("seed-{seed}"));
                    slots.push(*index.entry(folder.clone()).or_insert_with(|| {
                        jobs.push(Job { case, contender, seed, folder });
                        jobs.len() - 1
                    }));
                }
            }
        }
        Self { study, output, jobs, slots }
    }

    pub fn size(&self) -> usize {
        self.jobs.len()
    }

    /// Makes the runs on `threads` threads, which pass each to `finished`. Gives nothing if it is interrupted.
    pub fn run(
        &self,
        threads: usize,
        interrupt: &Arc<AtomicBool>,
        finished: &(dyn Fn(&Run) + Sync),
    ) -> Result<Option<Vec<Run>>, Error> {
        let runs: Vec<OnceLock<Run>> = self.jobs.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let work = || loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let job = self.jobs.get(index).filter(|_| !interrupt.load(Ordering::Relaxed));
            let Some(job) = job else { break };
            let run = self.kept(job).unwrap_or_else(|| self.make(job, interrupt));
            if run.end != Ok(StopCode::Interrupted) {
                finished(runs[index].get_or_init(|| run));
            }
        };
        // The notes of hundreds of single runs would bury the study's, so they wait for `--verbose`.
        let is_verbose = tracing::enabled!(tracing::Level::DEBUG);
        let worker = || {
            let _silence =
                (!is_verbose).then(|| tracing::dispatcher::set_default(&tracing::Dispatch::none()));
            work();
        };
        thread::scope(|scope| {
            let spawn =
                |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker).map(drop);
            (0..threads.min(self.jobs.len())).try_for_each(spawn)
        })
        .map_err(|error| Error::External(format!("cannot start a thread: {error}").into()))?;
        Ok(self.slots.iter().map(|&job| runs[job].get().cloned()).collect())
    }

    /// The run in the job's folder, if it needs no more calls.
    fn kept(&self, job: &Job<'_>) -> Option<Run> {
        let (stop, trace) = (folder::stop_reason(&self.output.join(&job.folder))?.code, self.recorded(job)?);
        let stop = match stop {
            _ if job.case.file.stop.max_evaluations == Some(trace.evaluations) => StopCode::MaxEvaluations,
            StopCode::Interrupted | StopCode::MaxConsecutiveFailures | StopCode::MaxEvaluations => {
                return None;
            }
            other => other,
        };
        Some(Run { folder: job.folder.clone(), trace, end: Ok(stop), was_kept: true })
    }

    fn make(&self, job: &Job<'_>, interrupt: &Arc<AtomicBool>) -> Run {
        let mut file = job.case.file.clone();
        file.choose_algorithm(job.contender.source.clone());
        // The runs would overwrite each other's NOMAD files, and learn from each other's cache.
        file.nomad = None;
        let mut solver =
            Solver::from_loaded(file).seed(job.seed).output(self.output.join(&job.folder)).resume(true);
        if let Some(change) = &job.contender.customize {
            let budget = job.case.file.stop.max_evaluations;
            solver = solver.customize(move |algorithm| change(algorithm, budget));
        }
        let (trace, end) =
            match catch_unwind(AssertUnwindSafe(|| solver.interrupt_on(interrupt.clone()).run())) {
                Ok(Ok(solution)) => (Some(self.trace(job, &solution.history)), verdict(solution.stop)),
                Ok(Err(error)) => (self.recorded(job), Err(error.to_string())),
                Err(_) => (self.recorded(job), Err("a component panicked".to_owned())),
            };
        Run { folder: job.folder.clone(), trace: trace.unwrap_or_default(), end, was_kept: false }
    }

    fn recorded(&self, job: &Job<'_>) -> Option<Trace> {
        let recorded = Recorded::read(&self.output.join(&job.folder)).ok()?;
        Some(self.trace(job, recorded.rows.iter().map(|row| &row.record)))
    }

    fn trace<'r>(&self, job: &Job<'_>, records: impl IntoIterator<Item = &'r yurt_core::Record>) -> Trace {
        let file = &job.case.file;
        Trace::of(records, &file.problem, self.study.feasibility, file.stop.max_evaluations)
    }
}

/// As much as a main thread has, so that whatever `yurt solve` can run, a study can.
const STACK_BYTES: usize = 8 << 20;

/// A simulator that has stopped answering says nothing about the algorithm.
fn verdict(stop: StopReason) -> Result<StopCode, String> {
    if stop.code == StopCode::MaxConsecutiveFailures { Err(stop.message) } else { Ok(stop.code) }
}

fn problem_checksum(Case { file, .. }: &Case) -> String {
    let mut stop = file.stop.clone();
    // An algorithm is told whether there is a budget, and never its size.
    stop.max_evaluations = stop.max_evaluations.and(Some(1));
    // A rule that is newer than a stored study must not change its checksums.
    let unset = [", precision: None", ", max_iterations: None", ", when_admissible: false"];
    let stop = unset.iter().fold(format!("{stop:?}"), |text, rule| text.replace(rule, ""));
    short_checksum(format!("{VERSION} {} {stop} {}", file.workers, file.identity()).as_bytes())
}

/// A library counts by its content and not by its path.
fn algorithm_checksum(file: &AlgorithmFile) -> String {
    let text = file.to_yaml();
    let mut bytes =
        Node::parse(&text, "").map_or(text, |node| node.without("plugins").to_yaml()).into_bytes();
    bytes.extend(file.libraries().flat_map(|library| fs::read(library).unwrap_or_default()));
    short_checksum(&bytes)
}

fn short_checksum(bytes: &[u8]) -> String {
    let whole = checksum(bytes);
    format!("{:010x}", (whole ^ (whole >> 40)) & ((1 << 40) - 1))
}

/// The folders `NAME-CHECKSUM` in one folder. The name is for people, so renaming something loses no run.
struct Subfolders {
    parent: PathBuf,
    by_checksum: BTreeMap<String, String>,
}

impl Subfolders {
    fn of(output: &Path, parent: &Path) -> Self {
        let entries = fs::read_dir(output.join(parent)).into_iter().flatten().flatten();
        let names = entries.flat_map(|entry| entry.file_name().into_string());
        let by_checksum = names.filter_map(|name| Some((name.rsplit_once('-')?.1.to_owned(), name.clone())));
        Self { parent: parent.to_owned(), by_checksum: by_checksum.collect() }
    }

    /// Also knows each folder by the checksum that its algorithm has today. That differs from the one in its name
    /// once a component has gained a setting, though the setting's default changes nothing.
    fn reread_algorithms(&mut self, output: &Path) {
        let todays = |name: &String| {
            let run = fs::read_dir(output.join(&self.parent).join(name)).ok()?.flatten().next()?.path();
            let node = Node::load(&run.join(folder::ALGORITHM)).ok()?;
            // A library may have been rebuilt since.
            let source = node.get("plugins").is_none().then(|| AlgorithmSource::from_node(&node, &run))?;
            Some((algorithm_checksum(&source.resolve().ok()?), name.clone()))
        };
        for (checksum, name) in self.by_checksum.values().filter_map(todays).collect::<BTreeMap<_, _>>() {
            self.by_checksum.entry(checksum).or_insert(name);
        }
    }

    fn choose(&mut self, name: &str, checksum: &str) -> PathBuf {
        let fresh = || format!("{}-{checksum}", file_stem(name));
        self.parent.join(self.by_checksum.entry(checksum.to_owned()).or_insert_with(fresh))
    }
}
