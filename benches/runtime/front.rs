//! The time that the `fronts` strategy takes for a call.

use cpu_time::ProcessTime;
use yurt::{Objective, Problem, Solver, Values, Variable};

use crate::judge;

/// The most milliseconds for a call, at ten variables and three objectives.
const LIMIT: f64 = 3.0;

const CALLS: usize = 1000;

/// Three bowls with gentle ripples, each around a centre of its own.
pub fn front(preset: &str) -> bool {
    let variables = (0..10).map(|i| Variable::new(format!("x{i}"), 0.1 * f64::from(i)).bounds(-2.0, 2.0));
    let problem = Problem::new(variables).with_objectives(["a", "b", "c"].map(Objective::minimize));
    let began = ProcessTime::now();
    let solution = Solver::new(problem).algorithm(preset).max_evaluations(CALLS).solve(|x| {
        let offsets =
            |k: usize| x.iter().enumerate().map(move |(i, x)| x - ((i + 1) as f64 * (k + 1) as f64).sin());
        Values::several(
            (0..3).map(|k| offsets(k).map(|offset| offset * offset - 0.3 * (2.0 * offset).cos()).sum()),
            [],
        )
    });
    let mean = 1e3 * began.elapsed().as_secs_f64() / CALLS as f64;
    judge(
        &format!("ms for each of {CALLS} calls, which leave a front of {}", solution.unwrap().front.len()),
        mean,
        LIMIT,
    )
}
