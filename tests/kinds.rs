//! What a user is told of outputs that are no measurements: flags, and values that stand for "not computed".

use serde_json::json;
use yurt::{Constraint, Finding, Problem, Solver, StopCode, Variable};

use crate::support::{Sandbox, assert_has, variables};

fn square() -> Problem {
    Problem::new(["x", "y"].map(|name| Variable::new(name, 0.0).bounds(-5.0, 5.0)))
}

fn page(sandbox: &Sandbox) -> String {
    sandbox.yurt("report run").exits(0);
    sandbox.read("run/report.html")
}

#[test]
fn a_flag_is_shown_as_pass_or_fail_however_it_is_written() {
    for formula in ["flag <= 0", "flag <= 0.5", "1 - flag >= 1", "flag == 0", "0 <= flag <= 0.5"] {
        let rest = "define: {flag: 'max(0, min(1, floor(x1 + x2)))'}\nminimize: (x1 - 2)^2 + (x2 - 1)^2";
        let sandbox = Sandbox::with_problem(&format!("{}{rest}\nconstraints: [{formula}]", variables(2)));
        let summary = sandbox.yurt("solve problem.yaml -n 150 -o run").exits(0).stdout;
        let result = sandbox.solve("-n 150 -o run --resume");
        let flag = &result["constraints"][0];
        assert_eq!(
            json!([flag["pass_or_fail"], flag["active"], flag["multiplier"]]),
            json!([true, false, null])
        );
        assert_has(&summary, &["pass or fail  passes"]);
        assert!(!summary.contains("active") && !summary.contains("Warning"), "{summary}");
        assert_has(&page(&sandbox), &[">pass or fail<", ">passes<"]);
    }
}

#[test]
fn an_optimum_at_the_edge_of_a_flag_is_not_stuck_and_one_inside_is_optimal() {
    let mut problem =
        square().subject_to(Constraint::at_most("flag", 0.0)).subject_to(Constraint::at_most("y", 1.0));
    // The verdict is what is tested, so the runs begin at the edge.
    (problem.variables[0].start, problem.variables[1].start) = (0.4, 1.0);
    for preset in ["auto", "mads-pb", "mads-eb"] {
        for (wall, verdict, objective) in [(0.4, Finding::Unknown, 1.01), (0.7, Finding::Optimal, 1.0)] {
            let function =
                |x: &[f64]| ((x[0] - 0.5).powi(2) + (x[1] - 2.0).powi(2), [f64::from(x[0] > wall), x[1]]);
            let solution = Solver::new(problem.clone()).algorithm(preset).solve(function).unwrap();
            let case = format!("{preset}, {wall}: {:?}, {:?}", solution.x, solution.optimality);
            assert!(solution.objective < objective + 1e-4 && solution.constraints[0].pass_or_fail, "{case}");
            assert_eq!(
                (solution.optimality.verdict, solution.stop.code),
                (verdict, StopCode::Converged),
                "{case}"
            );
            if verdict == Finding::Optimal {
                assert!((solution.constraints[1].multiplier.unwrap() - 2.0).abs() < 0.05, "{case}");
            }
        }
    }
}

#[test]
fn a_count_of_failed_checks_that_must_be_zero_is_a_wall_as_one_that_must_not_be_above_it() {
    for constraint in [Constraint::equal_to("failed", 0.0), Constraint::at_most("failed", 0.0)] {
        let checks =
            |x: &[f64]| [x[0] + x[1] > 2.0, x[0] > 1.5, x[1] > 2.5].map(f64::from).iter().sum::<f64>();
        let function = |x: &[f64]| ((x[0] - 2.0).powi(2) + (x[1] - 2.0).powi(2), [checks(x)]);
        let solution = Solver::new(square().subject_to(constraint)).solve(function).unwrap();
        assert!(solution.feasible && solution.objective < 2.002, "{}", solution.objective);
    }
}

#[test]
fn a_clamped_constraint_is_not_active_where_it_holds_with_room() {
    let problem = square().subject_to(Constraint::at_most("excess", 0.0));
    let function = |x: &[f64]| ((x[0] + 1.0).powi(2) + (x[1] - 2.0).powi(2), [(x[0] + 0.5).max(0.0)]);
    let solution = Solver::new(problem).solve(function).unwrap();
    assert!(!solution.constraints[0].active && !solution.constraints[0].pass_or_fail);
    assert_eq!(
        (solution.optimality.verdict, solution.optimality.mangasarian_fromovitz),
        (Finding::Optimal, Some(true))
    );
}

#[test]
fn a_flag_that_never_failed_is_not_active_and_a_measure_is_no_flag_after_few_calls() {
    let problem = square().subject_to(Constraint::at_most("c", 0.0));
    let sphere = |x: &[f64]| (x[0] - 1.0).powi(2) + (x[1] - 1.0).powi(2);
    let solution = Solver::new(problem.clone()).solve(|x| (sphere(x), [0.0])).unwrap();
    assert!(!solution.constraints[0].active && solution.optimality.verdict == Finding::Optimal);
    for calls in 1..12 {
        let solution =
            Solver::new(problem.clone()).max_evaluations(calls).solve(|x| (sphere(x), [x[0]])).unwrap();
        assert!(!solution.constraints[0].pass_or_fail, "{calls}");
    }
}

#[test]
fn skipped_outputs_are_counted_and_spoil_neither_the_multipliers_nor_the_plots() {
    // Beyond its first limit the simulator computes nothing else, and the start lies there.
    let rest = "define: {skip: '1e20 * min(1, max(0, -floor(x1 + x2 - 0.1)))'}
minimize: skip + (x1 + 1)^2 + (x2 + 1)^2
constraints: [x1 + x2 >= 0.1, x1 + skip <= 4]";
    let sandbox = Sandbox::with_problem(&(variables(2) + rest));
    let summary = sandbox.yurt("solve problem.yaml -o run").exits(0).stdout;
    let result = sandbox.solve("-o run --resume");
    let skipped = sandbox.history("run").iter().filter(|row| row["#objective"].parse() == Ok(1e20)).count();
    assert_eq!(json!([result["skipped"], result["failed"]]), json!([skipped, 0]));
    assert_has(&summary, &[&format!("{skipped} calls skipped outputs"), "looks like a local optimum"]);
    let [gate, other] = [0, 1].map(|index| &result["constraints"][index]);
    assert!(
        (gate["multiplier"].as_f64().unwrap() - 2.1).abs() < 0.05 && other["active"] == false,
        "{result}"
    );

    let page = page(&sandbox);
    assert_has(&page, &[&format!("<dt>Skipped outputs</dt><dd>{skipped}</dd>"), "Skipped so far"]);
    let progress = page.split_once("id=\"progress\"").unwrap().1.split_once("</section>").unwrap().0;
    assert!((10..=20).all(|power| !progress.contains(&format!("e{power}<"))), "{progress}");
}

#[test]
fn a_lesser_mark_in_the_objective_counts_as_skipped_but_a_round_value_that_is_real_does_not() {
    let run = |objective: &dyn Fn(&[f64]) -> f64| {
        let problem = Problem::new(["x", "y"].map(|name| Variable::new(name, 1.0).bounds(-10.0, 10.0)));
        Solver::new(problem).max_evaluations(150).solve(objective).unwrap()
    };
    let bowl = |x: &[f64]| (x[0] - 3.0).powi(2) + (x[1] - 3.0).powi(2);
    let solution = run(&|x| if x[0] + x[1] > 4.0 { 9999.0 } else { bowl(x) });
    let marks = solution.history.iter().filter(|record| record.objective() == 9999.0).count();
    assert!(marks > 0 && solution.skipped == marks, "{} of {marks}", solution.skipped);
    assert_eq!(run(&|x| 10.0 * (x[0] * x[0] + x[1] * x[1])).skipped, 0);
    assert_eq!(run(&|x| 10.0 * x[0] * x[0]).skipped, 0);
}

#[test]
fn a_real_value_that_is_huge_is_not_skipped_and_a_skipped_best_point_gets_a_warning() {
    for start in [1.234_567e9, 1e5, 1e10] {
        let far = Problem::new([Variable::new("x", start)]);
        assert_eq!(Solver::new(far).solve(|x| x[0] * x[0]).unwrap().skipped, 0, "{start}");
    }
    let open = Problem::new(["x", "y"].map(|name| Variable::new(name, 1.0).bounds(0.0, 1e20)));
    assert_eq!(Solver::new(open).solve(|x| x[1] - x[0]).unwrap().skipped, 0);

    let rest = "minimize: -x1\nconstraints: ['1 - x1 + 1e20 * max(0, min(1, floor(x1))) >= 0']";
    let summary = Sandbox::with_problem(&(variables(1) + rest)).yurt("solve problem.yaml").exits(0).stdout;
    assert_has(&summary, &["The best point is one of them"]);
}
