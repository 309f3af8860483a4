//! A random simulator on the command line.

use std::collections::HashSet;

use serde_json::Value;

use crate::support::{Row, Sandbox, assert_has, checkout, copy_folder, wait_until};

fn copy_of(folder: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    copy_folder(&checkout().join(folder), &sandbox.path(""));
    sandbox
}

/// The example, with a simulator that is quicker and logs its calls.
fn workshop() -> Sandbox {
    let sandbox = copy_of("examples/workshop");
    sandbox.edit(
        "simulate.awk",
        "orders = 1000",
        "orders = 200\n print ARGV[1], ARGV[2], ARGV[3] >> \"calls.log\"",
    );
    sandbox
}

fn pair(row: &Row) -> [&String; 3] {
    ["cutting", "sewing", "#seed"].map(|name| &row[name])
}

#[test]
fn the_workshop_is_near_the_optimum_of_queueing_theory() {
    let sandbox = copy_of("examples/workshop");
    let result = sandbox.solve("--output run");
    let number = |value: &Value| value.as_f64().unwrap();
    let [cutting, sewing] = ["cutting", "sewing"].map(|name| number(&result["x"][name]));
    let hours = 1.0 / (cutting - 1.0) + 1.0 / (sewing - 1.0);
    let (cost, constraint) = (cutting + 4.0 * sewing + hours, &result["constraints"][0]);
    assert!(hours < 2.0 && cost < 11.5 * 1.02 && result["confirmed"] == true, "{result}");
    assert!(
        (number(&result["objective"]) - cost).abs() < 3.0 * number(&result["objective_error"]),
        "{result}"
    );
    assert!((number(&constraint["slack"]) - (2.0 - hours)).abs() < 3.0 * number(&constraint["slack_error"]));
    assert!((number(&result["outputs"]["hours"]) + number(&constraint["slack"]) - 2.0).abs() < 1e-9);

    let summary = sandbox.yurt("solve problem.yaml --output run --resume").exits(0).stdout;
    assert_has(&summary, &["Feasible at a confidence of 95%", " ± ", "It was measured by"]);
    let error = |start: &str| summary.lines().find_map(|line| line.strip_prefix(start)?.split(" ± ").nth(1));
    assert_has(error("  hours <= 2").unwrap(), &[error("  hours  ").unwrap()]);
    sandbox.yurt("report run").exits(0);
    assert_has(
        &sandbox.read("run/report.html"),
        &["Samples and estimates", "class=\"band\"", "Slack: hours"],
    );
}

#[test]
fn a_killed_run_repeats_no_call_and_gives_the_same_answer() {
    for options in ["-n 90", "-n 90 --workers 3 -a mads-pip"] {
        let (sandbox, command) =
            (workshop(), format!("solve problem.yaml --json --output run --resume {options}"));
        let mut finished = Vec::new();
        for calls in [2, 30, 82] {
            let mut child = sandbox.spawn(&command);
            wait_until(|| sandbox.calls().len() >= calls);
            child.kill().and_then(|()| child.wait()).unwrap();
            finished.push((sandbox.history("run"), sandbox.calls().len()));
        }
        let resumed = sandbox.yurt(&command).json();
        // A call that was cut off may log itself late, but it is in no history.
        for (rows, logged) in finished {
            let seeds: HashSet<String> =
                rows.iter().map(|row| pair(row).map(String::as_str).join(" ")).collect();
            assert!(sandbox.calls()[logged..].iter().all(|call| !seeds.contains(call)), "{options}");
        }
        assert_eq!(resumed, sandbox.yurt(&command.replace("run", "unbroken")).json(), "{options}");
        assert_eq!(sandbox.history("run"), sandbox.history("unbroken"), "{options}");
    }
}

#[test]
fn a_larger_budget_or_another_run_goes_on_with_fresh_seeds() {
    let sandbox = workshop();
    let short = sandbox.yurt("solve problem.yaml -n 12 --output run");
    assert_has(&short.stdout, &["unconfirmed", "Resume with a larger one"]);
    let solve = |options: &str| sandbox.yurt(&format!("solve problem.yaml --json {options}")).json();
    let longer = solve("-n 100 --output run --resume");
    assert_eq!((&longer["confirmed"], sandbox.calls().len()), (&true.into(), 100));
    assert_eq!(solve("-n 100 --output run --resume --workers 2")["objective"], longer["objective"]);
    assert_eq!(solve("-n 40 --output next --start-from run")["confirmed"], true);
    let seeds =
        |file: &str| HashSet::<String>::from_iter(sandbox.table(file).iter().map(|row| row["#seed"].clone()));
    assert_eq!(sandbox.table("next/imported.csv").len(), 100);
    assert!(seeds("next/history.csv").is_disjoint(&seeds("run/history.csv")));
    assert_eq!(HashSet::<String>::from_iter(sandbox.calls()).len(), 140);
}

#[test]
fn scenarios_get_their_designs_seed() {
    let sandbox = Sandbox::with_problem(
        "stochastic: true\nvariables: [{name: x, start: 0, lower: -4, upper: 4}]\nscenarios: {load: [1, 2]}\n\
         blackbox: {formulas: {y: (x - load)^2 + 0.1 * sin(seed * load)}, outputs: [y]}\nminimize: mean(y) + 0.1 * cos(seed)\n",
    );
    let result = sandbox.solve("-n 200 --workers 4 --output run");
    assert!(
        (result["x"]["x"].as_f64().unwrap() - 1.5).abs() < 0.1 && result["evaluations"] == 200,
        "{result}"
    );
    assert_eq!(sandbox.solve("-n 240 --workers 4 --output run --resume")["confirmed"], true);
    for row in sandbox.history("run") {
        let [x, seed, objective] = ["x", "#seed", "#objective"].map(|name| row[name].parse::<f64>().unwrap());
        let y = |load: f64| (x - load).powi(2) + 0.1 * (seed * load).sin();
        assert!((0.5 * (y(1.0) + y(2.0)) + 0.1 * seed.cos() - objective).abs() < 1e-9);
    }
}

#[test]
fn check_shows_the_scatter_and_what_follows_from_it() {
    let sandbox = workshop();
    let shown = sandbox.yurt("check problem.yaml --repeat 6").exits(0).stdout;
    assert_has(&shown, &["Scatter of 6 evaluations", "deviation", "hours"]);
    assert_eq!(HashSet::<String>::from_iter(sandbox.calls()).len(), 6);
    sandbox.edit("problem.yaml", "\"{seed}\"", "7");
    assert_has(
        &sandbox.yurt("check problem.yaml --repeat 2").exits(0).stdout,
        &["check that it uses `{seed}`"],
    );
    sandbox.edit("problem.yaml", "stochastic: true\n", "");
    assert_has(
        &sandbox.yurt("check problem.yaml --repeat 2").exits(0).stdout,
        &["Every call gave the same values."],
    );
    sandbox.write("forgot.yaml", &sandbox.read("problem.yaml").replace("7]", "\"{seed}\"]"));
    assert_has(
        &sandbox.yurt("check forgot.yaml").stderr,
        &["`{seed}` is no placeholder", "`stochastic: true`"],
    );
    sandbox.edit(
        "simulate.awk",
        "orders = 200",
        "orders = 200\n while ((getline line < \"calls.log\") > 0) state++",
    );
    assert_has(&sandbox.yurt("check problem.yaml --repeat 3").exits(0).stdout, &["add `stochastic: true`"]);
    sandbox.yurt("check problem.yaml --repeat 1").exits(2);
}

#[test]
fn a_seed_that_changes_nothing_gets_a_warning_and_no_level_of_confidence() {
    let sandbox = Sandbox::with_problem(
        "stochastic: true\nvariables: [{name: x, start: 3}]\nminimize: x^2 + 0 * sin(seed)\nconstraints: [x >= 1]\n",
    );
    let run = sandbox.yurt("solve problem.yaml -n 60").exits(0);
    assert_has(&run.stderr, &["the first 3 seeds gave the same values"]);
    assert_has(&run.stdout, &["Feasible. ", "check that it uses its seed"]);
    sandbox.edit("problem.yaml", "0 * ", "");
    assert!(!sandbox.yurt("solve problem.yaml -n 30").stderr.contains("same values"));
    assert_has(&sandbox.yurt("solve problem.yaml -n 1").stdout, &["A single call gave", "unconfirmed"]);
}

#[test]
fn an_unconfirmed_answer_claims_no_level_of_confidence() {
    let sandbox = workshop();
    sandbox.edit("problem.yaml", "hours <= 2", "hours <= 2000");
    let summary = sandbox.yurt("solve problem.yaml -n 15 --output run").stdout;
    assert_has(&summary, &["Seems feasible. ", "unconfirmed"]);
    assert!(!summary.contains("confidence"), "{summary}");
    sandbox.yurt("report run").exits(0);
    assert_has(&sandbox.read("run/report.html"), &["Seems feasible"]);
}

#[test]
fn the_extreme_of_one_number_gets_a_warning_that_it_is_a_mean() {
    let said = |keys: &str| {
        let start = "variables: [{name: x, start: 3}]\nblackbox: {formulas: {load: x^2}, outputs: [load]}\nminimize: x";
        Sandbox::with_problem(&format!("{start}\n{keys}")).yurt("check problem.yaml").exits(0).stderr
    };
    assert_has(
        &said("stochastic: true\nconstraints: [max(load) <= 4]"),
        &["problem.yaml:5", "`load`", "mean over the seeds"],
    );
    assert!(!said("stochastic: true\nconstraints: ['max(load, x) <= 4']").contains("mean over"));
    assert!(!said("constraints: [max(load) <= 4]").contains("mean over"));
}

#[test]
fn check_counts_a_seed_that_fails_first() {
    let sandbox = workshop();
    sandbox.edit(
        "simulate.awk",
        "print ARGV[1]",
        "is_first = (getline line < \"calls.log\") <= 0\n close(\"calls.log\")\n print ARGV[1]",
    );
    sandbox.edit("simulate.awk", ">> \"calls.log\"", ">> \"calls.log\"\n if (is_first) exit 1");
    let shown = sandbox.yurt("check problem.yaml --repeat 5").exits(0).stdout;
    assert_has(&shown, &["Scatter of 5 evaluations", "1 of them failed"]);
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    let start = "variables: [{name: x, start: 1}]\nminimize: x\n";
    for (keys, parts) in [
        ("confidence: 0.9", ["problem.yaml:3:", "needs a problem that is `stochastic`"]),
        ("stochastic: true\nconfidence: 95", ["problem.yaml:4:", "below 1"]),
        ("stochastic: true\nscenarios: {seed: [1, 2]}", ["problem.yaml:3:", "`seed` is in use"]),
        (
            "stochastic: true\nblackbox: {command: [a, '{seed}'], outputs: [y], block_size: 2}",
            ["problem.yaml:4:", "seed"],
        ),
    ] {
        assert_has(
            &Sandbox::with_problem(&format!("{start}{keys}\n")).yurt("solve problem.yaml").exits(2).stderr,
            &parts,
        );
    }
    let sandbox = workshop();
    sandbox.write("study.yaml", "{problems: [problem.yaml], algorithms: [auto, mads-pip]}");
    assert_has(
        &sandbox.yurt("compare study.yaml --output study").exits(2).stderr,
        &["workshop", "`stochastic`"],
    );
}

/// The folder stands for those that users have, so it is never regenerated.
#[test]
fn a_stored_run_opens_and_goes_on() {
    let sandbox = copy_of("tests/fixtures/format-2-stochastic");
    let rows = sandbox.history("run");
    let recorded: Value = serde_json::from_str(&sandbox.read("run/result.json")).unwrap();
    let reopened = sandbox.solve("-n 60 --output run --resume");
    for key in
        ["feasible", "objective", "objective_error", "confirmed", "x", "outputs", "evaluations", "best_call"]
    {
        assert_eq!(reopened[key], recorded[key], "{key}");
    }
    assert_eq!(
        sandbox.yurt("solve problem.yaml --json -n 90 --output run --resume").json()["evaluations"],
        90
    );
    let history = sandbox.history("run");
    assert!(history.starts_with(&rows) && HashSet::<_>::from_iter(history.iter().map(pair)).len() == 90);
    assert_has(&sandbox.read("run/run.json"), &["\"format\": 2,"]);
    sandbox.yurt("report run").exits(0);
}
