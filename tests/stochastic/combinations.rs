//! A random simulator with each other feature.

use std::{collections::HashSet, ops::ControlFlow};

use yurt::{Constraint, Problem, Solution, Solver, Stall, Stop, StopCode, Variable};

use super::{LEAST, Noise, cost, disc, noisy, size, square};
use crate::support::{assert_has, presets};

#[track_caller]
fn assert_sound(solution: &Solution, mean: f64) {
    let Solution { history, objective, objective_error, confirmed, replicates, .. } = solution;
    let calls: HashSet<_> = history.iter().map(|one| format!("{:?}", (&one.call.x, one.call.seed))).collect();
    assert_eq!(calls.len(), history.len());
    assert!(history.iter().all(|one| one.call.seed.is_some_and(|seed| seed < 1 << 31)));
    assert!(
        *confirmed && (objective - mean).abs() <= 4.0 * objective_error.unwrap(),
        "{objective} for {mean}"
    );
    let (search, confirmation) = history.split_at(history.len() - replicates);
    let used: HashSet<_> = search.iter().map(|one| one.call.seed).collect();
    assert!(confirmation.iter().all(|one| one.call.x == solution.x && !used.contains(&one.call.seed)));
}

#[test]
fn every_preset_gives_a_confirmed_answer_with_any_workers() {
    for (preset, workers) in presets().zip([1, 3, 8].into_iter().cycle()) {
        let quiet = |x: &[f64], seed| {
            let mut noise = Noise::at(x, seed);
            (cost(x) + 0.02 * noise.normal(), [size(x) + 0.01 * noise.normal()])
        };
        let mut problem = disc();
        problem.variables.iter_mut().for_each(|variable| variable.start = -0.3);
        let solver = Solver::new(problem).algorithm(preset).workers(workers).max_evaluations(400);
        let solution = solver.solve_seeded(quiet).unwrap();
        assert_sound(&solution, cost(&solution.x));
        assert!(solution.evaluations == 400 && cost(&solution.x) < LEAST + 0.5, "{preset}: {:?}", solution.x);
    }
}

#[test]
fn an_exact_simulator_costs_at_most_twice_the_calls() {
    let exact = |x: &[f64]| (cost(x), [size(x)]);
    for (preset, workers) in [("auto", 1), ("auto", 4), ("mads-pip", 1), ("log-ds", 1)] {
        let solver = || Solver::new(disc()).algorithm(preset).workers(workers);
        let (plain, seeded) =
            (solver().solve(exact).unwrap(), solver().solve_seeded(|x, _| exact(x)).unwrap());
        println!("{preset}: {} against {}", seeded.evaluations, plain.evaluations);
        assert!(seeded.evaluations <= 2 * plain.evaluations);
        assert_eq!(
            (&seeded.x, seeded.objective, seeded.objective_error),
            (&plain.x, plain.objective, Some(0.0))
        );
        assert!(seeded.confirmed && seeded.feasible && seeded.stop == plain.stop, "{:?}", seeded.stop);
    }
}

#[test]
fn noise_that_begins_away_from_the_start_is_noticed() {
    let simulator = |x: &[f64], seed| if x[0] + x[1] < 0.0 { (cost(x), [size(x)]) } else { noisy(x, seed) };
    let solution = Solver::new(disc()).max_evaluations(300).solve_seeded(simulator).unwrap();
    assert_sound(&solution, cost(&solution.x));
    assert!(size(&solution.x) < 0.5 && cost(&solution.x) < LEAST + 0.15, "{:?}", solution.x);
}

#[test]
fn each_stop_rule_is_judged_by_confirmed_means() {
    let solve = |change: fn(&mut Stop)| {
        let mut stop = Stop::default();
        change(&mut stop);
        let solution = Solver::new(disc()).stop(stop).solve_seeded(noisy).unwrap();
        assert_sound(&solution, cost(&solution.x));
        solution
    };
    let by_default = solve(|_| ());
    assert_eq!((by_default.evaluations, by_default.stop.code), (600, StopCode::MaxEvaluations));
    let (rough, fine) = (solve(|stop| stop.precision = Some(0.4)), solve(|stop| stop.precision = Some(0.1)));
    for (solution, share) in [(&rough, 0.4), (&fine, 0.1)] {
        assert!(solution.stop.code == StopCode::Precision && solution.feasible);
        assert!(cost(&solution.x) < (1.0 + share) * LEAST);
    }
    assert!(rough.evaluations < fine.evaluations);
    let reached = solve(|stop| stop.target = Some(1.2));
    assert!(reached.stop.code == StopCode::Target && reached.objective <= 1.2 && cost(&reached.x) < 1.2);
    // Many single calls are below this, and no feasible mean is.
    assert_eq!(solve(|stop| stop.target = Some(0.7)).stop.code, StopCode::MaxEvaluations);
    let first = solve(|stop| stop.when_feasible = true);
    assert!(first.stop.code == StopCode::WhenFeasible && size(&first.x) < 0.5);

    let mut stop = Stop::default();
    stop.stall = Some(Stall::new(10, 0.1));
    let refusal = Solver::new(disc()).stop(stop).solve_seeded(noisy).unwrap_err();
    assert_has(&refusal.to_string(), &["stop.stall", "`stochastic`"]);
}

#[test]
fn a_short_or_interrupted_run_is_unconfirmed() {
    for (preset, budget) in
        ["auto", "mads-pip"].into_iter().flat_map(|preset| (1..=18).map(move |budget| (preset, budget)))
    {
        let solution =
            Solver::new(disc()).algorithm(preset).max_evaluations(budget).solve_seeded(noisy).unwrap();
        assert!(
            solution.evaluations == budget && (solution.confirmed == (solution.replicates >= 8)),
            "{preset} {budget}"
        );
        assert!(!solution.confirmed || budget > 10);
    }
    let solver = Solver::new(disc()).max_evaluations(300);
    let ends = |record: &yurt::Record, _: Option<&yurt::Record>| match record.call.number {
        120 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let solution = solver.callback(ends).solve_seeded(noisy).unwrap();
    assert!(!solution.confirmed && cost(&solution.x) < LEAST + 0.2 && size(&solution.x) < 0.55);
}

#[test]
fn a_short_run_does_not_answer_with_a_leap_that_no_call_has_tested() {
    // Polynomials that are fitted near the start know nothing of the poles at 1.
    let wait = |x: &[f64]| 1.0 / (x[0] - 1.0) + 1.0 / (x[1] - 1.0);
    let price = |x: &[f64]| x[0] + 4.0 * x[1] + wait(x);
    let problem = Problem::new(["a", "b"].map(|name| Variable::new(name, 4.0).bounds(1.2, 5.0)))
        .subject_to(Constraint::at_most("wait", 2.0));
    for (budget, seed) in [16, 20, 26].into_iter().flat_map(|budget| (0..12).map(move |seed| (budget, seed)))
    {
        let simulator = |x: &[f64], seed| {
            let mut noise = Noise::at(x, seed);
            (price(x) + 0.15 * noise.normal(), [wait(x) + 0.15 * noise.normal()])
        };
        let solver = Solver::new(problem.clone()).max_evaluations(budget).seed(seed);
        let x = solver.solve_seeded(simulator).unwrap().x;
        // The multiplier is 1.25, so this penalty is ample.
        let merit = price(&x) + 4.0 * (wait(&x) - 2.0).max(0.0);
        assert!(merit <= price(&[4.0; 2]), "{x:?} after {budget} calls of seed {seed}");
    }
}

#[test]
fn the_room_that_a_target_leaves_goes_to_the_margins_so_that_one_confirmation_is_enough() {
    let confirmations = |seed| {
        let mut stop = Stop::default();
        stop.target = Some(1.3);
        let solution = Solver::new(disc()).stop(stop).seed(seed).solve_seeded(noisy).unwrap();
        assert!(solution.stop.code == StopCode::Target && size(&solution.x) < 0.5);
        let series = solution.history.chunk_by(|a, b| a.call.source == b.call.source);
        series.filter(|series| &*series[0].call.source == "confirmation").count()
    };
    let retries = (0..60).map(confirmations).sum::<usize>() - 60;
    assert!(retries <= 2, "{retries}");
}

#[test]
fn ask_and_tell_makes_the_same_calls() {
    let solver = || Solver::new(disc().stochastic()).workers(4).max_evaluations(80);
    let mut run = solver().ask_and_tell().unwrap();
    while let Some(call) = run.ask().pop() {
        run.tell(call.number, noisy(&call.x, call.seed.unwrap())).unwrap();
    }
    assert_eq!(run.finish().unwrap().history, solver().solve_seeded(noisy).unwrap().history);
}

#[test]
fn the_best_choice_is_found_and_then_polished() {
    let mut problem = disc();
    problem.variables.push(Variable::new("kind", 0.0).choices(["dear", "cheap", "middling"]));
    let fee = |x: &[f64]| [1.5, 0.0, 0.8][x[2] as usize];
    let simulator = |x: &[f64], seed| (noisy(x, seed).0 + fee(x), noisy(x, seed).1);
    let solution = Solver::new(problem).max_evaluations(600).solve_seeded(simulator).unwrap();
    assert_sound(&solution, cost(&solution.x) + fee(&solution.x));
    assert!(solution.label("kind") == Some("cheap") && cost(&solution.x) < LEAST + 0.1, "{:?}", solution.x);
}

#[test]
fn failures_by_chance_and_by_region_are_survived() {
    let simulator = |x: &[f64], seed| match x[0] + x[1] > 1.0 || Noise::at(x, seed + 1).uniform() < 0.15 {
        true => f64::NAN,
        false => noisy(x, seed).0,
    };
    for seed in 0..5 {
        let solution = Solver::new(square()).max_evaluations(300).seed(seed).solve_seeded(simulator).unwrap();
        assert!(
            solution.confirmed && solution.failed > 0 && cost(&solution.x) < LEAST + 0.5,
            "{:?}",
            solution.x
        );
    }
}

#[test]
fn no_call_breaks_a_cheap_constraint() {
    let shares = ["a", "b", "c"].map(|name| Variable::new(name, 0.3).bounds(0.0, 1.0));
    let problem = Problem::new(shares)
        .subject_to(Constraint::equal_to("whole", 1.0).unrelaxable_linear([1.0; 3]))
        .subject_to(Constraint::at_most("disc", 0.32).checked_first(size));
    let simulator = |x: &[f64], seed| (noisy(x, seed).0, [x.iter().sum(), size(x)]);
    let solution = Solver::new(problem).max_evaluations(200).solve_seeded(simulator).unwrap();
    assert!(solution.history.iter().all(|one| one.feasible) && solution.feasible);
    assert!(cost(&solution.x) < cost(&[0.4, 0.4]) + 0.05, "{:?}", solution.x);
}

#[test]
fn formulas_apply_to_each_call_before_the_mean_is_taken() {
    // The mean of the square is (x - 1)² + x², which is least at 0.5. The square of the mean is least at 1.
    let problem = "{stochastic: true, variables: [{name: x, start: 2, lower: -1, upper: 3}], blackbox: {outputs: [y]}, \
                   maximize: -y^2}";
    for (method, accuracy) in [("regression", 0.15), ("repeats", 0.3)] {
        let solver = Solver::from_yaml(problem)
            .unwrap()
            .set(format!("strategy={{type: replication, method: {method}}}"));
        let simulator = |inputs: yurt::Inputs<'_>| {
            [inputs["x"] * (1.0 + Noise::of(inputs.seed().unwrap()).normal()) - 1.0]
        };
        let solution = solver.max_evaluations(2000).simulate(simulator).unwrap();
        let x = solution.x[0];
        assert_sound(&solution, -(x - 1.0).powi(2) - x * x);
        assert!(
            (x - 0.5).abs() < accuracy && (solution.outputs[0].1 - (x - 1.0)).abs() < 0.2,
            "{method}: {x}"
        );
    }
}

#[test]
fn a_front_is_of_confirmed_means() {
    let problem = "{stochastic: true, variables: [{name: a, start: 0, lower: -1, upper: 2}, {name: b, start: 0, lower: -1, upper: 2}], \
                   blackbox: {outputs: [near, far, height]}, minimize: [near, far], constraints: [height >= 0.2]}";
    let means = |x: &[f64]| [size(x), size(&[x[0] - 1.0, x[1]]), x[1]];
    let simulator = |inputs: yurt::Inputs<'_>| {
        let mut noise = Noise::at(inputs.x(), inputs.seed().unwrap());
        means(inputs.x()).map(|mean| mean + 0.03 * noise.normal())
    };
    let solution = Solver::from_yaml(problem).unwrap().max_evaluations(600).simulate(simulator).unwrap();
    assert!(
        solution.confirmed && solution.front.len() >= 8 && solution.front[0].x == solution.x,
        "{:?}",
        solution.front
    );
    for point in &solution.front {
        assert!((0.2..0.55).contains(&point.x[1]), "{point:?}");
        assert!(
            (0..2).all(|k| (point.objectives[k] - means(&point.x)[k]).abs() < 5.0 * point.errors[k]),
            "{point:?}"
        );
    }
    assert!(solution.front[0].x[0] < 0.3 && solution.front.last().unwrap().x[0] > 0.7);
}
