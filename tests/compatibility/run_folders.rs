//! Run folders and a study that release 0.1 wrote, resumed with their own algorithms and workers.

use std::{collections::HashSet, fs};

use serde_json::Value;

use super::{copy_of, on_the_recorded_platform, released};
use crate::support::{Row, Sandbox, assert_has};

/// The calls in each stored folder.
const STORED: usize = 30;

/// The calls once it has been resumed.
const CONTINUED: usize = 45;

/// A scratch copy of one stored run.
struct Stored {
    sandbox: Sandbox,
    name: String,
    options: String,
}

impl Stored {
    fn all() -> Vec<Self> {
        let stored = |line: &str| {
            let (name, options) = line.split_once(' ').unwrap_or((line, ""));
            Self { sandbox: copy_of("runs"), name: name.to_owned(), options: options.to_owned() }
        };
        fs::read_to_string(released("runs/options.txt")).unwrap().lines().map(stored).collect()
    }

    fn resume(&self, budget: usize) -> Value {
        self.sandbox.solve(&format!("{} -n {budget} --output {} --resume", self.options, self.name))
    }

    fn json(&self, file: &str) -> Value {
        serde_json::from_str(&self.sandbox.read(&format!("{}/{file}", self.name))).unwrap()
    }

    fn segments(&self) -> Vec<Value> {
        self.json("run.json")["segments"].as_array().unwrap().clone()
    }

    fn history(&self) -> Vec<Row> {
        self.sandbox.history(&self.name)
    }

    /// Names the algorithm that the folder records, in place of the preset that stood for it.
    fn use_recorded_algorithm(&mut self) {
        let last = self.segments().pop().unwrap();
        let name = last["algorithm_name"].as_str().unwrap();
        self.sandbox.write(&format!("{name}.yaml"), last["algorithm"].as_str().unwrap());
        self.options = self.options.replace(name, &format!("{name}.yaml"));
    }

    /// Resumes it with a larger budget, and tells whether it went on as release 0.1 did. The record then only says
    /// which calls this version made.
    fn keeps_its_path(&self) -> bool {
        let mut segments = self.segments();
        let mut own = segments.last().unwrap().clone();
        (own["first_call"], own["version"]) = ((STORED + 1).into(), yurt::VERSION.into());
        segments.push(own);
        self.resume(CONTINUED);
        self.segments() == segments
            && self.history() == self.sandbox.rows(&format!("{}.continued.csv", self.name))
    }
}

fn point(row: &Row) -> [u64; 3] {
    ["width", "ribs", "gauge"].map(|name| row[name].parse::<f64>().unwrap().to_bits())
}

#[test]
fn a_finished_run_opens_whole_with_no_call() {
    for run in Stored::all() {
        let (rows, recorded) = (run.history(), run.json("result.json"));
        let reopened = run.resume(STORED);
        for key in
            ["feasible", "objective", "violation", "x", "outputs", "evaluations", "failed", "best_call"]
        {
            assert_eq!(reopened[key], recorded[key], "{}: {key}", run.name);
        }
        assert_eq!((run.history(), run.sandbox.calls().len()), (rows, 0), "{}", run.name);
        run.sandbox.yurt(&format!("report {}", run.name)).exits(0);
    }
}

/// This holds whatever becomes of an algorithm's path, so it is all that is promised for `auto`.
#[test]
fn a_run_goes_on_with_every_row_kept_and_no_call_repeated() {
    for run in Stored::all() {
        let (name, rows, segments) = (&run.name, run.history(), run.segments());
        let imported = run.sandbox.table(&format!("{name}/imported.csv"));
        let best = run.json("result.json")["objective"].as_f64().unwrap();

        let result = run.resume(CONTINUED);
        let (history, calls) = (run.history(), run.sandbox.calls().len());
        assert!(history.starts_with(&rows), "{name}");
        assert_eq!(run.sandbox.table(&format!("{name}/imported.csv")), imported, "{name}");
        assert_eq!((history.len(), calls), (CONTINUED, CONTINUED - STORED), "{name}");
        let points: HashSet<_> = history.iter().chain(&imported).map(point).collect();
        assert_eq!(points.len(), CONTINUED + imported.len(), "{name} has repeated a call");
        assert!(result["objective"].as_f64().unwrap() <= best, "{name}");

        // A path that has changed within the stored calls goes on in one new segment, after them.
        let now = run.segments();
        assert!(now.starts_with(&segments) && now.len() <= segments.len() + 1, "{name}: {now:?}");
        assert!(now[segments.len()..].iter().all(|new| new["first_call"] == STORED + 1), "{name}: {now:?}");

        run.resume(CONTINUED);
        assert_eq!((run.history(), run.sandbox.calls().len()), (history, calls), "{name}");
    }
}

on_the_recorded_platform! {
    /// The release's `log-ds` minimized a merit made of the system's logarithms, so its points depended on the
    /// processor in their last digits. Such a run has the promise above and no more.
    ///
    /// All presets here but `mads-pip` had settings that are not their papers', so the recorded ones stand for them.
    fn a_run_of_a_papers_preset_replays_and_goes_on_as_it_did() {
        let mut runs = Stored::all();
        runs.retain(|run| !run.name.starts_with("auto") && !run.name.starts_with("log-ds"));
        assert_eq!(runs.len(), 4);
        for mut run in runs {
            if !run.name.starts_with("mads-pip") {
                run.use_recorded_algorithm();
            }
            assert!(run.keeps_its_path(), "{}: {:?}", run.name, run.segments());
        }
    }
}

#[test]
fn a_run_whose_path_has_changed_goes_on_in_a_new_segment() {
    for mut run in Stored::all().into_iter().filter(|run| run.name.ends_with("-alone")) {
        let rows = run.history();
        run.options += " --set search=latin_hypercube";
        assert!(!run.keeps_its_path(), "{}", run.name);
        assert_eq!(run.segments()[1]["first_call"], STORED + 1, "{}", run.name);
        assert!(run.history().starts_with(&rows) && run.sandbox.calls().len() == CONTINUED - STORED);
    }
}

#[test]
fn a_study_keeps_its_runs() {
    let sandbox = copy_of("runs");
    let folders: Vec<_> =
        sandbox.table("study/runs.csv").iter().map(|run| format!("study/{}", run["folder"])).collect();
    let histories = || folders.iter().map(|folder| sandbox.history(folder)).collect::<Vec<_>>();
    let stored = histories();
    assert_eq!(stored.iter().map(Vec::len).collect::<Vec<_>>(), [15, 15]);
    assert_has(&sandbox.yurt("compare study.yaml --output study").exits(0).stdout, &["mads-pip", "log-dfl"]);
    assert_eq!(histories(), stored);
    // A study compares the algorithms of one version, so a later one makes runs of its own beside the stored ones.
    assert_eq!(sandbox.calls().len(), 30);
    for folder in &folders {
        sandbox.yurt(&format!("report {folder}")).exits(0);
    }
}
