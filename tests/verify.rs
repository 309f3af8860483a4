//! `--verify`: the best point is called once more, alone and within the budget.

use std::sync::atomic::{AtomicUsize, Ordering};

use yurt::{Constraint, Problem, Solver, Variable};

use crate::support::{SPHERE, Sandbox, assert_has};

#[test]
fn the_last_call_repeats_the_best_and_a_resumed_run_keeps_its_path_and_its_budget() {
    let (sandbox, unbroken) = (Sandbox::with_simulator(2, SPHERE), Sandbox::with_simulator(2, SPHERE));
    let solve = |budget: &str| {
        sandbox.yurt(&format!("solve problem.yaml -a mads-pb --json -o run --resume {budget}")).exits(0)
    };
    let (result, calls) = (solve("-n 12 --verify").json(), sandbox.calls());
    assert_eq!((calls.len(), &result["evaluations"], &result["verified"]), (12, &12.into(), &true.into()));
    assert_eq!(calls[11], calls[result["best_call"].as_u64().unwrap() as usize - 1]);
    assert_has(result["message"].as_str().unwrap(), &["12 evaluations", "max_evaluations = 12"]);
    for same in ["-n 12 --verify", "-n 12"] {
        let ran = solve(same);
        assert_eq!((ran.json(), sandbox.calls().len()), (result.clone(), 12));
        assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
    }

    let longer = solve("-n 40");
    assert_eq!((&longer.json()["evaluations"], sandbox.calls().len()), (&40.into(), 40));
    unbroken.solve("-a mads-pb -n 39 -o run");
    assert_eq!(sandbox.history("run"), unbroken.history("run"));
    assert_has(&solve("-n 40 --verify").stderr, &["not verified", "41"]);
    assert_eq!((&solve("-n 41 --verify").json()["verified"], sandbox.calls().len()), (&true.into(), 41));
    assert_has(&sandbox.yurt("solve problem.yaml -n 1 --verify").exits(2).stderr, &["at least 2"]);
}

#[test]
fn a_difference_or_a_failure_gets_a_warning_and_leaves_the_result() {
    for (last, difference) in [("echo -5 0; exit", "is now -5"), ("exit 7", "exit status: 7")] {
        let sandbox = Sandbox::with_script(2, &format!("[ $call != 6 ] || {{ {last}; }}"), "");
        let ran = sandbox.yurt("solve problem.yaml -n 6 -w 2 --verify --json").exits(0);
        assert_has(&ran.stderr, &[difference, "`stochastic`", "shared state"]);
        assert!(ran.json()["verified"] == false && ran.json()["objective"].as_f64() > Some(0.0));
    }
}

#[test]
fn each_scenario_is_called_again_one_at_a_time() {
    let problem = "variables: [{name: x, start: 1}]\nscenarios: {load: [1, 2, 3]}\nblackbox: {outputs: [f]}\nminimize: max(f)";
    let (started, running) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let solution =
        Solver::from_yaml(problem).unwrap().max_evaluations(14).workers(3).verify(true).simulate(|inputs| {
            let (number, others) =
                (started.fetch_add(1, Ordering::SeqCst), running.fetch_add(1, Ordering::SeqCst));
            std::thread::sleep(std::time::Duration::from_millis(10));
            assert!(number < 9 || others == 0);
            running.fetch_sub(1, Ordering::SeqCst);
            [(inputs["x"] - inputs["load"]).powi(2)]
        });
    let solution = solution.unwrap();
    assert_eq!((solution.verified, solution.evaluations, started.into_inner()), (Some(true), 12, 12));
}

#[test]
fn a_constraint_that_drifts_is_noticed_without_a_budget_too() {
    let problem = Problem::new([Variable::new("x", 0.0)]).subject_to(Constraint::at_most("drift", 1e9));
    let mut calls = 0.0;
    let solution = Solver::new(problem).algorithm("mads-pb").verify(true).solve(|x| {
        calls += 1.0;
        ((x[0] - 1.0).powi(2), [calls])
    });
    let solution = solution.unwrap();
    assert_eq!((solution.verified, solution.evaluations as f64), (Some(false), calls));
    assert_eq!(
        (solution.history.len(), &solution.history.last().unwrap().call.x),
        (solution.evaluations, &solution.x)
    );
}
