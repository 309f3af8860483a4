//! Formulas of a simulator's outputs: what `auto` gains by them, and what the result says of a fit.

use yurt::{Constraint, Problem, Solution, Solver, Variable};

use crate::support::{Sandbox, assert_has, checkout, copy_folder};

/// A model's value at a time and its exact derivatives, the true parameters, and a start.
type Model = (fn(&[f64], f64) -> (f64, Vec<f64>), &'static [f64], &'static [f64]);

const DECAY: Model = (
    |p, t| {
        let (a, b) = ((-p[1] * t).exp(), (-p[3] * t).exp());
        (p[0] * a + p[2] * b + p[4], vec![a, -p[0] * t * a, b, -p[2] * t * b, 1.0])
    },
    &[3.0, 2.5, 1.5, 0.4, 0.2],
    &[2.0, 2.0, 2.0, 0.2, 0.0],
);

const PEAK: Model = (
    |p, t| {
        let z = (t - p[1]) / p[2];
        let bell = (-0.5 * z * z).exp();
        (p[0] * bell, vec![bell, p[0] * bell * z / p[2], p[0] * bell * z * z / p[2]])
    },
    &[4.0, 5.0, 1.2],
    &[3.0, 4.0, 2.0],
);

/// Its parameters lie seven decades apart.
const SATURATION: Model = (
    |p, t| {
        let share = 1e-4 * t / (p[1] + 1e-4 * t);
        (1e-3 * p[0] * share, vec![1e-3 * share, -1e-3 * p[0] * share / (p[1] + 1e-4 * t)])
    },
    &[5000.0, 3e-4],
    &[2000.0, 1e-4],
);

const COUNT: usize = 40;

fn times() -> impl Iterator<Item = f64> {
    (1..=COUNT).map(|index| 0.25 * index as f64)
}

/// A number from -1 to 1 that looks random.
fn scatter(seed: f64) -> f64 {
    (1e4 * (1e4 * seed).sin()).fract()
}

/// The residuals at `p`, where the simulator's values pass through `spoil`.
fn residuals((model, truth, _): Model, p: &[f64], spoil: impl Fn(f64) -> f64) -> Vec<f64> {
    times().map(|t| spoil(model(p, t).0) - model(truth, t).0 - 0.02 * scatter(t)).collect()
}

fn problem((.., start): Model) -> Problem {
    Problem::new(start.iter().enumerate().map(|(index, &start)| Variable::new(format!("p{index}"), start)))
}

fn cost(model: Model, p: &[f64]) -> f64 {
    residuals(model, p, |value| value).iter().map(|residual| residual * residual).sum()
}

fn fit(model: Model) -> Solution {
    Solver::new(problem(model)).least_squares(COUNT, |p| residuals(model, p, |value| value)).unwrap()
}

/// The roots of the diagonal of s² (JᵀJ)⁻¹. That of a parameter is s over the length of what the other columns leave of its.
fn exact_errors(model: Model, p: &[f64]) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let error = |own: usize| {
        let column = |index: usize| Vec::from_iter(times().map(|t| model.0(p, t).1[index]));
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for mut next in (0..p.len()).filter(|&index| index != own).chain([own]).map(column) {
            for known in &basis {
                let share = dot(known, &next) / dot(known, known);
                next.iter_mut().zip(known).for_each(|(entry, part)| *entry -= share * part);
            }
            basis.push(next);
        }
        (cost(model, p) / (COUNT - p.len()) as f64 / dot(&basis[p.len() - 1], &basis[p.len() - 1])).sqrt()
    };
    (0..p.len()).map(error).collect()
}

#[test]
fn standard_errors_are_those_of_exact_derivatives() {
    for model in [DECAY, PEAK, SATURATION] {
        for (digits, tolerance) in [(17, 1e-3), (6, 0.05)] {
            let printed = |value: f64| format!("{value:.*e}", digits - 1).parse().unwrap();
            let solution =
                Solver::new(problem(model)).least_squares(COUNT, |p| residuals(model, p, printed)).unwrap();
            for (found, exact) in
                solution.fit.unwrap().parameters.iter().zip(exact_errors(model, &solution.x))
            {
                assert!(
                    (found.standard_error.unwrap() / exact - 1.0).abs() < tolerance,
                    "{digits}: {found:?}, not {exact}"
                );
            }
        }
    }
}

#[test]
fn a_parameter_that_the_data_cannot_fix_is_named_and_one_at_a_bound_has_no_error() {
    let variables = ["a", "b", "unused", "slope"].map(|name| Variable::new(name, 1.0));
    let problem = Problem::new(variables.into_iter().chain([Variable::new("bend", 1.0).bounds(0.5, 2.0)]));
    let line = |p: &[f64]| {
        Vec::from_iter(
            times().map(|t| p[0] * p[1] + p[3] * t + 1e-3 * p[4] * t * t - 3.0 - t + 1e-3 * scatter(t)),
        )
    };
    let fit = Solver::new(problem).least_squares(COUNT, line).unwrap().fit.unwrap();
    let states =
        Vec::from_iter(fit.parameters.iter().map(|one| (one.undetermined, one.standard_error.is_some())));
    assert_eq!(
        states,
        [(true, false), (true, false), (true, false), (false, true), (false, false)],
        "{fit:?}"
    );
    assert_has(&fit.warnings[0], &["cannot fix `a`, `b`, `unused`"]);
    assert_eq!(fit.parameters[4].reason.as_deref(), Some("it is at its lower bound"));
}

#[test]
fn a_fit_that_is_cut_short_says_so() {
    let early = Solver::new(problem(PEAK))
        .max_evaluations(8)
        .least_squares(COUNT, |p| residuals(PEAK, p, |value| value));
    assert_eq!((early.unwrap().fit.unwrap().warnings.len(), fit(PEAK).fit.unwrap().warnings.len()), (1, 0));
}

#[test]
fn a_fit_takes_under_half_the_calls_of_its_sum_alone() {
    let solver = || Solver::new(problem(DECAY)).target(1.001 * fit(DECAY).objective);
    let composed = solver().least_squares(COUNT, |p| residuals(DECAY, p, |value| value)).unwrap().evaluations;
    let opaque = solver().solve(|p| cost(DECAY, p)).unwrap().evaluations;
    assert!(2 * composed < opaque && composed <= 40, "{composed} against {opaque}");
}

#[test]
fn a_fit_bears_noise_failures_and_workers() {
    let (least, seed) = (fit(PEAK).objective, |p: &[f64]| p.iter().sum::<f64>());
    let solver = |budget| Solver::new(problem(PEAK)).max_evaluations(budget);
    let noisy = solver(80)
        .least_squares(COUNT, |p| residuals(PEAK, p, |value| value + 1e-3 * scatter(value + seed(p))));
    let fragile = solver(60).least_squares(COUNT, |p| match scatter(seed(p)).abs() < 0.2 && p != PEAK.2 {
        true => Err("it diverged"),
        false => Ok(residuals(PEAK, p, |value| value)),
    });
    let parallel = solver(60).workers(4).least_squares(COUNT, |p| residuals(PEAK, p, |value| value));
    assert!(fragile.as_ref().unwrap().failed > 5);
    for (solution, tolerance) in [(noisy, 1e-2), (fragile, 1e-6), (parallel, 1e-6)] {
        let excess = cost(PEAK, &solution.unwrap().x) / least - 1.0;
        assert!(excess < tolerance, "{excess} for {tolerance}");
    }
}

#[test]
fn a_fit_keeps_its_integers_whole_and_its_constraints() {
    let mut problem = problem(PEAK).subject_to(Constraint::at_most("area", 4.0));
    problem.variables[1] = Variable::new("centre", 3.0).integer();
    let outputs = |p: &[f64]| [residuals(PEAK, p, |value| value), vec![p[0] * p[2]]].concat();
    let solution = Solver::new(problem).least_squares(COUNT, outputs).unwrap();
    assert!(solution.x[1] == 5.0 && (solution.x[0] * solution.x[2] - 4.0).abs() < 1e-6, "{:?}", solution.x);
    assert_has(&solution.fit.unwrap().warnings[0], &["active constraints"]);
}

/// The smallest circle around three points and one inside, in four guises.
#[test]
fn kinks_in_formulas_cost_no_more_than_a_smooth_problem() {
    for formulas in [
        "minimize: max(d)",
        "maximize: min(50 - d) - 25",
        "minimize: sqrt(max(abs(d)))*5",
        "minimize: 25 + x + y\nconstraints: [max(d) <= 25.000001]",
    ] {
        let text = format!(
            "variables: [{{name: x, start: 3}}, {{name: y, start: -2}}]\n\
             data: {{px: [5, -3, -3, 1], py: [0, 4, -4, 1]}}\n\
             blackbox: {{formulas: {{d: (x - px)^2 + (y - py)^2}}, outputs: [d]}}\n{formulas}"
        );
        let solution = Solver::from_yaml(&text).unwrap().max_evaluations(25).run().unwrap();
        assert!(
            solution.feasible && solution.x.iter().all(|x| x.abs() < 1e-5),
            "{formulas}: {:?}",
            solution.x
        );
    }
}

#[test]
fn a_formula_of_the_variables_is_known_beside_a_blackbox_and_opaque_without() {
    let calls = |blackbox: &str| {
        let text = format!(
            "variables: [{{name: x, start: -1.2}}, {{name: y, start: 1}}]\n{blackbox}\nminimize: 100*(y - x^2)^2 + (1 - x)^2"
        );
        Solver::from_yaml(&text).unwrap().target(1e-10).run().unwrap().evaluations
    };
    let (known, opaque) = (calls("blackbox: {formulas: {mass: x}, outputs: [mass]}"), calls(""));
    assert!(known < 20 && opaque > 50, "{known} and {opaque}");
}

#[cfg(unix)]
#[test]
fn the_kinetics_example_finds_the_parameters_of_its_data_and_draws_them() {
    let sandbox = Sandbox::new();
    copy_folder(&checkout().join("examples/kinetics"), &sandbox.path(""));
    let result = sandbox.solve("--output run");
    for (parameter, truth) in
        result["fit"]["parameters"].as_array().unwrap().iter().zip([0.9, 0.25, 0.35, 2.0, 0.05])
    {
        let miss = result["x"][parameter["name"].as_str().unwrap()].as_f64().unwrap() - truth;
        assert!(miss.abs() < 3.0 * parameter["standard_error"].as_f64().unwrap(), "{parameter}");
    }
    let curve = &result["fit"]["curves"][1];
    assert_eq!((&curve["fitted"], curve["abscissa_name"].as_str()), (&result["outputs"]["b"], Some("time")));
    let summary = sandbox.yurt("solve run/resolved-problem.yaml --output run --resume").exits(0).stdout;
    assert_has(&summary, &["standard errors", " ± ", "40 residuals", "20 values from"]);
    sandbox.yurt("report run").exits(0);
    assert_has(&sandbox.read("run/report.html"), &["Standard error", "Residuals of b", "measured_b"]);

    // Other data are another problem, for which the calls still hold.
    sandbox.edit("measured.csv", "\n0.5,", "\n0.5001,");
    assert_has(
        &sandbox.yurt("solve problem.yaml --output run --resume").exits(2).stderr,
        &["time: checksum"],
    );
    sandbox.solve("--output again --start-from run -n 1");
    assert_eq!(sandbox.rows("again/imported.csv").len(), sandbox.history("run").len());
}

#[test]
fn residuals_whose_errors_cancel_are_not_taken_for_a_kink() {
    let bells =
        |p: &[f64], at: f64| p.chunks(3).map(|b| b[0] * (-((at - b[1]) / b[2]).powi(2)).exp()).sum::<f64>();
    let start = [2.0, 2.2, 1.0, 3.0, 5.4, 1.0].into_iter().enumerate();
    let problem = Problem::new(start.map(|(index, start)| Variable::new(format!("p{index}"), start)));
    for count in (200..400).step_by(10) {
        let places = || (0..count).map(|index| 8.0 * index as f64 / count as f64);
        let data = Vec::from_iter(
            places().map(|at| bells(&[3.0, 2.5, 0.8, 2.0, 5.0, 1.1], at) + 0.05 * scatter(at)),
        );
        let residuals = |p: &[f64]| Vec::from_iter(places().zip(&data).map(|(at, seen)| bells(p, at) - seen));
        let solution = Solver::new(problem.clone()).least_squares(count, residuals).unwrap();
        assert!(solution.history.iter().all(|record| &*record.call.source != "bundle"), "{count} residuals");
    }
}

#[test]
fn a_fit_finds_the_law_that_looks_poor_with_another_laws_parameters() {
    let observed = |t: f64| 3.0 * (-2.0 * t).exp() + 1.5 * (-0.3 * t).exp() + 0.01 * scatter(t);
    let problem = serde_json::json!({
        "variables": [
            {"name": "a", "start": 2, "lower": 0, "upper": 10}, {"name": "b", "start": 1.2, "lower": 0, "upper": 10},
            {"name": "c", "start": 2.5, "lower": 0, "upper": 10}, {"name": "d", "start": 0.15, "lower": 0, "upper": 3},
            {"name": "law", "start": "slow", "choices": ["slow", "bell", "decay"]},
        ],
        "data": {"t": Vec::from_iter(times()), "observed": Vec::from_iter(times().map(observed))},
        "blackbox": {"formulas": {"y": "a*choose(law, 1/(1 + b*t), exp(-(b*t)^2), exp(-b*t)) + c*exp(-d*t)"}, "outputs": ["y"]},
        "minimize": "sum((y - observed)^2)",
    });
    for seed in 0..3 {
        let solution = Solver::from_yaml(&problem.to_string()).unwrap().seed(seed).run().unwrap();
        assert_eq!(solution.label("law"), Some("decay"), "seed {seed}");
    }
}
