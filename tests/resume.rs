//! Going on with a run, however it ended.

use std::{collections::HashSet, fs, thread, time::Duration};

use proptest::{
    prelude::Rng,
    test_runner::{RngAlgorithm, TestRng},
};

use crate::support::{Ran, Row, SPHERE, Sandbox, YURT, assert_has, presets, wait_until};

/// The bits of a point, from a line of the simulator's log or from a row.
fn bits<'a>(values: impl Iterator<Item = &'a str>) -> Vec<u64> {
    values.map(|value| value.parse::<f64>().unwrap().to_bits()).collect()
}

fn point_of(row: &Row) -> Vec<u64> {
    bits(row.iter().filter(|(name, _)| !name.starts_with('#')).map(|(_, value)| value.as_str()))
}

/// Kills and resumes a run until it ends, and gives the number of kills that hit it.
fn kill_at_random(sandbox: &Sandbox, arguments: &str, random: &mut TestRng) -> usize {
    const KILLS: usize = 5;
    let (mut finished_before, mut hits) = (Vec::new(), 0);
    let result = loop {
        let (session, logged) = (finished_before.len(), sandbox.calls().len());
        finished_before.push(sandbox.history("run").iter().map(point_of).collect::<HashSet<_>>());
        let mut command = sandbox.command(YURT);
        command.args(format!("solve problem.yaml --json --output run --resume {arguments}").split(' '));
        let mut child = command.env("SESSION", session.to_string()).spawn().unwrap();
        if session == KILLS {
            break Ran::of(child).exits(0).json();
        }
        // With no new call to wait for, the kill falls in the start-up or the replay.
        let (calls, delay) = (random.next_u32() as usize % 8, random.next_u64() % 8000);
        wait_until(|| sandbox.calls().len() >= logged + calls || child.try_wait().unwrap().is_some());
        thread::sleep(Duration::from_micros(if calls == 0 { 3 * delay } else { delay / 4 }));
        child.kill().unwrap();
        let ran = Ran::of(child);
        assert!(matches!(ran.status, None | Some(0)), "{arguments}: {ran:?}");
        hits += usize::from(ran.status.is_none());
    };
    for call in sandbox.calls() {
        let (session, point) = call.split_once('|').unwrap();
        let finished = &finished_before[session.parse::<usize>().unwrap()];
        assert!(!finished.contains(&bits(point.split(' '))), "{arguments}: {call} was paid for twice");
    }
    assert_eq!(result, sandbox.solve(&format!("--output unbroken {arguments}")), "{arguments}");
    assert_eq!(sandbox.history("run"), sandbox.history("unbroken"), "{arguments}");
    hits
}

#[test]
fn sigkill_at_random_moments_repeats_no_finished_call_and_changes_no_answer() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let (all, mut hits): (Vec<_>, _) = (presets().collect(), 0);
    for (run, (preset, workers)) in all.iter().cycle().zip([1, 4, 2].iter().cycle()).enumerate() {
        if run >= all.len() && hits >= 50 {
            break;
        }
        assert!(run < 100, "only {hits} kills have hit a run");
        let arguments = format!("-a {preset} --workers {workers} --seed {run} -n 36");
        hits += kill_at_random(&Sandbox::with_simulator(3, SPHERE), &arguments, &mut random);
    }
}

#[test]
fn a_run_with_choices_that_is_killed_at_random_changes_no_answer() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for arguments in ["-n 50", "-n 40 --workers 3 -a mads-pip"] {
        let sandbox = Sandbox::with_simulator(3, SPHERE);
        sandbox.edit("problem.yaml", "x2, start: 0, lower: -5, upper: 5", "x2, choices: [3, 0, 1, 2, 0.5]");
        sandbox.edit("problem.yaml", "x3, start: 0, lower: -5, upper: 5", "x3, values: [0, 0.3, 0.4, 2]");
        assert!(kill_at_random(&sandbox, arguments, &mut random) > 0);
    }
}

#[test]
fn a_run_with_two_objectives_that_is_killed_at_random_gives_the_same_front() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for arguments in ["-n 50", "-n 40 --workers 3 -a mads-pip"] {
        let sandbox = Sandbox::with_simulator(3, SPHERE);
        sandbox.edit("problem.yaml", "minimize: s", "minimize: [s, total]");
        assert!(kill_at_random(&sandbox, arguments, &mut random) > 0);
    }
}

#[test]
fn a_run_killed_in_call_40_ends_as_an_unbroken_one() {
    let sandbox = Sandbox::with_script(4, "[ $call = 40 ] && mkdir killed && kill -9 $PPID && exit", "");
    assert_eq!(sandbox.yurt("solve problem.yaml -a mads-pip-qms -n 100 --output run").status, None);
    assert_eq!(sandbox.history("run").len(), 39);
    let resumed = sandbox.solve("-a mads-pip-qms -n 100 --output run --resume");
    assert_eq!((&resumed["evaluations"], sandbox.calls().len()), (&100.into(), 100));
    assert_eq!(resumed, sandbox.solve("-a mads-pip-qms -n 100 --output unbroken"));
}

#[test]
fn a_finished_run_makes_no_call_until_its_budget_grows() {
    let sandbox = Sandbox::with_simulator(3, SPHERE);
    let solve =
        |budget: usize| sandbox.solve(&format!("-a mads-pb -n {budget} --workers 4 --output run --resume"));
    let first = solve(14);
    assert_eq!(solve(14), first);
    assert_eq!((&solve(5)["x"], sandbox.calls().len()), (&first["x"], 14));
    assert_eq!((&solve(30)["evaluations"], sandbox.calls().len()), (&30.into(), 30));
}

#[test]
fn other_settings_go_on_from_the_paid_points_in_new_segments() {
    let sandbox = Sandbox::with_simulator(3, SPHERE);
    let mut best = f64::INFINITY;
    let stages = ["-a mads-pip", "-a log-dfl", "-a log-dfl", "-a mads-pb --workers 3", "-a mads-pb --seed 5"];
    for (stage, arguments) in (1..).zip(stages) {
        let before = sandbox.history("run");
        let result = sandbox.solve(&format!("{arguments} -n {} --output run --resume", 12 * stage));
        assert_eq!(result["evaluations"], 12 * stage);
        assert!(result["objective"].as_f64().unwrap() <= best && sandbox.history("run").starts_with(&before));
        best = result["objective"].as_f64().unwrap();
    }
    assert_eq!((sandbox.calls().iter().collect::<HashSet<_>>().len(), sandbox.calls().len()), (60, 60));
    let manifest: serde_json::Value = serde_json::from_str(&sandbox.read("run/run.json")).unwrap();
    let segments = manifest["segments"].as_array().unwrap().iter();
    assert_eq!(segments.map(|segment| &segment["first_call"]).collect::<Vec<_>>(), [1, 13, 37, 49]);
}

#[test]
fn a_torn_last_row_costs_only_its_own_call() {
    let sandbox = Sandbox::with_simulator(3, SPHERE);
    let whole = (sandbox.solve("-n 10 --output run"), sandbox.history("run"));
    let text = sandbox.read("run/history.csv");
    let last = text.trim_end().rfind('\n').unwrap() + 1;
    // A power cut can leave zeros where the data was to go.
    for (torn, tail) in (1..).zip([&text[last..last + 1], &text[last..text.len() - 15], "\0\0\0\0"]) {
        sandbox.write("run/history.csv", &format!("{}{tail}", &text[..last]));
        assert_eq!((sandbox.solve("-n 10 --output run --resume"), sandbox.history("run")), whole);
        assert_eq!(sandbox.calls().len(), 10 + torn);
    }
}

#[test]
fn a_full_disk_is_reported_with_the_unsaved_row_and_the_run_resumes() {
    let sandbox = Sandbox::with_simulator(6, SPHERE);
    let arguments = "-a mads-pip -n 150 --output run";
    let limited = format!("ulimit -f 10; exec \"$0\" solve problem.yaml {arguments}");
    let ran = Ran::of(sandbox.command("sh").args(["-c", &limited, YURT]).spawn().unwrap()).exits(1);
    assert_has(&ran.stderr, &["cannot write run/history.csv", "earlier rows are safe"]);
    assert_eq!(sandbox.history("run").len() + 1, sandbox.calls().len());

    let row = ran.stderr.lines().last().unwrap();
    sandbox.write("run/history.csv", &format!("{}{row}\n", sandbox.read("run/history.csv")));
    let resumed = sandbox.solve(&format!("{arguments} --resume"));
    assert_eq!(sandbox.calls().len(), 150);
    assert_eq!(resumed, sandbox.solve("-a mads-pip -n 150 --output unbroken"));
}

#[test]
fn a_second_process_on_the_folder_is_refused() {
    let sandbox = Sandbox::with_script(1, "touch begun; until [ -e go ]; do sleep 0.01; done", "");
    let first = sandbox.spawn("solve problem.yaml -n 3 --output run");
    wait_until(|| sandbox.path("begun").exists());
    let second = sandbox.yurt("solve problem.yaml -n 3 --output run --resume");
    sandbox.write("go", "");
    Ran::of(first).exits(0);
    assert_has(&second.exits(2).stderr, &["in use"]);
    assert_eq!(sandbox.calls().len(), 3);
}

#[test]
fn a_changed_problem_is_refused_with_the_difference() {
    let sandbox = Sandbox::with_simulator(2, SPHERE);
    sandbox.solve("-n 5 --output run");
    let (problem, history) = (sandbox.read("problem.yaml"), sandbox.read("run/history.csv"));
    for (old, new) in
        [("upper: 5", "upper: 6"), ("total <= 1", "total <= 2"), ("minimize", "maximize"), ("awk,", "gawk,")]
    {
        sandbox.write("problem.yaml", &problem.replacen(old, new, 1));
        let ran = sandbox.yurt("solve problem.yaml --output run --resume").exits(2);
        assert_has(&ran.stderr, &["has changed", old, new, "--start-from"]);
        assert_eq!(sandbox.read("run/history.csv"), history);
    }
    let same = problem.replace("outputs:", "timeout: 1e3, outputs:") + "# a remark\nname: renamed\n";
    sandbox.write("problem.yaml", &same);
    assert_eq!(sandbox.solve("-n 6 --output run --resume")["evaluations"], 6);
}

/// A simulator whose licence server is down from call 8 on, for as long as the file `down` exists.
fn with_outage(stop: &str) -> Sandbox {
    let sandbox =
        Sandbox::with_script(4, "[ -e down -a ${call%-*} -ge 8 ] && { echo no licence >&2; exit 1; }", "");
    sandbox.write("problem.yaml", &(sandbox.read("problem.yaml") + stop));
    sandbox.write("down", "");
    sandbox
}

#[test]
fn a_streak_of_failures_stops_the_run_and_resuming_tries_those_points_again() {
    let (sandbox, arguments) = (with_outage(""), "-a mads-pip -n 70 --workers 3");
    let ran = sandbox.yurt(&format!("solve problem.yaml {arguments} --output run")).exits(0);
    assert_has(&ran.stdout, &["max_consecutive_failures = 50", "no licence", "--output run --resume\n"]);
    fs::remove_file(sandbox.path("down")).unwrap();
    let resumed = sandbox.solve(&format!("{arguments} --output run --resume"));
    assert!(sandbox.read("run/retried.csv").matches("no licence").count() >= 50);
    assert_eq!(resumed, sandbox.solve(&format!("{arguments} --output unbroken")));
    assert_eq!(sandbox.history("run"), sandbox.history("unbroken"));
}

#[test]
fn without_that_rule_failures_are_tried_again_only_on_request() {
    let sandbox = with_outage("stop: {max_consecutive_failures: inf, max_evaluations: 65}");
    let ran = sandbox.yurt("solve problem.yaml -a mads-pip --output run").exits(0);
    assert_has(&ran.stdout, &["65 evaluations", "--retry-failed"]);
    fs::remove_file(sandbox.path("down")).unwrap();
    assert!(sandbox.solve("-a mads-pip --output run --resume")["failed"].as_u64() >= Some(58));
    sandbox.solve("-a mads-pip -n 20 --output run --resume --retry-failed");
    assert!(!sandbox.read("run/history.csv").contains("no licence"));
}

#[test]
fn options_that_are_forgotten_on_resuming_are_named() {
    let sandbox = Sandbox::with_simulator(2, SPHERE);
    sandbox.solve("-n 20 -a mads-pip --workers 3");
    assert_has(&sandbox.yurt("solve problem.yaml --resume").exits(2).stderr, &["yurt-runs/problem-1"]);
    let notes =
        sandbox.yurt("solve problem.yaml -n 22 --output yurt-runs/problem-1 --resume").exits(0).stderr;
    assert_has(&notes, &["algorithm was mads-pip and is now auto", "workers was 3 and is now 1"]);
}
