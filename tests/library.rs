//! The Rust API, as a user's crate sees it.

use std::{cell::Cell, collections::HashSet, ops::ControlFlow, thread};

use serde::{Deserialize, Serialize};
use yurt::{
    Blackbox, Call, Constraint, Error, Halt, Problem, Reply, Solver, StopCode, Variable,
    component::{self, Context, Search, SettingError},
};

use crate::support::{Sandbox, assert_has, presets};

fn problem(n: usize) -> Problem {
    Problem::new((1..=n).map(|i| Variable::new(format!("x{i}"), 0.0).bounds(-5.0, 5.0)))
        .subject_to(Constraint::at_most("total", n as f64 / 2.0))
}

/// No step of any preset lands on its minimum.
fn skewed(x: &[f64]) -> (f64, [f64; 1]) {
    ((1..).zip(x).map(|(i, x)| f64::from(i) * (x - 0.987_654).powi(2)).sum(), [x.iter().sum()])
}

/// A search of the user's own, which tries one point with all coordinates equal.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Hunch {
    value: f64,
}

#[typetag::serde(name = "hunch")]
impl Search for Hunch {
    fn check(&self) -> Result<(), SettingError> {
        component::require_positive("value", self.value)
    }

    fn search(&mut self, context: &mut Context<'_>) -> component::Result<()> {
        context.try_points(&[vec![self.value; context.space().dimension()]], 0.0).map(drop)
    }
}

const WITH_HUNCH: &str = "extends: mads-pip\nsearch: [{type: hunch, value: 0.4321}]";

#[test]
fn a_component_of_the_users_own_works_from_yaml() {
    let solver = || Solver::new(problem(3)).algorithm_yaml(WITH_HUNCH).max_evaluations(2);
    let solution = solver().solve(skewed).unwrap();
    assert_eq!((&solution.x[..], &*solution.history[1].call.source), (&[0.4321; 3][..], "hunch"));
    for (from, to, part) in [("0.4321", "-1", "`value` must be"), ("value", "valu", "valu")] {
        let error = solver().algorithm_yaml(&WITH_HUNCH.replace(from, to)).solve(skewed).unwrap_err();
        assert!(matches!(error, Error::Input(_)));
        assert_has(&error.to_string(), &[part, ":2"]);
    }
}

#[test]
fn a_closure_resumes_and_warm_starts_without_paying_twice() {
    let (sandbox, calls) = (Sandbox::new(), Cell::new(0));
    let counting = |x: &[f64]| {
        calls.set(calls.get() + 1);
        skewed(x)
    };
    let solver = |budget| Solver::new(problem(3)).algorithm_yaml(WITH_HUNCH).max_evaluations(budget);
    solver(15).output(sandbox.path("run")).solve(counting).unwrap();
    let resumed = solver(40).output(sandbox.path("run")).resume(true).solve(counting).unwrap();
    assert_eq!((calls.get(), &resumed.history), (40, &solver(40).solve(skewed).unwrap().history));

    let warm = solver(5).start_from(sandbox.path("run")).solve(counting).unwrap();
    assert_eq!((calls.get(), warm.evaluations, warm.history.len()), (45, 5, 45));
    assert!(warm.objective <= resumed.objective);
}

#[test]
fn a_callback_sees_each_call_and_can_end_the_run() {
    let mut seen = Vec::new();
    let solver = Solver::new(problem(2)).callback(|record, _| {
        seen.push(record.call.number);
        if seen.len() < 4 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let solution = solver.solve(skewed).unwrap();
    assert_eq!(
        (solution.stop.code, solution.evaluations, seen),
        (StopCode::Interrupted, 4, vec![1, 2, 3, 4])
    );
}

#[test]
fn the_wrong_number_of_constraint_values_is_an_error() {
    let error = Solver::new(problem(2)).solve(|x| x[0]).unwrap_err();
    assert_has(&error.to_string(), &["0 constraint values", "1 constraint"]);
}

#[test]
fn two_threads_get_the_results_that_each_gets_alone() {
    for preset in presets() {
        let solve = |seed| {
            let solver = Solver::new(problem(3)).algorithm(preset).seed(seed).workers(2).max_evaluations(60);
            solver.solve_parallel(skewed).unwrap().history
        };
        let together = thread::scope(|scope| {
            [1, 2].map(|seed| scope.spawn(move || solve(seed))).map(|thread| thread.join().unwrap())
        });
        assert_eq!(together, [1, 2].map(solve), "{preset}");
    }
}

/// Keeps the calls of each round, and answers the last first.
#[derive(Default)]
struct Rounds(Vec<Vec<Call>>);

impl Blackbox for Rounds {
    fn evaluate(&mut self, calls: &[Call], deliver: &mut dyn FnMut(usize, Reply)) -> Result<(), Halt> {
        calls.iter().enumerate().rev().for_each(|(index, call)| deliver(index, skewed(&call.x).into()));
        self.0.push(calls.to_vec());
        Ok(())
    }
}

#[test]
fn every_preset_keeps_workers_busy_within_an_exact_budget() {
    for preset in presets() {
        let mut rounds = Rounds::default();
        let solver = || Solver::new(problem(8)).algorithm(preset).workers(4).max_evaluations(101);
        let solution = solver().solve_with(&mut rounds).unwrap();
        let points: HashSet<String> = rounds.0.iter().flatten().map(|call| format!("{:?}", call.x)).collect();
        assert_eq!((points.len(), solution.evaluations), (101, 101), "{preset}");
        assert!(rounds.0.iter().all(|round| round.len() <= 4), "{preset}");
        assert!(rounds.0.len() <= 50, "{preset} left half the workers idle: {} rounds", rounds.0.len());
        assert_eq!(solution.history, solver().solve(skewed).unwrap().history, "{preset}");
    }
}

#[test]
fn sixteen_latin_hypercube_points_take_four_workers_four_rounds() {
    let mut rounds = Rounds::default();
    let algorithm = "extends: mads-pip\nsearch: [{type: latin_hypercube, initial: 16}]";
    let solver = Solver::new(problem(3)).algorithm_yaml(algorithm).workers(4).max_evaluations(40);
    solver.solve_with(&mut rounds).unwrap();
    let design = rounds.0.iter().filter(|round| &*round[0].source == "latin_hypercube");
    assert_eq!(design.map(Vec::len).collect::<Vec<_>>(), [4; 4]);
}
