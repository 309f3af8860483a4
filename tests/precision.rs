//! The stop rule `precision`.

use yurt::{Problem, Solver, StopCode, Variable};

use crate::support::{Sandbox, assert_has};

/// A cantilever of five segments under a limit on its deflection, after Svanberg.
const BEAM: &str = "
variables:
  - {name: a, start: 5, lower: 1, upper: 10}
  - {name: b, start: 5, lower: 1, upper: 10}
  - {name: c, start: 5, lower: 1, upper: 10}
  - {name: d, start: 5, lower: 1, upper: 10}
  - {name: e, start: 5, lower: 1, upper: 10}
minimize: 0.0624*(a + b + c + d + e)
constraints: [61/a^3 + 37/b^3 + 19/c^3 + 7/d^3 + 1/e^3 <= 1]
";
const LEAST_MASS: f64 = 1.339956;

#[test]
fn a_beam_stops_near_its_optimum_and_early_with_any_algorithm() {
    let sandbox = Sandbox::with_problem(BEAM);
    for options in ["-n 2000", "-n 2000 --workers 8", "-a mads-pip-qms", "-a log-ds"] {
        let (whole, early) = (sandbox.solve(options), sandbox.solve(&format!("{options} --precision 1e-3")));
        assert_eq!(early["stop_reason"], "precision", "{options}");
        assert!(early["objective"].as_f64().unwrap() < 1.001 * LEAST_MASS, "{options}: {early:#}");
        assert!(early["evaluations"].as_u64() < whole["evaluations"].as_u64(), "{options}");
    }
}

#[test]
fn a_run_that_polished_suggests_it_and_a_replay_stops_where_the_run_did() {
    let sandbox = Sandbox::with_problem(BEAM);
    assert_has(
        &sandbox.yurt("solve problem.yaml -n 1000").exits(0).stdout,
        &["gained less than 0.1%", "--precision 1e-3", "stops at the first local optimum"],
    );
    // A precision that is never reached is not suggested either.
    let summary = sandbox.yurt("solve problem.yaml -a mads-pip-qms --precision 1e-300").exits(0).stdout;
    assert!(summary.contains("has converged") && !summary.contains("--precision"), "{summary}");
    sandbox.write("problem.yaml", &format!("{BEAM}stop: {{precision: 1e-3}}"));
    assert!(!sandbox.yurt("solve problem.yaml").exits(0).stdout.contains("--precision"));
    let unbroken = sandbox.solve("");
    assert_eq!(sandbox.solve("--output run -n 20")["stop_reason"], "max_evaluations");
    for _ in 0..2 {
        assert_eq!(sandbox.solve("--output run --resume"), unbroken);
    }
}

#[test]
fn it_holds_at_a_kink_and_with_a_large_offset() {
    let problem = Problem::new([Variable::new("x", 3.0), Variable::new("y", 2.0)]);
    let solver = || Solver::new(problem.clone()).precision(1e-3).max_evaluations(3000);
    let kinked = solver().solve(|p| 1.0 + (p[0] - 1.3).abs() + (p[0] + p[1]).abs()).unwrap();
    assert!(kinked.stop.code == StopCode::Precision && kinked.objective < 1.001, "{:?}", kinked.stop);
    let offset = solver().solve(|p| 1e9 + (p[0] - 1.3).powi(4) + p[1].cosh()).unwrap();
    assert!(offset.stop.code == StopCode::Precision && offset.objective < 1e9 + 1.1, "{:?}", offset.stop);
}

#[test]
fn a_share_outside_0_and_1_is_refused() {
    let sandbox = Sandbox::with_problem(&format!("{BEAM}stop: {{precision: 1}}"));
    assert_has(
        &sandbox.yurt("solve problem.yaml").exits(2).stderr,
        &["problem.yaml:10", "stop.precision must be"],
    );
    sandbox.write("problem.yaml", BEAM);
    for share in ["0", "nan", "inf"] {
        assert_has(
            &sandbox.yurt(&format!("solve problem.yaml --precision {share}")).exits(2).stderr,
            &["stop.precision"],
        );
    }
}

#[test]
fn it_holds_on_an_equality_that_every_call_meets() {
    let sandbox = Sandbox::with_problem(
        "variables: [{name: a, start: 1}, {name: b, start: 0}, {name: c, start: 0}]\n\
         minimize: exp(a) + exp(b) + exp(c)\nconstraints: [{formula: a + b + c == 1, unrelaxable: true}]",
    );
    let result = sandbox.solve("-n 500 --precision 1e-3");
    assert_eq!(result["stop_reason"], "precision");
    assert!(result["objective"].as_f64().unwrap() < 1.001 * 3.0 * (1.0_f64 / 3.0).exp(), "{result:#}");
}
