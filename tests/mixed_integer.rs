//! Integer, stepped and logarithmic variables, on problems with known optima.

use crate::{
    support::{Sandbox, assert_has, presets},
    user_cases::for_all,
};

#[test]
fn every_preset_solves_a_separable_mixed_problem_on_the_grid() {
    let problem = "
variables:
  - {name: ribs, start: 0, lower: -10, upper: 10, type: integer}
  - {name: gauge, start: 1.5, lower: 0, upper: 3, step: 0.1}
  - {name: width, start: 0}
minimize: (ribs - 3.4)^2 + (gauge - 0.31)^2 + (width - 1.234)^2";
    for_all(presets(), problem, |found| {
        let on_grid = |x: &[f64]| x[0].fract() == 0.0 && x[1] == (10.0 * x[1]).round() / 10.0;
        found.history.iter().all(|record| on_grid(&record.call.x))
            && found.x[..2] == [3.0, 0.3]
            && (found.x[2] - 1.234).abs() < 1e-3
    });
}

#[test]
fn the_default_solves_constrained_mixed_problems() {
    // Rounding the relaxed optimum (2.25, 3.75) down gives 34, and the best of all 49 points is (0, 5).
    let knapsack = "
variables: [{name: a, start: 0, lower: 0, upper: 6, type: integer}, {name: b, start: 0, lower: 0, upper: 6, type: integer}]
maximize: 5*a + 8*b
constraints: [a + b <= 6, 5*a + 9*b <= 45]
stop: {max_evaluations: 500}";
    for_all(["auto"].into_iter(), knapsack, |found| found.x == [0.0, 5.0] && found.objective == 40.0);

    // The area is 10 / count, so the cost is count + 40 / count: 12.67 at 6, and 12.71 at 7.
    let bolts = "
variables: [{name: count, start: 2, lower: 1, upper: 20, type: integer}, {name: area, start: 8, lower: 0.1, upper: 10}]
minimize: count + 4*area
constraints: [count * area >= 10]
stop: {max_evaluations: 1000}";
    for_all(["auto"].into_iter(), bolts, |found| found.x[0] == 6.0 && (found.x[1] - 10.0 / 6.0).abs() < 1e-3);
}

#[test]
fn a_run_on_a_small_grid_ends_by_itself() {
    let problem = "variables: [{name: k, start: 0, lower: 0, upper: 3, type: integer}]
minimize: (k - 2)^2\nstop: {max_evaluations: 1000}";
    for_all(presets(), problem, |found| found.x == [2.0] && found.evaluations <= 4);
}

#[test]
fn a_logarithmic_variable_crosses_decades() {
    let problem = "variables: [{name: rate, start: 1, lower: 1e-12, upper: 1e3, scale: log}]
minimize: (log10(rate) + 8.5)^2";
    for_all(presets(), problem, |found| (found.x[0].log10() + 8.5).abs() < 1e-3);
}

#[cfg(unix)]
#[test]
fn stepped_values_print_as_typed_everywhere() {
    let sandbox = Sandbox::with_problem(
        r#"
variables: [{name: gauge, start: 1.5, lower: 0, upper: 3, step: 0.1}, {name: ribs, lower: 4, upper: 4, type: integer}]
blackbox: {command: [sh, -c, 'cat "$0" >> sent; echo $1', "{input}", "{gauge}"], outputs: [echo]}
minimize: (echo - 0.31)^2"#,
    );
    assert_has(&sandbox.yurt("solve problem.yaml -n 30 --output run").exits(0).stdout, &["gauge  0.3\n"]);
    assert_has(&sandbox.read("run/result.json"), &["\"gauge\": 0.3,"]);
    assert!(sandbox.history("run").iter().all(|row| row["gauge"].len() <= 3 && row["ribs"] == "4"));
    assert!(sandbox.read("sent").lines().all(|line| line.len() <= 5 && line.ends_with(" 4")));
}
