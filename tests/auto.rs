//! The default algorithm on each kind of problem, with known optima and budgets that a poll alone cannot keep.

use yurt::{Constraint, Problem, Reply, Solution, Solver, StopCode, Variable};

fn free_variables(count: usize, start: f64) -> Problem {
    Problem::new((0..count).map(|index| Variable::new(format!("x{index}"), start)))
}

fn squares(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 1.0).powi(2)).sum()
}

fn solve<R: Into<Reply>>(problem: Problem, budget: usize, function: impl FnMut(&[f64]) -> R) -> Solution {
    Solver::new(problem).max_evaluations(budget).solve(function).unwrap()
}

#[track_caller]
fn assert_solved(solution: &Solution, optimum: f64, accuracy: f64) {
    let (feasible, objective) = (solution.feasible, solution.objective);
    assert!(
        feasible && (objective - optimum).abs() <= accuracy,
        "feasible: {feasible}, objective: {objective}"
    );
}

/// A number in [-1, 1] that looks random and depends on the point alone.
fn scatter(x: &[f64], salt: f64) -> f64 {
    (1e9 * x.iter().zip(1..).map(|(x, index)| x * f64::from(index).sqrt()).sum::<f64>() + salt).sin()
}

/// Hock and Schittkowski's problem 71, with each variable and each output in other units.
fn solve_71(
    lengths: [f64; 4],
    sizes: [f64; 3],
    budget: usize,
    spoil: impl Fn(&[f64], f64) -> f64,
) -> Solution {
    let variable = |(index, start): (usize, f64)| {
        Variable::new(format!("x{index}"), start * lengths[index])
            .bounds(lengths[index], 5.0 * lengths[index])
    };
    let problem = Problem::new([1.0, 5.0, 5.0, 1.0].into_iter().enumerate().map(variable))
        .subject_to(Constraint::at_least("product", 25.0 * sizes[1]).tolerance(1e-8 * sizes[1]))
        .subject_to(Constraint::equal_to("sphere", 40.0 * sizes[2]).tolerance(1e-8 * sizes[2]));
    solve(problem, budget, |point| {
        let [a, b, c, d] = std::array::from_fn(|index| point[index] / lengths[index]);
        let objective = spoil(point, a * d * (a + b + c) + c);
        (objective * sizes[0], [a * b * c * d * sizes[1], (a * a + b * b + c * c + d * d) * sizes[2]])
    })
}

const OPTIMUM_71: f64 = 17.014_017_29;

#[test]
fn an_equality_is_met_to_its_tolerance_whatever_the_units() {
    for (lengths, sizes) in
        [([1.0; 4], [1.0; 3]), ([1e-5, 1e3, 1.0, 1e6], [1e6, 1e-6, 1e6]), ([1e4; 4], [1e-6, 1e6, 1e-6])]
    {
        assert_solved(
            &solve_71(lengths, sizes, 80, |_, value| value),
            OPTIMUM_71 * sizes[0],
            1e-6 * sizes[0],
        );
    }
}

#[test]
fn scattered_failures_cost_little() {
    let crash = |x: &[f64], value: f64| {
        if x != [1.0, 5.0, 5.0, 1.0] && scatter(x, 0.0) > 0.7 { f64::NAN } else { value }
    };
    let solution = solve_71([1.0; 4], [1.0; 3], 120, crash);
    assert_solved(&solution, OPTIMUM_71, 1e-6);
    assert!(solution.failed > 10);
}

#[test]
fn an_objective_with_four_digits_is_solved_to_the_last_one() {
    assert_solved(
        &solve_71([1.0; 4], [1.0; 3], 200, |_, value| (100.0 * value).round() / 100.0),
        17.01,
        1e-9,
    );
}

#[test]
fn noise_is_averaged_out() {
    let problem = free_variables(5, -2.0).subject_to(Constraint::at_most("sum", 2.5));
    let solution = solve(problem, 400, |x| {
        (squares(x) + 0.01 * scatter(x, 0.0), [x.iter().sum::<f64>() + 0.001 * scatter(x, 1.0)])
    });
    assert!(solution.feasible && (squares(&solution.x) - 1.25).abs() < 0.01, "{:?}", solution.x);
}

#[test]
fn variables_without_bounds_find_their_own_sizes() {
    let sizes = [1e-5, 1.0, 1e5];
    let solution = solve(free_variables(3, 0.0), 250, |x| {
        x.iter().zip(sizes).map(|(x, size)| (x / size - 1.0).cosh().min(1e300)).sum::<f64>()
    });
    assert_solved(&solution, 3.0, 1e-8);
}

#[test]
fn kinks_in_the_objective_and_in_a_constraint_are_followed() {
    // Nesterov's nonsmooth Rosenbrock function, whose valley is a curved kink.
    let valley = solve(free_variables(2, -1.0), 400, |x| {
        0.25 * (x[0] - 1.0).powi(2) + (x[1] - 2.0 * x[0] * x[0] + 1.0).abs()
    });
    assert_solved(&valley, 0.0, 1e-6);
    let problem = free_variables(4, 0.05).subject_to(Constraint::at_most("norm", 1.0));
    let corner = solve(problem, 500, |x| {
        let distance: f64 = x.iter().zip([2.0, 0.3, 0.3, 0.3]).map(|(x, aim)| (x - aim).powi(2)).sum();
        (distance, [x.iter().map(|x| x.abs()).sum::<f64>()])
    });
    assert_solved(&corner, 1.27, 1e-5);
}

#[test]
fn with_few_variables_a_curved_kink_costs_no_gradients() {
    // The larger of the squared distances to two points is least halfway between them.
    let farther = |x: &[f64]| squares(x).max(x.iter().map(|x| (x - 3.0).powi(2)).sum());
    let problem = Problem::new([("x", -1.0), ("y", 4.5), ("z", 0.7)].map(|(name, x)| Variable::new(name, x)));
    let solution = solve(problem, 45, farther);
    assert_solved(&solution, 3.0, 1e-4);
}

#[test]
fn many_kinks_across_single_variables_are_found_together() {
    // A lasso, whose least is at each aim less the penalty's slope, or at 0 if that is nearer.
    let aims =
        Vec::from_iter((0..24).map(|index| if index % 4 == 0 { 2.0 } else { 0.01 * f64::from(index) }));
    let lasso =
        |x: &[f64]| x.iter().zip(&aims).map(|(x, aim)| 0.5 * (x - aim).powi(2) + x.abs()).sum::<f64>();
    let best = lasso(&Vec::from_iter(aims.iter().map(|aim| (aim - 1.0).max(0.0))));
    assert_solved(&solve(free_variables(24, 1.5), 1000, lasso), best, 1e-3);
}

#[test]
fn an_optimum_on_the_edge_of_a_region_that_fails_is_reached() {
    let solution = solve(free_variables(3, 0.0), 400, |x| {
        if x[0] + 2.0 * x[1] + 2.0 * x[2] > 2.0 { f64::NAN } else { squares(x) }
    });
    assert_solved(&solution, 1.0, 1e-3);
}

#[test]
fn restarts_spend_a_budget_and_only_a_budget() {
    let wells = |x: &[f64]| (x[0] * x[0] - 1.0).powi(2) + 0.3 * x[0] + x[1] * x[1];
    let problem = || Problem::new(["x", "y"].map(|name| Variable::new(name, 1.0).bounds(-1.5, 1.5)));
    let local = Solver::new(problem()).solve(wells).unwrap();
    assert!(local.stop.code == StopCode::Converged && local.evaluations < 200 && local.x[0] > 0.0);
    let global = solve(problem(), 1000, wells);
    assert!(global.evaluations == 1000 && global.x[0] < -1.0);
}

#[test]
fn degenerate_problems_end_without_a_fault() {
    let functions: [fn(&[f64]) -> f64; 5] =
        [|_| 0.0, |x| -x[0] - x[1], |x| -(x[0].exp()), |x| 1e300 * squares(x).sin(), |x| 1e-300 * squares(x)];
    for (function, workers) in functions.into_iter().flat_map(|function| [(function, 1), (function, 5)]) {
        let problem = free_variables(2, 0.0).subject_to(Constraint::at_most("constant", 1.0));
        let solution = Solver::new(problem)
            .workers(workers)
            .max_evaluations(500)
            .solve(|x| (function(x), [0.0]))
            .unwrap();
        assert!(solution.feasible && solution.objective <= function(&[0.0, 0.0]));
    }
}

#[test]
fn a_start_far_from_zero_or_a_rounding_error_from_it_misleads_nothing() {
    let offset = Problem::new([Variable::new("x", 1e5 - 1.2), Variable::new("y", 1.0)]);
    let valley = |x: &[f64]| (x[0] - 1e5 - 1.0).powi(2) + 100.0 * (x[1] - (x[0] - 1e5).powi(2)).powi(2);
    assert_solved(&Solver::new(offset).solve(valley).unwrap(), 0.0, 1e-8);
    for (start, upper) in [(0.1 + 0.2 - 0.3, 10.0), (5e11, 1e12)] {
        let problem = Problem::new(["x", "y"].map(|name| Variable::new(name, start).bounds(0.0, upper)));
        assert_solved(&Solver::new(problem).solve(squares).unwrap(), 0.0, 1e-8);
    }
}

#[test]
fn a_start_on_a_vertex_of_an_unrelaxable_region_frees_every_variable() {
    for seed in 0..10 {
        let variable =
            |index: usize| Variable::new(format!("x{index}"), f64::from(index == 0)).bounds(0.0, 1.0);
        let sum = Constraint::at_most("sum", 1.0).unrelaxable().checked_first(|x| x.iter().sum());
        let solver = Solver::new(Problem::new((0..5).map(variable)).subject_to(sum)).seed(seed);
        assert_solved(&solver.solve(|x| (squares(x), [x.iter().sum::<f64>()])).unwrap(), 3.2, 1e-6);
    }
}

#[test]
fn finely_stepped_variables_slide_along_a_slanted_limit() {
    let problem = Problem::new(["x", "y"].map(|name| Variable::new(name, -2.0).step(1e-4)))
        .subject_to(Constraint::at_most("limit", 0.0));
    let solution = Solver::new(problem).solve(|x| (squares(x), [0.6 * x[0] + 0.8 * x[1]])).unwrap();
    assert_solved(&solution, 1.96, 1e-3);
    assert!(solution.evaluations < 300);
}
