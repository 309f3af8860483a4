//! Tests of what holds for every component of a kind. New components join them by their `describe!`.

use yurt_core::{
    Constraint, Linear, Problem, Variable,
    component::{Description, Kind},
};

use crate::testing::{Case, Trace, solve_traced};

fn names(kind: Kind) -> Vec<&'static str> {
    Description::all().into_iter().filter(|entry| entry.kind == kind).map(|entry| entry.name).collect()
}

/// The squared distance from (2, 1, 1), under a limit on |x|². If that is 1.5, the minimum is 1.5, halfway there.
fn ball(start: [f64; 3], limit: Constraint) -> Case {
    let variables = (0..3).map(|index| Variable::new(format!("x{index}"), start[index]).bounds(-3.0, 3.0));
    let values = |x: &[f64]| {
        let distance = (x[0] - 2.0).powi(2) + (x[1] - 1.0).powi(2) + (x[2] - 1.0).powi(2);
        (distance, vec![x.iter().map(|part| part * part).sum()])
    };
    (Problem::new(variables).subject_to(limit), Box::new(values))
}

/// For a run on [`ball`].
fn assert_calls_are_new_and_within_bounds(trace: &Trace, algorithm: &str) {
    let mut seen = std::collections::HashSet::new();
    for x in trace.outcome.records.iter().map(|record| &record.call.x) {
        assert!(x.iter().all(|part| part.abs() <= 3.0), "{algorithm} leaves the bounds at {x:?}");
        let bits = Vec::from_iter(x.iter().map(|part| (part + 0.0).to_bits()));
        assert!(seen.insert(bits), "{algorithm} repeats {x:?}");
    }
}

#[test]
fn no_call_leaves_the_bounds_or_repeats_a_point_when_the_minimum_is_in_a_corner() {
    for step in names(Kind::Step) {
        for (directions, search) in names(Kind::Directions).into_iter().cycle().zip(names(Kind::Search)) {
            let algorithm = format!(
                "{{step: {{type: {step}}}, directions: [{{type: {directions}}}], \
                 constraints: {{type: pip}}, search: [{{type: {search}}}]}}"
            );
            let problem = ball([2.0, -2.5, 3.0], Constraint::at_most("ball", 99.0)).0;
            let values = |x: &[f64]| (x[1] - x[0] - 2.0 * x[2], vec![x.iter().map(|part| part * part).sum()]);
            let trace = solve_traced(&algorithm, (problem, Box::new(values)), 0, 300);
            assert_calls_are_new_and_within_bounds(&trace, &algorithm);
            // One direction spans nothing, so it promises a gain and not the corner.
            let bar = if directions == "single" { trace.outcome.records[0].objective() } else { -11.9 };
            assert!(trace.best().objective() < bar, "{algorithm}: {:?}", trace.best());
        }
    }
}

#[test]
fn every_ordering_that_learns_saves_evaluations_on_a_slope_that_the_last_axis_descends() {
    let reached = |ordering: &str| {
        let algorithm = format!(
            "{{step: {{type: sufficient_decrease, phi: 1}}, directions: [{{type: coordinate}}], \
             constraints: {{type: extreme_barrier}}, {ordering}}}"
        );
        // Without bounds the run would end as unbounded, whatever the ordering.
        let problem =
            Problem::new((0..4).map(|index| Variable::new(format!("x{index}"), 0.0).bounds(-1e6, 1e6)));
        let values = |x: &[f64]| (x[3] + x[..3].iter().map(|part| part * part).sum::<f64>(), Vec::new());
        solve_traced(&algorithm, (problem, Box::new(values)), 0, 200).best().objective()
    };
    let unordered = reached("");
    // These two are NOMAD's orders that look at no values.
    for ordering in
        names(Kind::Ordering).into_iter().filter(|name| !["lexicographic", "random"].contains(name))
    {
        let ordered = reached(&format!("ordering: {{type: {ordering}}}"));
        assert!(ordered < 2.0 * unordered, "{ordering}: {ordered} against {unordered}");
    }
}

#[test]
fn every_step_directions_and_handler_make_progress_together_with_and_without_a_search() {
    let (searches, orderings, mut turn, mut poor) =
        (names(Kind::Search), names(Kind::Ordering), 0, Vec::new());
    for step in names(Kind::Step) {
        for directions in names(Kind::Directions) {
            for handler in names(Kind::Constraints) {
                turn += 1;
                let (search, ordering) =
                    (searches[turn % searches.len()], orderings[turn / 2 % orderings.len()]);
                let others = format!("search: [{{type: {search}}}], ordering: {{type: {ordering}}}");
                for rest in ["", "search: [{type: quadratic_model}]", &others] {
                    let algorithm = format!(
                        "{{step: {{type: {step}}}, directions: [{{type: {directions}}}], \
                         constraints: {{type: {handler}}}, {rest}}}"
                    );
                    let case = ball([-0.9, -0.5, -0.4], Constraint::at_most("ball", 1.5));
                    let trace = solve_traced(&algorithm, case, 0, 400);
                    assert_calls_are_new_and_within_bounds(&trace, &algorithm);
                    let gap = |objective: f64| objective - 1.5;
                    let left = gap(trace.best().objective()) / gap(trace.outcome.records[0].objective());
                    // Axes alone jam against a curved limit, so the bar is where they do.
                    if !trace.best().feasible || left > if rest.contains("quadratic") { 0.01 } else { 0.25 } {
                        poor.push(format!("{algorithm} leaves {left:.3} of the gap"));
                    }
                }
            }
        }
    }
    assert!(turn >= 3 * 5 * 7 && poor.is_empty(), "{poor:#?}");
}

/// Runs each handler with models, and checks that it reaches the minimum of [`ball`].
fn each_handler_solves(start: [f64; 3], limit: &Constraint, check: impl Fn(&Trace) -> bool) {
    for handler in names(Kind::Constraints) {
        let algorithm = format!(
            "{{step: {{type: sufficient_decrease}}, directions: [{{type: ortho_mads}}], \
             constraints: {{type: {handler}}}, search: [{{type: quadratic_model}}]}}"
        );
        let trace = solve_traced(&algorithm, ball(start, limit.clone()), 0, 1500);
        let best = trace.best();
        assert!(
            best.feasible && (best.objective() - 1.5).abs() < 0.01 && check(&trace),
            "{handler}: {best:?}"
        );
    }
}

#[test]
fn every_handler_comes_in_from_an_infeasible_start() {
    each_handler_solves([-2.0, 2.5, 1.0], &Constraint::at_most("ball", 1.5), |_| true);
}

#[test]
fn every_handler_meets_an_equality() {
    each_handler_solves([0.1, 0.2, 0.3], &Constraint::equal_to("sphere", 1.5).tolerance(1e-5), |_| true);
}

#[test]
fn no_handler_keeps_an_incumbent_that_breaks_an_unrelaxable_constraint() {
    let stays_inside = |trace: &Trace| {
        trace.incumbents.iter().skip_while(|outputs| outputs[1] > 0.0).all(|outputs| outputs[1] <= 0.0)
    };
    for start in [[0.1, 0.2, 0.3], [-2.0, 2.5, 1.0]] {
        each_handler_solves(start, &Constraint::at_most("ball", 1.5).unrelaxable(), stays_inside);
    }
}

#[test]
fn with_every_step_the_tangent_cone_follows_a_face_that_stops_the_axes() {
    let reached = |step: &str, directions: &str| {
        let mut problem =
            Problem::new([Variable::new("x", 0.0), Variable::new("y", 0.0), Variable::new("z", 0.0)]);
        // The face comes twice, which makes every point on it degenerate.
        let faces =
            [1.0, 3.0].map(|factor| Linear { coefficients: vec![factor, 2.0 * factor, 0.0], constant: 0.0 });
        for face in faces.clone() {
            let value = face.clone();
            let mut constraint = Constraint::at_most("face", 0.0).checked_first(move |x| value.value(x));
            constraint.cheap.as_mut().unwrap().linear = Some(face);
            problem.constraints.push(constraint);
        }
        let values = move |x: &[f64]| {
            let distance = (x[0] - 5.0).powi(2) + (x[1] - 5.0).powi(2) + (x[2] - 1.0).powi(2);
            (distance, faces.iter().map(|face| face.value(x)).collect())
        };
        let algorithm = format!(
            "{{step: {{type: {step}}}, directions: [{{type: {directions}}}], constraints: {{type: extreme_barrier}}}}"
        );
        solve_traced(&algorithm, (problem, Box::new(values)), 0, 1000).best().objective()
    };
    for step in names(Kind::Step) {
        let (axes, cone) = (reached(step, "coordinate"), reached(step, "tangent_cone"));
        assert!(axes > 49.9 && cone < 45.001, "{step}: {axes} and {cone}");
    }
}
