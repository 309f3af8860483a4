//! Stored folders of format 2: a verified run with decks, a NOMAD run, and a study. They stand for those that users have,
//! so they are never made again. The other kinds are tested beside their features.

use serde_json::Value;

use crate::support::{Sandbox, assert_has, checkout, copy_folder};

fn stored(kind: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    copy_folder(&checkout().join(format!("tests/fixtures/format-2-{kind}")), &sandbox.path(""));
    sandbox
}

#[test]
fn a_verified_run_with_decks_steps_and_a_kept_equality_opens_and_resumes() {
    let sandbox = stored("decks");
    let recorded: Value = serde_json::from_str(&sandbox.read("run/result.json")).unwrap();
    let rows = sandbox.history("run");
    sandbox.yurt("report run").exits(0);
    let reopened = sandbox.solve("-n 10 --verify --output run --resume");
    for key in ["objective", "x", "outputs", "evaluations", "best_call", "verified"] {
        assert_eq!(reopened[key], recorded[key], "{key}");
    }
    assert_eq!((&recorded["verified"], sandbox.calls().len()), (&true.into(), 0));
    assert_eq!(sandbox.solve("-n 14 --output run --resume")["evaluations"], 14);
    assert!(sandbox.history("run").starts_with(&rows) && sandbox.calls().len() == 4);
}

#[test]
fn a_study_with_several_starts_keeps_its_runs() {
    let sandbox = stored("study");
    let folders = || Vec::from_iter(sandbox.table("study/runs.csv").iter().map(|run| run["folder"].clone()));
    let before = folders();
    let histories =
        || Vec::from_iter(before.iter().map(|folder| sandbox.history(&format!("study/{folder}"))));
    let rows = histories();
    assert_eq!(Vec::from_iter(rows.iter().map(Vec::len)), [6, 6]);
    sandbox.yurt("compare study.yaml --output study").exits(0);
    assert_eq!(histories(), rows);
    // A study compares the algorithms of one version, so a later one makes runs of its own beside the stored ones.
    assert_ne!(folders(), before);
    before.iter().for_each(|folder| _ = sandbox.yurt(&format!("report study/{folder}")).exits(0));
}

#[test]
fn a_nomad_run_keeps_the_words_that_its_calls_printed() {
    let sandbox = stored("nomad");
    sandbox.yurt("solve param.txt -n 8 --output run --resume").exits(0);
    let history = sandbox.read("history.txt");
    assert_eq!((history.lines().count(), sandbox.calls().len()), (8, 2));
    history.lines().for_each(|line| assert_has(line, &["meshed"]));
}
