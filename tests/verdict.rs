//! `converged` is earned, and `stuck` is not given to an optimum.

use serde_json::Value;
use yurt::{Constraint, Finding, Problem, Reply, Solution, Solver, StopCode, Variable};

use crate::support::{Sandbox, assert_has};

/// A coordinate search, which cannot follow a limit that is oblique to the axes.
const COMPASS: &str = "{step: sufficient_decrease, directions: [coordinate], constraints: extreme_barrier}";

/// The optimum is 5, at (1, 2).
const OBLIQUE: &str = "variables: [{name: x, start: 6}, {name: y, start: 0}]
minimize: x^2 + y^2
constraints: [x + 2*y >= 5]";

fn plane(start: [f64; 2]) -> Problem {
    Problem::new([Variable::new("x", start[0]), Variable::new("y", start[1])])
}

fn number(result: &Value, pointer: &str) -> f64 {
    result.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("{pointer} of {result:#}"))
}

#[test]
fn a_stall_is_stuck_in_the_json_the_summary_and_the_page() {
    let sandbox = Sandbox::with_problem(OBLIQUE);
    sandbox.write("compass.yaml", COMPASS);
    let result = sandbox.solve("--algorithm compass.yaml --output run");
    assert_eq!(
        (&result["stop_reason"], &result["optimality"]["verdict"]),
        (&"stuck".into(), &"improvable".into())
    );
    let gain = number(&result, "/optimality/gain");
    assert!(gain > 0.0 && gain <= number(&result, "/objective") - 5.0, "{result:#}");
    assert!(result["constraints"][0]["multiplier"].is_null(), "{result:#}");
    let words = ["is no optimum", "the search is stuck", "Try again"];
    assert_has(&sandbox.yurt("solve problem.yaml --algorithm compass.yaml").exits(0).stdout, &words);
    sandbox.yurt("report run").exits(0);
    assert_has(&sandbox.read("run/report.html"), &words);
}

#[test]
fn convergence_is_told_in_plain_words_once_and_points_to_a_budget() {
    let sandbox = Sandbox::with_problem(OBLIQUE);
    let (plain, advice) = ("the search has converged", "A very different design may be better");
    let summary = |options: &str| sandbox.yurt(&format!("solve problem.yaml {options}")).exits(0).stdout;
    assert_has(&summary("--output run"), &[&format!("evaluations: {plain}"), advice]);
    sandbox.yurt("report run").exits(0);
    for text in [sandbox.read("run/report.html"), summary("--output run --resume")] {
        assert_eq!(text.matches(plain).count(), 1, "{text}");
    }
    assert_has(&summary("--precision 1e-3"), &[advice, "and no precision"]);
    assert!(!summary("--precision 1e-3 -n 200").contains(advice));
}

#[test]
fn a_run_that_is_cut_short_while_it_gains_blames_no_kink() {
    let sandbox = Sandbox::with_problem("variables: [{name: x, start: 9}]\nminimize: 1 + x^2");
    sandbox.write("compass.yaml", COMPASS);
    let summary = |budget: usize| {
        sandbox.yurt(&format!("solve problem.yaml -a compass.yaml -n {budget}")).exits(0).stdout
    };
    assert_has(&summary(3), &["is not known: the objective was still improving at call 3 of 3."]);
    assert!(!summary(1).contains("still improving"));
}

#[test]
fn an_infeasible_end_is_stuck() {
    let sandbox =
        Sandbox::with_problem("variables: [{name: x, start: 3}]\nminimize: x\nconstraints: [x^2 <= -1]");
    for algorithm in ["auto", "mads-pb"] {
        let result = sandbox.yurt(&format!("solve problem.yaml --json -a {algorithm}")).exits(3).json();
        assert_eq!(
            (&result["stop_reason"], &result["optimality"]["verdict"]),
            (&"stuck".into(), &"infeasible".into())
        );
        assert_has(result["message"].as_str().unwrap(), &["another start"]);
    }
}

#[test]
fn a_narrow_valley_is_solved_or_not_called_converged() {
    for algorithm in ["auto", "mads-pb", "dfn-con", "log-ds"] {
        let valley = |p: &[f64]| 1e8 * (p[1] - p[0] * p[0]).powi(2) + (1.0 - p[0]).powi(2);
        let found = Solver::new(plane([-1.2, 1.0])).algorithm(algorithm).solve(valley).unwrap();
        let is_converged = found.stop.code == StopCode::Converged;
        assert_eq!(
            is_converged,
            found.objective < 1e-3,
            "{algorithm}: {} {:?}",
            found.objective,
            found.optimality
        );
    }
}

#[test]
fn an_optimum_is_converged_on_a_kink_a_grid_a_bound_a_hidden_constraint_and_with_noise() {
    fn bowl(p: &[f64]) -> f64 {
        (p[0] - 1.3).powi(2) + 2.0 * (p[1] + 0.4).powi(2)
    }
    let free = || plane([3.0, 2.0]);
    let with_x = |x: Variable| Problem::new([x, Variable::new("y", 2.0)]);
    type Function = fn(&[f64]) -> f64;
    let cases: [(&str, Problem, Function, f64); 8] = [
        ("kink", free(), |p| (p[0] - 1.3).abs() + 3.0 * (p[1] + 0.4).abs() + 0.5 * p[0], 0.65),
        ("grid", with_x(Variable::new("x", 3.0).integer()), bowl, 0.09),
        ("bound", with_x(Variable::new("x", 3.0).bounds(2.0, 9.0)), bowl, 0.49),
        ("hidden", free(), |p| if p[0] < 2.0 { f64::NAN } else { bowl(p) }, 0.49),
        ("jump", free(), |p| bowl(p) + if p[0] < 2.0 { 5.0 } else { 0.0 }, 0.49),
        ("noise", free(), |p| bowl(p) + 1e-4 * (1e9 * p[0] + 3e9 * p[1] * p[1]).sin(), 0.0),
        ("digits", free(), |p| (1e4 * bowl(p)).round() / 1e4, 0.0),
        ("flat", free(), |p| bowl(p).powi(2), 0.0),
    ];
    for (name, problem, function, optimum) in cases {
        let solve = |solver: Solver<'_>| solver.solve(function).unwrap();
        let (auto, compass) = (Solver::new(problem.clone()), Solver::new(problem).algorithm_yaml(COMPASS));
        for found in [solve(auto), solve(compass)] {
            assert!(found.objective < optimum + 1e-2, "{name}: {}", found.objective);
            assert_eq!(found.stop.code, StopCode::Converged, "{name}: {:?}", found.optimality);
        }
    }
}

/// Problem `OBLIQUE` with each variable and output in this unit and with this offset.
fn oblique(algorithm: &str, unit: f64, offset: f64) -> Solution {
    let shown = |value: f64| unit * (value + offset);
    let variable = |name, start| Variable::new(name, shown(start)).bounds(shown(-10.0), shown(10.0));
    let limit = Constraint::at_least("c", (5.0 + offset) / unit).tolerance(1e-8 / unit);
    let problem = Problem::new([variable("x", 6.0), variable("y", 0.0)]).subject_to(limit);
    let function = |p: &[f64]| {
        let [x, y] = [p[0] / unit - offset, p[1] / unit - offset];
        Reply::from((shown(x * x + y * y), [(x + 2.0 * y + offset) / unit]))
    };
    Solver::new(problem).algorithm_yaml(algorithm).solve(function).unwrap()
}

#[test]
fn the_verdict_and_the_multiplier_hold_in_any_unit_and_offset() {
    for (unit, offset) in [(1.0, 0.0), (1e-9, 0.0), (1e9, 0.0), (1.0, 1e5), (1e-4, -1e4)] {
        let found = oblique("extends: auto", unit, offset);
        assert_eq!(
            (found.stop.code, found.optimality.verdict),
            (StopCode::Converged, Finding::Optimal),
            "{unit}, {offset}"
        );
        let multiplier = found.constraints[0].multiplier.unwrap() / (unit * unit);
        assert!((multiplier - 2.0).abs() < 0.01, "{unit}, {offset}: {multiplier}");
    }
}

#[test]
fn multipliers_are_right_with_an_offset_wide_bounds_or_ill_conditioning() {
    let far = "{name: x, start: 1e6}, {name: y, start: 0}, {name: z, start: 0}";
    let wide = "{name: x, start: 1000001, lower: 0, upper: 1e9}, {name: y, start: 1, lower: 0, upper: 1e9}, \
                {name: z, start: 1, lower: 0, upper: 1e9}";
    for (variables, more) in [(far, "0"), (wide, "0"), (far, "1e5*(y - z)^2")] {
        let result = Sandbox::with_problem(&format!(
            "variables: [{variables}]\ndefine: {{a: x - 1e6}}\nminimize: (a - 3)^2 + (y - 2)^2 + (z - 2)^2 + {more}\n\
             constraints: [a + y <= 3, a + z <= 3]"
        ))
        .solve("");
        for index in 0..2 {
            let multiplier = number(&result, &format!("/constraints/{index}/multiplier"));
            assert!((multiplier - 4.0 / 3.0).abs() < 0.05, "{result:#}");
        }
    }
}

#[test]
fn a_limit_is_priced_by_a_hundredth_of_itself() {
    let sandbox = Sandbox::with_problem(
        "variables: [{name: t, start: 1e-9, lower: 1e-10, upper: 1e-8}, {name: y, start: 1}]\n\
         minimize: 2e-9/t + 3*y\nconstraints: [{formula: t <= 2e-9, tolerance: 1e-18}, y >= 0]",
    );
    let summary = sandbox.yurt("solve problem.yaml").exits(0).stdout;
    assert_has(
        &summary,
        &["relaxing it by 1% gains about 0.01\n", "relaxing it gains about 3 for each unit"],
    );
}
