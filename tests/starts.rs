//! Starts that cannot be used: one that yurt chose, and one before a Latin hypercube.

use std::collections::HashSet;

use yurt::{Problem, Solver, Variable};

use crate::support::{SPHERE, Sandbox, assert_has, presets};

/// The optimum is √8, and the middle has no value.
const POLE: &str = "variables: [{name: x, lower: -1, upper: 1}, {name: y, lower: -1, upper: 1}]
minimize: 1/(x + y)^2 + 4*(x^2 + y^2)";

fn without_starts(sandbox: Sandbox) -> Sandbox {
    sandbox.write("problem.yaml", &sandbox.read("problem.yaml").replace("start: 0, ", ""));
    sandbox
}

#[test]
fn a_chosen_start_that_fails_is_replaced() {
    let sandbox = Sandbox::with_problem(POLE);
    assert_has(
        &sandbox.yurt("check problem.yaml").exits(0).stderr,
        &["the start that yurt chose has failed"],
    );
    for options in ["--seed 0", "--seed 1", "--seed 2", "--workers 4"] {
        let result = sandbox.solve(&format!("-n 500 {options}"));
        assert!(result["objective"].as_f64().unwrap() - 8_f64.sqrt() < 1e-6, "{result}");
    }
    for preset in presets() {
        let solver = Solver::from_file(sandbox.path("problem.yaml")).unwrap();
        let solution = solver.algorithm(preset).max_evaluations(300).run().unwrap();
        assert_eq!(solution.history.iter().filter(|record| &*record.call.source == "start").count(), 2);
        assert!(solution.objective < 3.0, "{preset}: {}", solution.objective);
    }
}

#[test]
fn so_is_one_with_scenarios_listed_values_or_choices() {
    let scenarios = "variables: [{name: x, lower: -1, upper: 1}]\nscenarios: {load: [1, 2]}
blackbox: {formulas: {f: load/x^2 + x^2}, outputs: [f]}\nminimize: max(f)";
    let listed = "variables: [{name: x, values: [-1, 0, 2]}]\nminimize: 3/x^2";
    let choices = "variables: [{name: joint, choices: [bolt, weld]}, {name: x, lower: -1, upper: 1}]
minimize: 2/x^2 + x^2";
    for (problem, optimum) in [(scenarios, 3.0), (listed, 0.75), (choices, 3.0)] {
        let sandbox = Sandbox::with_problem(problem);
        sandbox.yurt("check problem.yaml").exits(0);
        assert_eq!(sandbox.solve("")["objective"], optimum, "{problem}");
    }
}

#[test]
fn a_run_from_a_replaced_start_resumes_on_its_path_from_either_file() {
    let sandbox = Sandbox::with_problem(POLE);
    sandbox.solve("-n 60 -w 3 -o whole");
    for (folder, file) in [("own", "problem.yaml"), ("resolved", "resolved/resolved-problem.yaml")] {
        sandbox.solve(&format!("-n 19 -w 3 -o {folder}"));
        sandbox.yurt(&format!("solve {file} -n 60 -w 3 -o {folder} --resume")).exits(0);
        assert_eq!(sandbox.history(folder), sandbox.history("whole"));
    }
}

#[test]
fn a_start_that_the_user_gave_is_never_replaced() {
    let sandbox = Sandbox::with_problem(&POLE.replace("name: x,", "name: x, start: 0,"));
    sandbox.solve("-n 2 -o run");
    assert!(sandbox.history("run").iter().all(|row| row["x"] == "0"));
    sandbox.edit("problem.yaml", "name: y,", "name: y, start: 0,");
    assert_has(&sandbox.yurt("solve problem.yaml -o given").exits(2).stderr, &["the start point failed: "]);
    assert_eq!(sandbox.history("given").len(), 1);
}

#[test]
fn a_simulator_that_never_works_is_reported_after_a_small_sample() {
    let sandbox = without_starts(Sandbox::with_script(2, "echo >> tries; echo no licence >&2; exit 1", ""));
    for (command, calls) in [("check", 13), ("solve", 13), ("solve -w 5", 13), ("solve -n 4", 4)] {
        sandbox.write("tries", "");
        let others = format!("the start point failed, as did {} more", calls - 1);
        let ran = sandbox.yurt(&format!("{command} problem.yaml")).exits(2);
        assert_has(&ran.stderr, &[&others, "no licence", "Command: "]);
        assert_eq!(sandbox.read("tries").len(), calls, "{command}");
    }
}

#[test]
fn a_chosen_start_is_moved_inside_the_cheap_constraints_without_a_call() {
    let names: Vec<String> = (1..=12).map(|i| format!("x{i}")).collect();
    let (sum, squares) = (names.join(" + "), names.join("^2 + ") + "^2");
    for (keys, formulas) in [
        ("lower: 0, upper: 1", vec![format!("{sum} <= 1")]),
        ("lower: 0, upper: 1", vec![format!("{squares} <= 1e-4")]),
        ("lower: 0, upper: 1", vec![format!("{sum} == 1"), "x1*x2 >= 0.2".to_owned()]),
        ("lower: -1, upper: 1", vec![format!("11 <= {squares} <= 11.01")]),
        ("lower: -1, upper: 1", vec!["log(x1) + log(-x2) >= -0.1".to_owned()]),
        ("lower: -1e20, upper: 1e20", vec!["x1*x2 >= 1".to_owned(), format!("{squares} <= 9")]),
        ("lower: 0, upper: 1", vec!["floor(4*x1) + floor(4*x2) <= 0".to_owned()]),
        ("lower: 0, upper: 9, type: integer", vec![format!("{sum} <= 7"), "x1*x2 >= 6".to_owned()]),
        ("lower: 1e-9, upper: 1e3, scale: log", vec!["x1*x2 <= 1e-16".to_owned()]),
    ] {
        let variables: String = names.iter().map(|name| format!("  - {{name: {name}, {keys}}}\n")).collect();
        let constraints: String = formulas
            .iter()
            .map(|formula| format!("  - {{formula: {formula}, unrelaxable: true}}\n"))
            .collect();
        let sandbox = Sandbox::with_problem(&format!(
            "variables:\n{variables}minimize: x1\nconstraints:\n{constraints}"
        ));
        sandbox.yurt("check problem.yaml").exits(0);
        assert_eq!(sandbox.solve("-n 1")["feasible"], true, "{formulas:?}");
    }
}

#[test]
fn cheap_constraints_that_no_point_meets_are_reported_and_a_known_point_is_enough() {
    let needle = "{formula: 'floor(1e6*abs(x - 0.3)) <= 0', unrelaxable: true}";
    let sandbox = Sandbox::with_problem(&format!("{POLE}\nconstraints: [{needle}]"));
    assert_has(
        &sandbox.yurt("solve problem.yaml").exits(2).stderr,
        &["the start breaks", "give it as `start`"],
    );
    sandbox.write("points.csv", "x,y\n0.3,0.5\n");
    assert_eq!(sandbox.solve("-n 1 --start-from points.csv")["x"]["x"], 0.3);
}

#[test]
fn a_latin_hypercube_is_made_whole_after_a_start_that_fails() {
    let problem = Problem::new([Variable::new("x", 1.0).bounds(0.0, 16.0), Variable::new("y", 0.0)]);
    let algorithm = "{extends: auto, search: [{type: latin_hypercube, initial: 16}, trust_region]}";
    for workers in [1, 5] {
        let solver = || Solver::new(problem.clone()).algorithm_yaml(algorithm).workers(workers);
        let solution = solver()
            .solve(|x| if x[0] < 12.0 { f64::NAN } else { (x[0] - 14.0).powi(2) + x[1] * x[1] })
            .unwrap();
        let sample = solution.history.iter().filter(|record| &*record.call.source == "latin_hypercube");
        let mut slices: Vec<usize> = sample.map(|record| record.call.x[0] as usize).collect();
        slices.sort_unstable();
        assert_eq!(slices, Vec::from_iter(0..16));
        assert!(solution.objective < 1e-8, "{:?}", solution.x);
        assert_has(&solver().solve(|_| f64::NAN).unwrap_err().to_string(), &["as did 16 more"]);
    }
}

#[test]
fn a_restarts_guide_makes_its_sample_after_a_start_that_fails() {
    let algorithm = "{extends: auto, search: [{type: restart, guide: {type: latin_hypercube, initial: 16}}]}";
    let solver =
        Solver::new(Problem::new([Variable::new("x", 1.0).bounds(0.0, 16.0)])).algorithm_yaml(algorithm);
    assert_has(&solver.solve(|_| f64::NAN).unwrap_err().to_string(), &["as did 16 more"]);
}

#[test]
fn a_nomad_file_gets_its_sample_or_another_start() {
    let sandbox = Sandbox::with_simulator(2, SPHERE);
    let problem = "DIMENSION 2\nBB_EXE \"$awk $-f sphere.awk\"\nBB_OUTPUT_TYPE OBJ NOTHING\nLOWER_BOUND * -5\nUPPER_BOUND * 3";
    for (keywords, calls) in [
        ("X0 ( -1 0 )\nLH_EVAL 9", 9),
        ("X0 ( -1 0 )\nLH_SEARCH 8 0\nMAX_BB_EVAL 12", 12),
        ("MAX_BB_EVAL 6", 6),
    ] {
        sandbox.write("calls.log", "");
        sandbox.write("param.txt", &format!("{problem}\n{keywords}"));
        let result = sandbox.yurt("solve param.txt --json").exits(0).json();
        assert!(result["failed"].as_u64() > Some(0), "{result}");
        assert_eq!(HashSet::<String>::from_iter(sandbox.calls()).len(), calls, "{keywords}");
    }
}

#[test]
fn a_step_that_misses_the_lower_bound_gets_a_warning() {
    for (keys, values) in [
        ("lower: 1, upper: 7, step: 2", Some("2, 4, 6, and never its lower bound 1")),
        ("lower: 0.5, upper: 9.5, step: 1", Some("1, 2, 3, …, and never its lower bound 0.5")),
        ("lower: 2, upper: 7, step: 2", None),
        ("lower: 0.30000000000000004, upper: 1, step: 0.1", None),
        ("lower: 0.5, upper: 9, type: integer", None),
    ] {
        let sandbox = Sandbox::with_problem(&format!("variables: [{{name: k, {keys}}}]\nminimize: k"));
        for command in ["check", "solve"] {
            let warnings = sandbox.yurt(&format!("{command} problem.yaml")).exits(0).stderr;
            match values {
                Some(values) => assert_has(&warnings, &["`k`", values, "`values`"]),
                None => assert_eq!(warnings, "", "{keys}"),
            }
        }
    }
}
