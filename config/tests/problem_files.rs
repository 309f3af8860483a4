//! The keys of a problem file.

use yurt_core::{Linear, Sense, Stall};

use crate::support::{BRACKET, Folder, assert_refused, load, with_variables};

const INFINITY: f64 = f64::INFINITY;

#[test]
fn every_key_has_its_meaning() {
    let file = load(BRACKET).unwrap();
    let problem = &file.problem;
    assert_eq!((&*problem.name, problem.sense), ("bracket", Sense::Minimize));
    assert_eq!((file.stop.max_evaluations, file.seed, file.workers), (Some(2000), 5, 2));
    let variables: Vec<_> =
        problem.variables.iter().map(|one| (one.start, one.lower, one.upper, one.step)).collect();
    assert_eq!(variables, [(4.0, -1.0, 10.0, None), (3.0, 0.0, 8.0, Some(1.0)), (1.5, 0.5, 3.0, Some(0.25))]);
    let constraints: Vec<_> =
        problem.constraints.iter().map(|one| (&*one.name, one.lower, one.upper, one.tolerance)).collect();
    let expected = [
        ("margin >= 0", 0.0, INFINITY, 1e-7),
        ("1 <= width/gauge <= 12", 1.0, 12.0, 1e-7),
        ("balance", 0.0, 0.0, 1e-6),
        ("width + ribs <= 14", -INFINITY, 14.0, 1e-7),
    ];
    assert_eq!(constraints, expected);
    let values = file.formulas.reply(&[4.0, 10.0, 2.0], &[7.0, 200.0, 0.5]).values.unwrap();
    assert_eq!((values.objective, values.constraints), (8.0, vec![50.0, 2.0, 0.5, 14.0]));
    assert_eq!(file.simulator.unwrap().timeout.unwrap().as_secs(), 600);
    assert_eq!(file.algorithm.resolve().unwrap().name(), "mads-pip");
}

#[test]
fn absent_keys_have_their_defaults() {
    let file = with_variables("maximize: x\nconstraints:\n  - x <= y\nstop:\n").unwrap();
    assert_eq!((&*file.problem.name, file.problem.sense), ("test", Sense::Maximize));
    assert_eq!((file.seed, file.workers, file.problem.constraints[0].tolerance), (0, 1, 1e-8));
    assert_eq!((file.problem.variables[0].lower, file.problem.variables[0].upper), (-INFINITY, INFINITY));
    assert_eq!(file.algorithm.resolve().unwrap().name(), "auto");
}

#[test]
fn a_missing_start_is_the_allowed_value_nearest_the_middle() {
    let cases = [
        ("lower: 1, upper: 4", 2.5),
        ("lower: 7, upper: 7", 7.0),
        ("lower: 0.2, upper: 1.1, type: integer", 1.0),
        ("lower: 0.1, upper: 0.52, step: 0.1", 0.3),
        ("lower: 1e-6, upper: 100, scale: log", 0.01),
        ("lower: -1e308, upper: 1e308", 0.0),
    ];
    for (keys, start) in cases {
        let file = load(&format!("variables: [{{name: x, {keys}}}]\nminimize: x")).unwrap();
        assert_eq!(file.problem.start(), [start], "{keys}");
    }
}

#[test]
fn starts_are_lists_mappings_or_a_table() {
    let file = with_variables("minimize: x\nstarts: [[0, 1], {y: 9}, [2, 3]]").unwrap();
    assert_eq!(file.problem.other_starts, [[0.0, 1.0], [2.0, 9.0]]);
    let folder = Folder::with(&[("starts.csv", "y;x\n1,5;2\n4;5\n")]);
    let file = folder.load("variables: [{name: x}, {name: y}]\nstarts: starts.csv\nminimize: x").unwrap();
    assert_eq!((file.problem.start(), file.problem.other_starts), (vec![2.0, 1.5], vec![vec![5.0, 4.0]]));
}

#[test]
fn a_chain_holds_exactly_where_its_comparisons_do() {
    type Truth = fn(f64, f64) -> bool;
    let cases: [(&str, Truth); 6] = [
        ("1 >= x", |x, _| 1.0 >= x),
        ("2 >= x + y >= 1", |x, y| (1.0..=2.0).contains(&(x + y))),
        ("0 <= x <= y", |x, y| 0.0 <= x && x <= y),
        ("-1 <= x <= y <= 2", |x, y| -1.0 <= x && x <= y && y <= 2.0),
        ("x >= y", |x, y| x >= y),
        ("2 == x*y", |x, y| x * y == 2.0),
    ];
    for (formula, truth) in cases {
        let file = with_variables(&format!("minimize: x\nconstraints: [{formula}]")).unwrap();
        assert_eq!(file.problem.constraints.iter().filter(|one| !one.joined).count(), 1);
        for (x, y) in (-3..4).flat_map(|x| (-3..4).map(move |y| (f64::from(x), f64::from(y)))) {
            let values = file.formulas.reply(&[x, y], &[]).values.unwrap().constraints;
            let holds = file.problem.constraints.iter().zip(values).all(|(one, value)| one.holds(value));
            assert_eq!(holds, truth(x, y), "{formula} at {x}, {y}");
        }
    }
}

#[test]
fn only_an_unrelaxable_constraint_on_variables_is_open_to_the_algorithm() {
    let cheap = |formula: &str, unrelaxable: bool| {
        let rest = "blackbox: {command: sim, outputs: f}\ndefine: {d: 2*(x - 1), e: f + x}\nminimize: f";
        let text = format!("{rest}\nconstraints: [{{formula: {formula}, unrelaxable: {unrelaxable}}}]");
        with_variables(&text).unwrap().problem.constraints.remove(0).cheap.map(|cheap| cheap.linear)
    };
    let linear = Linear { coefficients: vec![1.0, -0.25], constant: -2.0 };
    assert_eq!(cheap("d - y/4 <= x", true), Some(Some(linear)));
    assert_eq!(cheap("x*y <= 1", true), Some(None));
    assert_eq!(cheap("e <= 1", true), None);
    assert_eq!(cheap("x + y <= 1", false), None);
}

#[test]
fn every_stop_rule_is_read() {
    let rules = "max_evaluations: inf, target: -1, max_seconds: 60, min_step: 1e-3, when_feasible: yes";
    let stop = with_variables(&format!("minimize: x\nstop: {{{rules}, stall: 30}}")).unwrap().stop;
    assert_eq!((stop.max_evaluations, stop.target, stop.max_seconds), (None, Some(-1.0), Some(60.0)));
    assert_eq!(
        (stop.min_step, stop.stall, stop.when_feasible),
        (Some(1e-3), Some(Stall::new(30, 1e-6)), true)
    );
    let stop = with_variables("minimize: x\nstop: {stall: {evaluations: 5, tolerance: 0.1}}").unwrap().stop;
    assert_eq!(stop.stall, Some(Stall::new(5, 0.1)));
}

#[test]
fn an_error_names_the_line_and_the_nearest_valid_name() {
    let cases: &[(&str, &str, &[&str])] = &[
        ("minimize:", "minimise:", &["test:12:1", "12 | minimise:", "did you mean `minimize`"]),
        ("lower: -1", "lowr: -1", &["test:3:", "`lower`"]),
        ("type: integer", "type: int", &["test:4:", "`integer`"]),
        ("timeout", "time_out", &["test:9:", "`timeout`"]),
        ("max_evaluations", "max_evals", &["test:19:", "`max_evaluations`"]),
        ("unrelaxable", "unrelaxeable", &["test:17:", "`unrelaxable`"]),
        ("250 - stress", "250 - stres", &["test:11:17", "`stress`"]),
        ("lower: -1", "lower: 11", &["test:3:", "`width`", "above the upper bound"]),
        ("start: 4", "start: 40", &["test:3:26", "`width`", "outside the bounds"]),
        ("start: 1.5", "start: 1.6", &["test:5:", "not a multiple of 0.25"]),
        ("start: 4, lower: -1, ", "", &["test:3:", "needs a `start`"]),
        ("start: 4", "start: .nan", &["test:3:", "expected a number"]),
        ("upper: 10", "upper: 10, scale: log", &["test:3:", "lower bound above 0"]),
        ("name: ribs", "name: width", &["test:4:", "duplicate name `width`"]),
        ("name: ribs", "name: 2nd rib", &["test:4:", "cannot be a name"]),
        ("tolerance: 1e-6", "unrelaxable: true", &["test:16:", "equality cannot be unrelaxable"]),
        ("tolerance: 1e-7", "tolerance: -1", &["test:20:", "0 or more"]),
        ("seed: 5", "maximize: [mass, mass, mass, mass, mass]", &["test:21:", "limit of 5"]),
        ("seed: 5", "starts: [[1, 2]]", &["test:21:", "2 values for 3 variables"]),
        ("workers: 2", "workers: 0", &["test:22:", "at least 1"]),
        ("2000", "20.5", &["test:19:", "whole number"]),
        ("[python3, simulate.py, \"{input}\"]", "python3 simulate.py", &["test:7:", "without a shell"]),
    ];
    for (old, new, parts) in cases {
        assert_refused(load(&BRACKET.replacen(old, new, 1)), parts);
    }
    let misspelt = load(&BRACKET.replace("mads-pip", "mads-pipp")).unwrap();
    assert_refused(misspelt.algorithm.resolve(), &["test:18:12", "did you mean `mads-pip`"]);
}

#[test]
fn the_resolved_file_is_the_same_problem_from_any_folder() {
    let folder = Folder::with(&[("mine.yaml", "extends: mads-pb\nstep: {type: gmesh, min_frame: 0.5}")]);
    let original = folder.load(BRACKET.replace("mads-pip", "mine.yaml") + "starts: [[1, 2, 3]]").unwrap();
    let copy = Folder::with(&[]).load(original.to_yaml()).unwrap();
    assert_eq!((copy.to_yaml(), copy.identity()), (original.to_yaml(), original.identity()));
    assert_eq!(copy.algorithm.resolve().unwrap().to_yaml(), original.algorithm.resolve().unwrap().to_yaml());
    assert_eq!(copy.simulator.unwrap().invocation(&[&[0.0; 3]], "/call".as_ref()).run_in, folder.path());
}

#[test]
fn the_identity_changes_with_the_problem_and_not_with_the_run() {
    let identity = |old, new| load(&BRACKET.replacen(old, new, 1)).unwrap().identity();
    let original = identity("", "");
    for (old, new) in [("2000", "9"), ("seed: 5", "seed: 6"), ("600", "60"), ("mads-pip", "auto")] {
        assert_eq!(identity(old, new), original, "{new}");
    }
    for (old, new) in [("250", "251"), ("upper: 8", "upper: 9"), ("simulate", "other"), ("1e-6", "1e-5")] {
        assert_ne!(identity(old, new), original, "{new}");
    }
}
