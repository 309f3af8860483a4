//! Over many runs, the reported means, errors and verdicts are what they claim to be.

use std::sync::atomic::{AtomicU32, Ordering};

use yurt::{Constraint, Problem, Solution, Solver, Variable};

use super::{LEAST, Noise, cost, disc, noisy, size, square};

/// The runs of each variant. `--nocapture` shows the figures in docs/benchmarks.md, and `RUNS=400` sharper ones.
fn runs() -> u64 {
    std::env::var("RUNS").map_or(40, |runs| runs.parse().unwrap())
}

/// Holds the runs to their claims. `truth` gives the objective's mean, and whether the constraints' means hold.
fn judge(
    name: &str,
    solver: impl Fn() -> Solver<'static>,
    simulator: impl Fn(&[f64], u32) -> (f64, [f64; 1]) + Sync,
    truth: impl Fn(&[f64]) -> (f64, bool),
    excess_allowed: f64,
) {
    let solve = |seed| solver().max_evaluations(200).seed(seed).solve_seeded(&simulator).unwrap();
    let solutions = Vec::from_iter((0..runs()).map(solve));
    let mean = |figure: &dyn Fn(&Solution, f64, bool) -> f64| {
        let each = solutions
            .iter()
            .map(|one| (one, truth(&one.x)))
            .map(|(one, (mean, holds))| figure(one, mean, holds));
        each.sum::<f64>() / runs() as f64
    };
    let feasible = mean(&|_, _, holds| holds.into());
    let (shown, wrong) =
        (mean(&|one, _, _| one.feasible.into()), mean(&|one, _, holds| (one.feasible && !holds).into()));
    let covered =
        mean(&|one, mean, _| ((one.objective - mean).abs() <= 2.0 * one.objective_error.unwrap()).into());
    let (flattery, error) =
        (mean(&|one, mean, _| mean - one.objective), mean(&|one, _, _| one.objective_error.unwrap()));
    let excess = mean(&|_, mean, _| mean - LEAST);
    let figures = format!(
        "{name}: feasible {feasible:.3}, shown {shown:.3}, wrongly {wrong:.3}, covered {covered:.3}, \
         flattery {flattery:.4}, error {error:.4}, excess {excess:.4}"
    );
    println!("{figures}");
    assert!(solutions.iter().all(|one| one.confirmed && one.evaluations == 200), "{figures}");
    // Each bound is some three standard errors of 40 runs from what is claimed.
    assert!(feasible >= 0.92 && shown >= 0.72 && wrong <= 0.05 && covered >= 0.85, "{figures}");
    assert!(flattery.abs() <= 0.5 * error && excess < excess_allowed, "{figures}");
}

fn in_disc(name: &str, simulator: impl Fn(&[f64], u32) -> (f64, [f64; 1]) + Sync) {
    judge(name, || Solver::new(disc()), simulator, |x| (cost(x), size(x) <= 0.5 + 1e-8), 0.1);
}

#[test]
fn with_normal_noise() {
    in_disc("normal", noisy);
}

#[test]
fn with_heavy_tails() {
    // Student's distribution with 3 degrees of freedom, scaled to a variance of 1.
    let heavy =
        |noise: &mut Noise| noise.normal() / (0..3).map(|_| noise.normal().powi(2)).sum::<f64>().sqrt();
    in_disc("heavy tails", |x, seed| {
        let noise = &mut Noise::at(x, seed);
        (cost(x) + 0.2 * heavy(noise), [size(x) + 0.1 * heavy(noise)])
    });
}

#[test]
fn with_skewed_noise() {
    in_disc("exponential", |x, seed| {
        let mut noise = Noise::at(x, seed);
        (cost(x) - 0.2 * (1.0 + noise.uniform().ln()), [size(x) - 0.1 * (1.0 + noise.uniform().ln())])
    });
}

#[test]
fn with_noise_that_grows_with_the_value() {
    in_disc("growing", |x, seed| {
        let mut noise = Noise::at(x, seed);
        (cost(x) * (1.0 + 0.25 * noise.normal()), [size(x) * (1.0 + 0.2 * noise.normal())])
    });
}

#[test]
fn with_an_exact_output() {
    in_disc("exact objective", |x, seed| (cost(x), noisy(x, seed).1));
    in_disc("exact constraint", |x, seed| (noisy(x, seed).0, [0.5 * (2.0 * size(x) - 1.0).exp()]));
}

#[test]
fn with_a_simulator_that_ignores_its_seed() {
    let calls = AtomicU32::new(0);
    in_disc("own seeds", |x, _| noisy(x, calls.fetch_add(1, Ordering::Relaxed)));
}

#[test]
fn with_noise_that_depends_on_the_seed_alone() {
    in_disc("common", |x, seed| {
        let mut noise = Noise::of(seed);
        (cost(x) + 0.2 * noise.normal(), [size(x) + 0.1 * noise.normal()])
    });
}

#[test]
fn with_an_equality() {
    let solver = || Solver::new(square().subject_to(Constraint::equal_to("sum", 1.0)));
    let simulator = |x: &[f64], seed| (noisy(x, seed).0, [x[0] + x[1] + noisy(x, seed).1[0] - size(x)]);
    judge("equality", solver, simulator, |x| (cost(x), (x[0] + x[1] - 1.0).abs() < 0.05), 0.05);
    let curve = |x: &[f64]| (x[0] - 0.5).exp() + (x[1] - 0.5).exp() - 1.0;
    let simulator = |x: &[f64], seed| (noisy(x, seed).0, [curve(x)]);
    judge("exact equality", solver, simulator, |x| (cost(x), (curve(x) - 1.0).abs() <= 1e-8), 0.05);
}

#[test]
fn with_an_integer() {
    let variables =
        [Variable::new("a", -1.0).bounds(-2.0, 2.0), Variable::new("b", -4.0).bounds(-8.0, 8.0).integer()];
    let solver = || Solver::new(Problem::new(variables.clone()).subject_to(Constraint::at_most("disc", 0.5)));
    let real = |x: &[f64]| [x[0], x[1] / 4.0];
    let truth = |x: &[f64]| (cost(&real(x)), size(&real(x)) <= 0.5 && x[1].fract() == 0.0);
    judge("integer", solver, |x, seed| noisy(&real(x), seed), truth, 0.12);
}

#[test]
fn with_repeats_in_place_of_regression() {
    let solver = || Solver::new(disc()).algorithm("mads-pip");
    judge("mads-pip", solver, noisy, |x| (cost(x), size(x) <= 0.5), 0.7);
}

#[test]
fn a_constraint_whose_mean_is_just_broken_is_seldom_called_feasible() {
    let problem = || {
        Problem::new([Variable::new("x", 0.0).bounds(-1.0, 1.0)]).subject_to(Constraint::at_most("c", 0.0))
    };
    let simulator = |x: &[f64], seed| (x[0] * x[0], [1e-3 + Noise::at(x, seed).normal()]);
    let share = |level: f64| {
        let solver = |seed| Solver::new(problem().confidence(level)).max_evaluations(40).seed(seed);
        (0..100).filter(|&seed| solver(seed).solve_seeded(simulator).unwrap().feasible).count()
    };
    assert!(share(0.95) <= 11 && (16..=44).contains(&share(0.7)));
}

#[test]
fn an_event_that_is_too_frequent_is_seldom_called_feasible_for_not_turning_up() {
    let feasible = |chance: f64, limit: f64, budget: usize, runs: u64| {
        let problem = Problem::new([Variable::new("x", 0.0).bounds(0.0, 0.0)])
            .subject_to(Constraint::at_most("failure", limit));
        let simulator = |_: &[f64], seed| {
            let mut noise = Noise::of(seed);
            (noise.normal(), [f64::from(noise.uniform() < chance)])
        };
        let solver = |seed| Solver::new(problem.clone()).max_evaluations(budget).seed(seed);
        (0..runs).filter(|&seed| solver(seed).solve_seeded(simulator).unwrap().feasible).count()
    };
    // A fifth or more of these confirmations see no failure.
    assert!(feasible(0.031, 0.03, 200, 100) <= 9);
    assert!(feasible(0.02, 0.3, 200, 20) >= 18);
}

#[test]
fn common_seeds_find_a_minimum_that_the_noise_would_hide() {
    let excess = |noise: fn(&[f64], u32) -> Noise| {
        let simulator = |x: &[f64], seed| cost(x) + 5.0 * noise(x, seed).normal();
        let solve =
            |seed| Solver::new(square()).max_evaluations(200).seed(seed).solve_seeded(simulator).unwrap();
        (0..12).map(|seed| cost(&solve(seed).x) - 0.3).sum::<f64>()
    };
    let (common, own) = (excess(|_, seed| Noise::of(seed)), excess(Noise::at));
    assert!(common < 0.6 * own, "{common} against {own}");
}
