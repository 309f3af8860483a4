//! Problems on which the default algorithm once ended early or wasted calls: odd scales, generous bounds, unrelaxable
//! corners, kinks with workers, and equalities that are written as inequalities. None has a budget.

use yurt::{Solution, Solver, StopCode};

use crate::support::Sandbox;

fn solve(problem: &str) -> Solution {
    let sandbox = Sandbox::new();
    sandbox.write("problem.yaml", problem);
    Solver::from_file(sandbox.path("problem.yaml")).unwrap().run().unwrap()
}

#[track_caller]
fn assert_converges(problem: &str, optimum: f64, accuracy: f64, most_calls: usize) {
    let Solution { feasible, objective, evaluations, stop, .. } = solve(problem);
    let is_right = feasible && (objective - optimum).abs() <= accuracy && stop.code == StopCode::Converged;
    assert!(
        is_right && evaluations <= most_calls,
        "{objective} after {evaluations} calls, {stop:?}:\n{problem}"
    );
}

/// The number of the first call that is feasible with an objective of at most `level`.
fn calls_to(solution: &Solution, level: f64) -> usize {
    let reached = solution.history.iter().find(|record| record.feasible && record.objective() <= level);
    reached.map_or(usize::MAX, |record| record.call.number)
}

#[test]
fn an_unrelaxable_limit_is_followed_into_a_corner_and_along_a_simplex() {
    let corner = "variables: [{name: x, start: 5}, {name: y, start: -5}]\nminimize: 12*x + 4*y\n\
                  constraints: [{formula: 7*x + 2*y >= 24, unrelaxable: true}, x <= 4]";
    assert_converges(corner, 40.0, 1e-6, 100);
    let simplex = "variables:\n- {name: a, start: 1, lower: 0, upper: 1}\n- {name: b, start: 0, lower: 0, upper: 1}\n\
                   - {name: c, start: 0, lower: 0, upper: 1}\nminimize: (a - 0.7)^2 + (b - 0.8)^2 + (c - 0.3)^2\n\
                   constraints: [{formula: a + b + c <= 1, unrelaxable: true}]";
    assert_converges(simplex, 0.64 / 3.0, 1e-8, 100);
}

#[test]
fn a_kink_is_solved_with_any_number_of_workers() {
    for workers in [1, 3, 8, 16] {
        let problem = format!(
            "variables: [{{name: x, start: 0}}, {{name: y, start: 0}}, {{name: z, start: 0}}]\n\
             minimize: abs(x + y + 6*z + 23) + abs(-x + 5*y - 8*z - 49) + abs(x - 3*y - 9*z - 25)\n\
             constraints: [x - 5*z == 18]\nworkers: {workers}"
        );
        assert_converges(&problem, 0.0, 1e-4, 2000);
    }
}

#[test]
fn a_first_scale_that_is_far_off_is_put_right() {
    for size in ["2e11", "3e17"] {
        let large = format!(
            "variables: [{{name: x, start: 1, lower: 0, upper: 1e20}}, {{name: y, start: 1}}]\n\
             minimize: (x/{size} - 1)^2 + (y - 2)^2"
        );
        assert_converges(&large, 0.0, 1e-10, 150);
    }
    let tiny =
        "variables: [{name: x, start: 1e-200}, {name: y, start: 1e-200}]\nminimize: (x - 3)^2 + (y - 4)^2";
    assert_converges(tiny, 0.0, 1e-10, 100);
    let unstarted = "variables: [{name: x, lower: 0, upper: 1e20}, {name: y, lower: -1e20, upper: 1e20}]\n\
                     minimize: (x - 3)^2 + (y - 4)^2";
    assert_converges(unstarted, 0.0, 1e-8, 300);
}

#[test]
fn variables_from_zero_take_about_the_same_calls_in_any_units() {
    let in_units = |[a, b, c]: [f64; 3]| {
        format!(
            "variables: [{{name: x, start: 0}}, {{name: y, start: 0}}, {{name: z, start: 0}}]\n\
             define: {{a: x/{a:e} + 1, b: y/{b:e} + 2, c: z/{c:e} - 3}}\n\
             minimize: a^2 + 2*b^2 + c^2 + a*b - 2*a - 3*b - c\n\
             constraints: [a + b + 0.3*(a^2 + b^2 + c^2) <= 0, a + 2*b + c <= 0]"
        )
    };
    for units in [[1.0; 3], [7e4, 4e-6, 3e-5], [1e-6, 1e6, 1.0], [1e5; 3], [1e-5; 3]] {
        assert_converges(&in_units(units), 0.0, 1e-6, 120);
    }
}

#[test]
fn a_generous_bound_changes_no_call() {
    let rates = |bounds: &str| {
        let variables =
            ["a", "b", "c"].map(|name| format!("{{name: {name}, start: 1e-4, lower: 0{bounds}}}"));
        solve(&format!(
            "variables: [{}]\nminimize: (exp(-1e4*a) - 0.55)^2 + (exp(-1e4*(a+b)) - 0.41)^2 + (exp(-1e4*(b+c)) - 0.6)^2",
            variables.join(", ")
        ))
    };
    let [bounded, free] = [rates(", upper: 1"), rates("")].map(|solution| calls_to(&solution, 1e-6));
    assert!(bounded <= 50 && bounded == free, "{bounded}, {free}");
}

#[test]
fn a_linear_equality_is_reached_past_the_poles_of_the_objective() {
    let weights = [10.84, 8.68, 6.76, 5.08, 3.64, 2.44, 1.48, 0.76, 0.28, 0.04];
    let list = |item: &dyn Fn(usize) -> String, joint: &str| Vec::from_iter((0..10).map(item)).join(joint);
    let solution = solve(&format!(
        "variables: [{}]\nminimize: {}\nconstraints: [{} == 1]",
        list(&|i| format!("{{name: h{i}, start: 1, lower: 0.01, upper: 10}}"), ", "),
        list(&|i| format!("{}/h{i}^3", weights[i]), " + "),
        list(&|i| format!("h{i}"), " + "),
    ));
    // Each height is in proportion to the fourth root of its weight.
    let optimum = weights.iter().map(|weight: &f64| weight.powf(0.25)).sum::<f64>().powi(4);
    assert!(calls_to(&solution, 1.01 * optimum) <= 80, "{}", calls_to(&solution, 1.01 * optimum));
    assert!((solution.objective / optimum - 1.0).abs() < 1e-6);
}

#[test]
fn a_valley_that_is_too_narrow_is_not_called_converged() {
    let solution = solve(
        "variables: [{name: x, start: -1.2}, {name: y, start: 1}]\nminimize: 1e8*(y - x^2)^2 + (1 - x)^2",
    );
    assert!(solution.stop.code != StopCode::Converged || solution.objective < 1e-6, "{}", solution.objective);
}

#[test]
fn an_equality_may_be_written_as_an_absolute_value_or_a_square() {
    for fold in ["abs(H)", "(H)^2"] {
        let circle = format!(
            "variables: [{{name: x, start: 5}}, {{name: y, start: 5}}]\nminimize: x + 2*y\nconstraints: [{} <= 0]",
            fold.replace('H', "x^2 + y^2 - 20")
        );
        assert_converges(&circle, -10.0, 1e-4, 300);
        // Hock and Schittkowski's problem 42, with two equalities.
        let two = format!(
            "variables: [{{name: a, start: 1}}, {{name: b, start: 1}}, {{name: c, start: 1}}, {{name: d, start: 1}}]\n\
             minimize: (a - 1)^2 + (b - 2)^2 + (c - 3)^2 + (d - 4)^2\nconstraints: [{} <= 0, {} <= 0]",
            fold.replace('H', "a - 2"),
            fold.replace('H', "c^2 + d^2 - 2")
        );
        assert_converges(&two, 28.0 - 10.0 * 2_f64.sqrt(), 1e-3, 1000);
    }
}

#[test]
fn a_rule_to_pick_one_may_be_written_so_too() {
    let costs = [9, 7, 8, 6, 5, 9, 2, 7, 8, 4, 6, 5];
    let sum = |range: std::ops::Range<usize>| Vec::from_iter(range.map(|i| format!("b{i}"))).join(" + ");
    let binary = |i: usize| {
        format!("{{name: b{i}, start: {}, lower: 0, upper: 1, type: integer}}", u8::from(i.is_multiple_of(6)))
    };
    for fold in ["abs(H - 1)", "(H - 1)^2"] {
        let problem = format!(
            "variables: [{}]\nminimize: {}\nconstraints: [{} <= 0, {} <= 0]",
            Vec::from_iter((0..12).map(binary)).join(", "),
            Vec::from_iter((0..12).map(|i| format!("{}*b{i}", costs[i]))).join(" + "),
            fold.replace('H', &sum(0..6)),
            fold.replace('H', &sum(6..12)),
        );
        assert_converges(&problem, 7.0, 0.0, 1000);
    }
}

#[test]
fn a_limit_beyond_which_the_simulator_skips_its_work_is_kept_to() {
    let problem = "variables: [{name: x, start: 0}, {name: y, start: 0}]\ndefine: {room: x^2 + y^2 - 2}\n\
                   minimize: -x - y + 1e20*min(1, max(0, -floor(-room)))\nconstraints: [room <= 0]";
    assert!(calls_to(&solve(problem), -2.0 + 1e-5) <= 60);
}

#[test]
fn an_objective_that_falls_along_a_diagonal_valley_is_unbounded() {
    for valley in ["x - y", "x - 2*y"] {
        let solution = solve(&format!(
            "variables: [{{name: x, start: 0}}, {{name: y, start: 0}}]\nminimize: ({valley})^2 - x - y"
        ));
        assert!(
            solution.stop.code == StopCode::Unbounded && solution.evaluations <= 200,
            "{:?}",
            solution.stop
        );
    }
}

#[test]
fn a_kink_at_the_origin_is_not_followed_through_all_the_digits_of_zero() {
    for objective in ["abs(x) + abs(y) + abs(z - 1)", "max(abs(x), abs(y), abs(z))"] {
        let variables = "variables: [{name: x, start: -1.2}, {name: y, start: 1}, {name: z, start: 2}]";
        assert_converges(&format!("{variables}\nminimize: {objective}"), 0.0, 1e-7, 1000);
    }
}

#[test]
fn kinks_far_inside_the_first_step_are_found() {
    for [a, b] in [["1e-3", "1e-6"], ["1e-9", "1"]] {
        let problem = format!(
            "variables: [{{name: x, start: 0, lower: 0}}, {{name: y, start: 0, lower: 0}}]\n\
             minimize: 5*abs(x/{a} + 0.5*y/{b} - 3.6) + 2*abs(y/{b} + 0.5*x/{a} - 2.7)"
        );
        assert_converges(&problem, 0.0, 1e-3, 1000);
    }
}

#[test]
fn a_narrow_band_is_crossed_to_its_better_side() {
    let band = "variables: [{name: x, start: 1}, {name: y, start: 2}]\nminimize: (x - 3)^2 + (y - 3)^2\n\
                constraints: [(x*y - 1)^2 <= 1e-6]";
    // On x y = c the least is at x + y = 3, and is 9 − 2c.
    assert_converges(band, 9.0 - 2.0 * 1.001, 1e-4, 300);
}

#[test]
fn an_unrelaxable_equality_may_join_a_huge_variable_and_a_tiny_one() {
    let mixture = "variables: [{name: x, start: 1e5, lower: 0}, {name: y, start: 1e-10, lower: 0}]\n\
                   minimize: (x/1e3 - 1)^2 + 2*(y/1e-12 - 1.5)^2\n\
                   constraints: [{formula: 7*x/1e3 + 7*y/1e-12 == 17.5, unrelaxable: true}]";
    assert_converges(mixture, 0.0, 1e-6, 300);
}
