//! Runs in which a free worker gets a point at once.

use std::{
    collections::{HashMap, HashSet},
    sync::atomic::{AtomicBool, AtomicUsize, Ordering},
    thread,
    time::Duration,
};

use proptest::{
    prelude::Rng,
    test_runner::{RngAlgorithm, TestRng},
};
use yurt::{Call, Constraint, Problem, Reply, Solution, Solver, StopCode, Variable};

use crate::support::{
    Ran, Row, SPHERE, Sandbox, YURT, assert_has, checkout, copy_folder, sphere_formula, wait_until,
};

const WORKERS: usize = 4;

/// The least objective is 0, where every variable is 1 and the constraint is active.
fn values(x: &[f64]) -> (f64, [f64; 1]) {
    (x.iter().map(|x| 1.0 - x).sum(), [x.iter().map(|x| x * x - 1.0).sum()])
}

fn solver() -> Solver<'static> {
    let variable = |i| Variable::new(format!("x{i}"), -0.1 * f64::from(i)).bounds(-3.0, 4.0);
    let problem = Problem::new((1..=4).map(variable)).subject_to(Constraint::at_most("ball", 0.0));
    Solver::new(problem).workers(WORKERS).asynchronous(true)
}

fn bits(x: &[f64]) -> Vec<u64> {
    x.iter().map(|x| x.to_bits()).collect()
}

/// Answers the waiting calls in a random order. Gives the calls in that order, and the mean number that were waiting.
fn in_random_order(solver: Solver<'static>, reply: impl Fn(&Call) -> Reply) -> (Solution, Vec<Call>, f64) {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let (mut run, mut told, mut waiting) = (solver.ask_and_tell().unwrap(), Vec::new(), 0);
    while !run.is_finished() {
        let mut calls = run.ask();
        assert!(calls.len() <= WORKERS);
        waiting += calls.len();
        let call = calls.swap_remove(random.next_u32() as usize % calls.len());
        run.tell(call.number, reply(&call)).unwrap();
        told.push(call);
    }
    let mean = waiting as f64 / told.len() as f64;
    (run.finish().unwrap(), told, mean)
}

#[test]
fn auto_and_the_polls_keep_more_calls_waiting_than_rounds_do_and_reach_the_optimum() {
    for (preset, accuracy) in [("auto", 1e-6), ("mads-pb", 0.1), ("mads-pip", 0.1), ("log-ds", 0.1)] {
        let run = |is_asynchronous| {
            let solver = solver().algorithm(preset).target(accuracy).max_evaluations(4000);
            in_random_order(solver.asynchronous(is_asynchronous), |call| values(&call.x).into())
        };
        let ((solution, told, waiting), (.., in_rounds)) = (run(true), run(false));
        assert_eq!(solution.stop.code, StopCode::Target, "{preset}");
        assert!(waiting > in_rounds + 0.25, "{preset}: {waiting} and {in_rounds}");
        assert_eq!(solution.evaluations, told.len(), "{preset} has lost a call");
        assert_eq!(HashSet::<_>::from_iter(told.iter().map(|call| bits(&call.x))).len(), told.len());
        assert!(solution.history.is_sorted_by_key(|record| record.call.number));
    }
}

#[test]
fn the_budget_is_spent_exactly_whichever_calls_fail_or_are_free() {
    for budget in [1, 3, 6, 41, 150] {
        let reply = |call: &Call| {
            let mut reply =
                if call.number % 7 == 3 { Reply::failed("no mesh") } else { values(&call.x).into() };
            reply.counted = call.number % 5 != 2;
            reply
        };
        let (solution, told, _) = in_random_order(solver().max_evaluations(budget), reply);
        assert_eq!(told.iter().filter(|call| reply(call).counted).count(), budget);
        assert_eq!((solution.evaluations, solution.history.len()), (budget, told.len()));
    }
}

#[test]
fn a_run_that_converges_or_grows_is_replayed_in_its_recorded_order() {
    for budgets in [[None, None], [Some(60), Some(90)]] {
        let (sandbox, mut calls) = (Sandbox::new(), Vec::new());
        let solutions = budgets.map(|budget| {
            let solver = budget.into_iter().fold(solver(), Solver::max_evaluations);
            let solver = solver.output(sandbox.path("run")).resume(true);
            let (solution, told, _) = in_random_order(solver, |call| values(&call.x).into());
            calls.extend(told.iter().map(|call| call.number.to_string()));
            solution
        });
        assert_eq!(numbers(&sandbox), calls);
        assert_eq!((solutions[1].evaluations, segments(&sandbox)), (calls.len(), 1));
        assert!(solutions[1].history.starts_with(&solutions[0].history));
        assert_eq!(calls.len(), budgets[1].unwrap_or(solutions[0].evaluations));
    }
}

#[test]
fn threads_go_on_while_one_call_is_slow() {
    let (count, others) = (AtomicUsize::new(0), 2 * WORKERS);
    let function = |x: &[f64]| {
        // In rounds, this call would wait for ever.
        if count.fetch_add(1, Ordering::Relaxed) == 2 {
            wait_until(|| count.load(Ordering::Relaxed) > 2 + others);
        }
        values(x)
    };
    let solution = solver().max_evaluations(200).solve_parallel(function).unwrap();
    assert_eq!((solution.evaluations, count.into_inner()), (200, 200));
    assert!(solution.feasible && solution.objective < 0.1);
}

#[test]
fn a_panic_on_a_thread_comes_after_the_other_calls_are_on_disk() {
    let (sandbox, count, has_panicked) = (Sandbox::new(), AtomicUsize::new(0), AtomicBool::new(false));
    let function = |x: &[f64]| {
        if count.fetch_add(1, Ordering::Relaxed) == 20 && !has_panicked.swap(true, Ordering::Relaxed) {
            std::panic::resume_unwind(Box::new("diverged"));
        }
        values(x)
    };
    let solve = || solver().max_evaluations(500).output(sandbox.path("run")).solve_parallel(function);
    let payload = std::panic::catch_unwind(std::panic::AssertUnwindSafe(solve)).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&"diverged"));
    assert_eq!(numbers(&sandbox).len(), count.into_inner() - 1);
}

/// The numbers of the calls in the folder `run`, as they finished.
fn numbers(sandbox: &Sandbox) -> Vec<String> {
    sandbox.table("run/history.csv").iter().map(|row| row["#"].clone()).collect()
}

fn manifest(sandbox: &Sandbox) -> serde_json::Value {
    serde_json::from_str(&sandbox.read("run/run.json")).unwrap()
}

fn segments(sandbox: &Sandbox) -> usize {
    manifest(sandbox)["segments"].as_array().unwrap().len()
}

fn point_of(row: &Row) -> Vec<u64> {
    let cells = row.iter().filter(|(name, _)| !name.starts_with('#'));
    cells.map(|(_, value)| value.parse::<f64>().unwrap().to_bits()).collect()
}

#[test]
fn fifty_kills_lose_and_repeat_no_finished_call_and_keep_the_recorded_order() {
    const KILLS: usize = 50;
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let sandbox = Sandbox::with_script(3, "case $call in *[37]) sleep 0.02;; esac", "");
    let arguments = "--asynchronous --workers 4 --output run --resume";
    let mut before = Vec::new();
    for session in 0..KILLS {
        let (rows, logged) = (sandbox.table("run/history.csv"), sandbox.calls().len());
        assert!(before.last().is_none_or(|last: &Vec<Row>| rows.starts_with(last)), "kill {session}");
        before.push(rows);
        let mut command = sandbox.command(YURT);
        command.args(format!("solve problem.yaml -n 100000 {arguments}").split(' '));
        let mut child = command.env("SESSION", session.to_string()).spawn().unwrap();
        // With no new call to wait for, the kill falls in the start-up or the replay.
        let (calls, delay) = (random.next_u32() as usize % 10, random.next_u64() % 8000);
        wait_until(|| sandbox.calls().len() >= logged + calls || child.try_wait().unwrap().is_some());
        thread::sleep(Duration::from_micros(if calls == 0 { 3 * delay } else { delay / 4 }));
        child.kill().unwrap();
        assert_eq!(Ran::of(child).status, None);
    }
    let mut finished = HashMap::new();
    for (session, rows) in before.iter().enumerate().rev() {
        finished.extend(rows.iter().map(|row| (point_of(row), session)));
    }
    for call in sandbox.calls() {
        let (session, point) = call.split_once('|').unwrap();
        let point = bits(&Vec::from_iter(point.split(' ').map(|value| value.parse().unwrap())));
        let session: usize = session.parse().unwrap();
        assert!(finished.get(&point).is_none_or(|&since| session < since), "{call} was paid for twice");
    }
    // One segment means that every process has replayed all rows before it, in their order.
    let budget = sandbox.history("run").len() + 10;
    let result = sandbox.solve(&format!("-n {budget} {arguments}"));
    let (all, history) = (numbers(&sandbox), sandbox.history("run"));
    assert!(sandbox.table("run/history.csv").starts_with(&before[KILLS - 1]) && budget > KILLS);
    assert!(!all.is_sorted_by_key(|number| number.parse::<usize>().unwrap()));
    assert!(history.iter().map(|row| row["#"].parse::<usize>().unwrap()).eq(1..=budget));
    assert_eq!(sandbox.solve(&format!("-n {budget} {arguments}")), result);
    assert_eq!((numbers(&sandbox), segments(&sandbox)), (all, 1));
}

fn fixture() -> Sandbox {
    let sandbox = Sandbox::new();
    copy_folder(&checkout().join("tests/fixtures/format-2-asynchronous"), &sandbox.path("."));
    sandbox
}

#[test]
fn a_stored_run_goes_on_in_its_order_even_after_a_torn_row() {
    let sandbox = fixture();
    let stored = sandbox.table("run/history.csv");
    assert_eq!((stored.len(), &manifest(&sandbox)["format"]), (30, &2.into()));
    sandbox.write("run/history.csv", &(sandbox.read("run/history.csv") + "31,0.5"));
    assert_eq!(sandbox.solve("-n 45 --output run --resume")["evaluations"], 45);
    assert!(sandbox.table("run/history.csv").starts_with(&stored));
    assert_eq!((sandbox.calls().len(), segments(&sandbox)), (15, 2));
    // The second segment only records the version: it is given no calls, so all 30 were replayed on their path.
    let own = &manifest(&sandbox)["segments"][1];
    assert_eq!((&own["given"], &own["version"]), (&0.into(), &yurt::VERSION.into()));
    sandbox.yurt("report run").exits(0);
}

#[test]
fn a_sorted_history_or_a_change_to_rounds_repeats_no_call() {
    for is_sorted in [true, false] {
        let sandbox = fixture();
        // Another version would be named as the likelier cause.
        sandbox.edit("run/run.json", "0.1.0", yurt::VERSION);
        if is_sorted {
            let text = sandbox.read("run/history.csv");
            let mut lines = Vec::from_iter(text.lines());
            lines[1..].reverse();
            sandbox.write("run/history.csv", &(lines.join("\n") + "\n"));
        } else {
            sandbox.edit("problem.yaml", "asynchronous: true", "");
        }
        let ran = sandbox.yurt("solve problem.yaml -n 40 --output run --resume").exits(0);
        assert_eq!(ran.stderr.contains("has been sorted"), is_sorted, "{}", ran.stderr);
        let points: HashSet<_> = sandbox.history("run").iter().map(point_of).collect();
        assert_eq!((points.len(), sandbox.calls().len(), segments(&sandbox)), (40, 10, 2));
    }
}

#[test]
fn scenarios_digits_listed_values_and_verify_need_no_rounds() {
    let sandbox = Sandbox::with_simulator(3, &format!("{SPHERE}, digits: 6"));
    sandbox.edit("problem.yaml", "x3, start: 0, lower: -5, upper: 5", "x3, values: [0, 0.3, 0.4, 2]");
    sandbox.edit("problem.yaml", "minimize: s", "scenarios: {load: [1, 2]}\nminimize: max(s)");
    let arguments = "--asynchronous --workers 6 --verify -n 80 --output run --resume";
    let result = sandbox.solve(arguments);
    assert_eq!((&result["evaluations"], &result["verified"]), (&80.into(), &true.into()));
    assert_eq!(manifest(&sandbox)["segments"][0]["asynchronous"], true);
    assert_eq!((sandbox.solve(arguments), sandbox.calls().len(), segments(&sandbox)), (result, 80, 1));
}

#[test]
fn what_works_in_rounds_says_so_and_keeps_its_path() {
    let plain = sphere_formula(2);
    let choices = plain.replace("x2, start: 0, lower: -5, upper: 5", "x2, choices: [a, b]");
    let choices = choices.replace("(x2 - 1)^2", "choose(x2, 1, 0)");
    let several = plain.replace("minimize: ", "maximize: x1\nminimize: ");
    let random = format!("{plain}stochastic: true\n");
    for (problem, options, reason) in [
        (&random, "--workers 3", "the strategy `replication`"),
        (&choices, "--workers 3", "the strategy `choices`"),
        (&several, "--workers 3", "the strategy `fronts`"),
        (&plain, "--workers 3 -a cs-dfn", "the step control `linesearch`"),
        (&plain, "--workers 1", "one point at a time"),
    ] {
        let sandbox = Sandbox::with_problem(problem);
        let solve =
            |more| sandbox.yurt(&format!("solve problem.yaml --json -n 30 {options} {more}")).exits(0);
        let (ran, in_rounds) = (solve("--asynchronous"), solve(""));
        assert_has(&ran.stderr, &["`asynchronous` has no effect", reason]);
        assert_eq!(ran.json(), in_rounds.json(), "{reason}");
    }
}

#[test]
fn a_program_that_vanishes_ends_the_run_with_an_error() {
    let sandbox = Sandbox::with_simulator(3, "[./simulate]");
    let script =
        "#!/bin/sh\n[ $(cat calls.log | wc -l) -gt 9 ] && rm -f simulate\nexec awk -f sphere.awk \"$1\"\n";
    sandbox.write("script", script);
    assert!(sandbox.command("install").args(["-m", "755", "script", "simulate"]).status().unwrap().success());
    let ran = sandbox.yurt("solve problem.yaml --asynchronous --workers 4 -n 500 --output run").exits(2);
    assert_has(&ran.stderr, &["cannot start the simulator"]);
    assert!((sandbox.calls().len()..50).contains(&numbers(&sandbox).len()));
}
