//! Several objectives: the quality of the front, and the front with every other feature.

use std::f64::consts::PI;

use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};
use serde_json::Value;
use yurt::{Constraint, Objective, Problem, Reply, Solution, Solver, StopCode, Values, Variable};
use yurt_numerics::pareto::{dominates, hypervolume};

use crate::support::{Sandbox, assert_has, checkout, copy_folder, presets};

/// The distances from (0, 0) and from (1, 1), squared and halved. On the front their roots add up to 1.
const BOWLS: &str = "minimize: [(x^2 + y^2)/2, ((x - 1)^2 + (y - 1)^2)/2]\n";

/// The hypervolume of that front below (1.1, 1.1).
const BOWLS_VOLUME: f64 = 1.21 - 1.0 / 6.0;

const SQUARE: &str =
    "variables: [{name: x, start: 2, lower: -2, upper: 3}, {name: y, start: -1, lower: -2, upper: 3}]\n";

fn cube(variables: usize, objectives: usize) -> Problem {
    Problem::new((0..variables).map(|i| Variable::new(format!("x{i}"), 0.7).bounds(0.0, 1.0)))
        .with_objectives((0..objectives).map(|k| Objective::minimize(format!("f{k}"))))
}

fn volume(front: &[Vec<f64>]) -> f64 {
    hypervolume(front.iter().map(Vec::as_slice), &vec![1.1; front[0].len()])
}

fn front_of(solution: &Solution) -> Vec<Vec<f64>> {
    solution.front.iter().map(|point| point.objectives.clone()).collect()
}

fn json_front(result: &Value) -> Vec<Vec<f64>> {
    let objectives = |point: &Value| serde_json::from_value(point["objectives"].clone()).unwrap();
    result["front"].as_array().unwrap().iter().map(objectives).collect()
}

/// The share of the hypervolume of `curve`, which gives the second objective of the first, that a run finds within
/// `budget`. Its other three variables add to the second objective, and it sees that one times `factor`.
fn share_found(curve: fn(f64) -> f64, budget: usize, factor: f64, workers: usize) -> f64 {
    let mut problem = cube(4, 2);
    if factor < 0.0 {
        problem = problem.with_objectives([Objective::minimize("f"), Objective::maximize("g")]);
    }
    let solution = Solver::new(problem).max_evaluations(budget).workers(workers).solve(|x| {
        let lift: f64 = x[1..].iter().map(|other| (other - 0.2 - 0.3 * x[0]).powi(2)).sum();
        Values::several([x[0], factor * (curve(x[0]) + lift + 3.0)], [])
    });
    let found = front_of(&solution.unwrap()).into_iter().map(|point| vec![point[0], point[1] / factor - 3.0]);
    let exact = (0..=2000).map(|step| f64::from(step) / 2000.0).map(|x| vec![x, curve(x)]);
    volume(&Vec::from_iter(found)) / volume(&Vec::from_iter(exact))
}

#[test]
fn fronts_that_are_convex_concave_or_in_pieces_take_about_a_call_a_point() {
    let curves: [fn(f64) -> f64; 3] =
        [|x| (1.0 - x).powi(3), |x| 1.0 - x * x, |x| 0.85 - 0.7 * x + 0.15 * (5.0 * PI * x).cos()];
    for (index, curve) in curves.into_iter().enumerate() {
        let [early, later] = [40, 100].map(|budget| share_found(curve, budget, 1.0, 1));
        assert!(early > 0.85 && later > 0.97, "curve {index}: {early}, {later}");
    }
}

#[test]
fn an_objectives_unit_and_sense_leave_the_quality_as_it_was() {
    let shares = [1.0, 1e-9, 3.7e12, -250.0].map(|factor| share_found(|x| 1.0 - x * x, 80, factor, 1));
    assert!(shares.iter().all(|share| (share - shares[0]).abs() < 0.01), "{shares:?}");
}

#[test]
fn every_round_is_full_and_workers_cost_little_quality() {
    let mut run = Solver::new(cube(4, 2)).workers(6).max_evaluations(61).ask_and_tell().unwrap();
    let first = run.ask()[0].number;
    assert_has(&run.tell(first, 1.0).unwrap_err().to_string(), &["1 objective value", "2 objectives"]);
    let mut sizes = Vec::new();
    while !run.is_finished() {
        sizes.push(run.ask().len());
        for call in run.ask() {
            run.tell(call.number, Values::several([call.x[0], call.x[1] - call.x[0].sqrt()], [])).unwrap();
        }
    }
    assert_eq!(sizes, [&[1][..], &[6; 10]].concat());
    assert!(run.finish().unwrap().front.len() > 30);
    assert!(share_found(|x| 1.0 - x * x, 100, 1.0, 6) > 0.96);
}

#[test]
fn three_to_five_objectives_reach_every_corner_and_the_middle() {
    for count in 3..=5 {
        let distances = |x: &[f64]| {
            let to = |k: usize| {
                x.iter().enumerate().map(|(i, x)| (x - f64::from(i == k)).powi(2)).sum::<f64>() / 2.0
            };
            Values::several((0..count).map(to), [])
        };
        let solution = Solver::new(cube(count, count)).max_evaluations(90).solve(distances).unwrap();
        for k in 0..count {
            assert!(solution.front.iter().any(|point| point.objectives[k] < 0.05), "{count}: end {k}");
        }
        // The front is the simplex, and its knee the centre.
        let knee = &solution.knee().unwrap().x;
        assert!(knee.iter().all(|x| (x - 1.0 / count as f64).abs() < 0.15), "{knee:?}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_front_is_the_feasible_calls_that_none_dominates_and_no_earlier_one_ties_with(
        slopes in prop::collection::vec(prop::array::uniform3(-3.0..3.0), 3..=6),
        (budget, workers, seed) in (5..40_usize, 1..4_usize, 0..100_u64),
    ) {
        let sign = |k: usize| if slopes[k][0] > 1.0 { -1.0 } else { 1.0 };
        let objective = |k: usize| if sign(k) < 0.0 { Objective::maximize("f") } else { Objective::minimize("f") };
        let problem = cube(3, 2).with_objectives((1..slopes.len()).map(objective)).subject_to(Constraint::at_most("g", 0.5));
        let solution = Solver::new(problem).max_evaluations(budget).workers(workers).seed(seed).solve(|x| {
            // Rounding makes ties.
            let wave = |row: &[f64; 3]| (8.0 * row.iter().zip(x).map(|(a, x)| a * x).sum::<f64>().sin()).round();
            if x[0] < 0.2 { Reply::failed("crash") } else { Values::several(slopes[1..].iter().map(wave), [wave(&slopes[0])]).into() }
        }).unwrap();
        let feasible = Vec::from_iter(solution.history.iter().filter(|record| record.feasible).map(|record| {
            let values = record.reply.values.as_ref().unwrap().objectives();
            (record.call.number, Vec::from_iter(values.zip(1..).map(|(value, k)| sign(k) * value)))
        }));
        let kept = feasible.iter().filter(|own| !feasible.iter().any(|other| dominates(&other.1, &own.1) || other.1 == own.1 && other.0 < own.0));
        let mut calls = Vec::from_iter(solution.front.iter().map(|point| point.call));
        calls.sort_unstable();
        prop_assert_eq!(calls, Vec::from_iter(kept.map(|one| one.0)));
        prop_assert!(solution.front.first().is_none_or(|first| (&first.x, first.objectives[0]) == (&solution.x, solution.objective)));
    }
}

#[test]
fn every_preset_gives_a_front_with_its_own_descents_too() {
    let sandbox = Sandbox::with_problem(&format!("{SQUARE}{BOWLS}"));
    for preset in presets() {
        sandbox
            .write("plain.yaml", &format!("extends: {preset}\nstrategy: [{{type: fronts, models: false}}]"));
        let share =
            |options: &str| volume(&json_front(&sandbox.solve(&format!("-a {options}")))) / BOWLS_VOLUME;
        let shares = [share(&format!("{preset} -n 30")), share("plain.yaml -n 300")];
        assert!(shares[0] > 0.93 && shares[1] > 0.8, "{preset}: {shares:?}");
    }
}

#[test]
fn without_a_budget_it_stops_when_the_front_no_longer_grows() {
    let result = Sandbox::with_problem(&format!("{SQUARE}{BOWLS}")).solve("");
    assert_eq!(result["stop_reason"], "converged");
    assert!(result["evaluations"].as_u64() < Some(400), "{}", result["evaluations"]);
    assert!(volume(&json_front(&result)) > 0.995 * BOWLS_VOLUME);
}

#[test]
fn an_end_is_polished_beyond_what_the_hypervolume_asks_for() {
    // The front spans about 2,000 in the misfit, whose least value is 0.
    let sandbox = Sandbox::with_problem(
        "variables: [{name: gain, start: 1, lower: 0}, {name: lag, start: 1, lower: 0.1}, {name: base, start: 15}]\n\
         scenarios: {t: [1, 3, 6, 13]}\nblackbox: {formulas: {y: base + 40*gain*(1 - exp(-t/lag))}, outputs: [y]}\n\
         minimize: ['sum((y - 21 - 60*(1 - exp(-t/5)))^2)', lag]",
    );
    for seed in 0..3 {
        let front = json_front(&sandbox.solve(&format!("-n 320 --seed {seed}")));
        assert!(front[0][0] < 0.01 && front.last().unwrap()[1] == 0.1, "{front:?}");
    }
}

#[test]
fn each_kind_of_problem_gets_the_same_front() {
    let blackbox = "blackbox: {formulas: {u: x - t, v: y - t}, outputs: [u, v]}";
    let kinds = [
        format!("variables: [{{name: x, start: 40}}, {{name: y, start: -3, lower: -1e9}}]\n{BOWLS}"),
        format!("{SQUARE}{BOWLS}constraints: [exp(x) == exp(y)]"),
        format!("{SQUARE}{BOWLS}constraints: [{{formula: x == y, unrelaxable: true}}]"),
        format!(
            "{SQUARE}{BOWLS}constraints: [{{formula: x >= y, unrelaxable: true}}, {{formula: x^2 + y^2 <= 6, unrelaxable: true}}]"
        ),
        format!("{SQUARE}{BOWLS}constraints: [(x - y)^2 <= 0.01]"),
        format!("{SQUARE}{BOWLS}constraints: [sqrt(x - y + 0.3) + sqrt(sin(1e5*x) + 0.95) >= 0]"),
        format!(
            "variables: [{{name: x, step: 0.01, lower: -2, upper: 3}}, {{name: y, series: E96, lower: 0.01, upper: 3}}]\n{BOWLS}"
        ),
        format!(
            "variables: [{{name: x, start: 2, lower: 1e-3, upper: 9, scale: log}}, {{name: y, lower: -2, upper: 3, periodic: true}}]\n{BOWLS}"
        ),
        format!(
            "{SQUARE}scenarios: {{t: [0, 1]}}\n{blackbox}\nminimize: ['(u[0]^2 + v[0]^2)/2', '(u[1]^2 + v[1]^2)/2']\nstop: {{max_evaluations: 300}}"
        ),
        format!(
            "{SQUARE}blackbox: {{formulas: {{u: x, v: y - 1}}, outputs: [u, v]}}\nminimize: [(u^2 + y^2)/2, ((x - 1)^2 + v^2)/2]"
        ),
    ];
    for problem in kinds {
        let budget = if problem.contains("stop:") { "" } else { "-n 150" };
        let share = volume(&json_front(&Sandbox::with_problem(&problem).solve(budget))) / BOWLS_VOLUME;
        assert!(share > 0.97, "{share} for\n{problem}");
    }
}

#[test]
fn descents_see_the_formulas_of_outputs_and_the_choices_through_their_aim() {
    let sandbox = Sandbox::with_problem(
        "variables: [{name: x, start: 2}, {name: y, start: -1}, {name: kind, choices: [dear, cheap]}]\n\
         blackbox: {formulas: {u: x, v: y}, outputs: [u, v]}\n\
         maximize: {name: gain, formula: -(u^2 + v^2)/2}\nminimize: '((u - 1)^2 + (v - 1)^2)/2 + choose(kind, 1, 0)'\n\
         algorithm: {extends: auto, strategy: [{type: fronts, models: false}]}",
    );
    let result = sandbox.solve("-n 400");
    let front = Vec::from_iter(json_front(&result).into_iter().map(|point| vec![-point[0], point[1]]));
    assert!(volume(&front) > 0.9 * BOWLS_VOLUME, "{front:?}");
    assert_eq!(
        (&result["objective_names"][0], &result["knee"]["x"]["kind"]),
        (&"gain".into(), &"cheap".into())
    );
}

#[test]
fn a_run_ends_with_its_reason_where_there_is_no_curve() {
    let end = |problem: &str, status: i32| {
        let result = Sandbox::with_problem(problem).yurt("solve problem.yaml --json").exits(status).json();
        (result["stop_reason"].as_str().unwrap().to_owned(), json_front(&result))
    };
    assert_eq!(end(&format!("{SQUARE}{BOWLS}constraints: [x^2 <= -1]"), 3), ("stuck".to_owned(), vec![]));
    assert_eq!(
        end(&format!("{SQUARE}minimize: [x + y, 2*x + y]"), 0),
        ("converged".to_owned(), vec![vec![-4.0, -6.0]])
    );
    let (reason, front) =
        end("variables: [{name: n, type: integer, lower: 1, upper: 4}]\nminimize: [n, 12/n]", 0);
    assert_eq!((&*reason, front.len()), ("exhausted", 4));
    assert_eq!(end("variables: [{name: x, start: 1}]\nminimize: [x, -x]", 0).0, "unbounded");
    let fixed =
        Problem::new([Variable::new("x", 1.0).bounds(1.0, 1.0)]).with_objectives(cube(1, 2).objectives);
    let solution = Solver::new(fixed).solve(|_| Values::several([1.0, 2.0], [])).unwrap();
    assert_eq!((solution.stop.code, front_of(&solution)), (StopCode::Exhausted, vec![vec![1.0, 2.0]]));
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    for (keys, words) in [
        ("minimize: [x, y]\nstop: {target: 1}", "stop.target watches one objective"),
        ("minimize: [x, y]\nstop: {precision: 1e-3}", "stop.precision watches one objective"),
        (
            "minimize: [x, y]\nstop: {stall: {evaluations: 9, tolerance: 0}}",
            "stop.stall watches one objective",
        ),
        ("minimize: [x, y, x]\nmaximize: [x, y, x]", "limit of 5"),
        ("minimize: []", "no objective"),
        ("minimize: [x, {name: y}]", "formula"),
        ("minimize: x, y", "go in a list"),
        ("minimize: {cost: x, loss: y}", "go in a list"),
        ("objectives: [x, y]", "list them under `minimize`"),
    ] {
        let ran = Sandbox::with_problem(&format!("{SQUARE}{keys}")).yurt("solve problem.yaml");
        assert_has(&ran.exits(2).stderr, &[words]);
    }
    let error = Solver::new(cube(2, 3)).solve(|x| Values::several([x[0], x[1]], [])).unwrap_err();
    assert_has(&error.to_string(), &["is 2 in the blackbox's reply, but 3"]);
    let error = Solver::new(cube(2, 2)).solve(|x| Values::several([x[0], f64::NAN], [])).unwrap_err();
    assert_has(&error.to_string(), &["objective 2 is NaN"]);
}

#[test]
fn the_summary_the_table_and_the_report_give_the_front_and_a_later_run_takes_it_over() {
    let sandbox = Sandbox::with_problem(&format!(
        "{SQUARE}minimize: {{name: '=cost', formula: x^2 + y^2}}\nmaximize: x + y"
    ));
    let summary = sandbox.yurt("solve problem.yaml -n 30 --output run").exits(0).stdout;
    assert_has(&summary, &["least =cost", "greatest x + y", "knee", "front.csv"]);
    let result: Value = serde_json::from_str(&sandbox.read("run/result.json")).unwrap();
    let numbers = |row: crate::support::Row| {
        ["#objective1:=cost", "#objective2:x + y"].map(|key| row[key].parse::<f64>().unwrap()).to_vec()
    };
    assert_eq!(Vec::from_iter(sandbox.table("run/front.csv").into_iter().map(numbers)), json_front(&result));
    sandbox.yurt("report run").exits(0);
    let knee = format!("Call {}: =cost", result["knee"]["call"]);
    assert_has(
        &sandbox.read("run/report.html"),
        &["x + y against =cost", "along the front", "Hypervolume", &knee],
    );

    let function = |x: &[f64]| Values::several([x[0], 1.0 - x[0] + x[1]], []);
    let solver = || Solver::new(cube(2, 2)).max_evaluations(12);
    let first = solver().output(sandbox.path("first")).solve(function).unwrap();
    for source in ["first", "first/history.csv"] {
        let later = solver().start_from(sandbox.path(source)).solve(function).unwrap();
        assert_eq!(later.front.iter().filter(|point| point.call == 0).count(), first.front.len());
    }
}

#[test]
fn the_table_has_each_points_outputs_and_a_constraint_may_cap_a_named_objective() {
    let sandbox = Sandbox::with_problem(&format!(
        "{SQUARE}blackbox: {{formulas: {{u: x^2 + y^2, v: x - 1}}, outputs: [u, v]}}\n\
         minimize: [{{name: cost, formula: 2*u}}, v^2]\nconstraints: [cost <= 1]"
    ));
    let front = json_front(&sandbox.solve("-n 30 --output run"));
    assert!((0.9..=1.0 + 1e-8).contains(&front.last().unwrap()[0]), "{front:?}");
    for row in sandbox.table("run/front.csv") {
        let [x, cost, u, v] =
            ["x", "#objective1:cost", "#output:u", "#output:v"].map(|key| row[key].parse::<f64>().unwrap());
        assert_eq!((2.0 * u, v), (cost, x - 1.0));
    }
    let ran = sandbox.yurt("solve problem.yaml -n 1 --start-from run/front.csv").exits(0);
    assert_has(&ran.stderr, &[&format!("{} points with values, and 0 to evaluate", front.len())]);
    assert_has(&ran.stdout, &["imported"]);
}

#[test]
fn the_summary_tells_objectives_apart_and_says_where_there_is_no_trade_off() {
    let summary = |keys: &str, status: i32| {
        Sandbox::with_problem(&format!("{SQUARE}{keys}"))
            .yurt("solve problem.yaml -n 20")
            .exits(status)
            .stdout
    };
    assert_has(&summary("minimize: x\nmaximize: x", 0), &["least #1 x", "greatest #2 x"]);
    let tied = summary("minimize: [x, 2*x]", 0);
    assert_has(&tied, &["has 1 point.", "No trade-off", "best in all"]);
    assert!(!tied.contains("knee"), "{tied}");
    assert_has(&summary("minimize: [x, y]\nconstraints: [x + y >= 7]", 3), &["with x = 3, y = 3 (call"]);
}

#[test]
fn a_study_ranks_by_hypervolume() {
    let sandbox = Sandbox::with_problem(&format!("{SQUARE}{BOWLS}"));
    let plain = "{name: plain, extends: mads-pb, strategy: [{type: fronts, models: false}]}";
    sandbox.write(
        "study.yaml",
        &format!(
            "problems: [problem.yaml]\nalgorithms: [{plain}, auto]\nseeds: [0]\nstop: {{max_evaluations: 60}}"
        ),
    );
    assert_has(&sandbox.yurt("compare study.yaml --output study").exits(0).stdout, &["hypervolume"]);
    assert_eq!(sandbox.table("study/ranking.csv")[0]["algorithm"], "auto");
    assert_has(&sandbox.read("study/ranking.csv"), &["3e-2"]);
    let volumes = Vec::from_iter(
        sandbox.table("study/runs.csv").iter().map(|run| run["objective"].parse::<f64>().unwrap()),
    );
    assert!(volumes[0] < volumes[1] && (volumes[1] - BOWLS_VOLUME / 1.21).abs() < 0.03, "{volumes:?}");
}

#[cfg(unix)]
#[test]
fn a_nomad_file_with_two_objectives_gets_the_front_in_its_solution_file() {
    let sandbox = Sandbox::new();
    sandbox.write("bb.awk", r#"{ printf "%.17g %.17g %.17g\n", $1, 0.2 - $1, 1 - $1 + $2 ^ 2 }"#);
    sandbox.write(
        "param.txt",
        "DIMENSION 2\nBB_EXE \"$awk $-f bb.awk\"\nBB_OUTPUT_TYPE OBJ PB OBJ\nX0 ( 0.5 0.5 )\nLOWER_BOUND * 0\nUPPER_BOUND * 1\n\
         DMULTIMADS_OPTIMIZATION yes\nMAX_BB_EVAL 30\nSOLUTION_FILE front.txt\nSOLUTION_FILE_FINAL yes\nSTATS_FILE stats.txt OBJ",
    );
    let front = json_front(&sandbox.yurt("solve param.txt --json").exits(0).json());
    let numbers = |line: &str| Vec::from_iter(line.split(' ').map(|word| word.parse::<f64>().unwrap()));
    let lines =
        Vec::from_iter(sandbox.read("front.txt").lines().map(numbers).map(|row| vec![row[2], row[4]]));
    assert!(front.len() > 10 && front.is_sorted() && (0.2 - 1e-12..0.21).contains(&front[0][0]), "{front:?}");
    assert_eq!(lines, front);
    let successes = Vec::from_iter(sandbox.read("stats.0.txt").lines().map(numbers));
    assert!(front.iter().all(|point| successes.contains(point)), "{successes:?}");

    sandbox.edit("param.txt", "MAX_BB_EVAL 30", "MAX_BB_EVAL 3\nLH_SEARCH 100 0");
    assert_has(&sandbox.yurt("solve param.txt").exits(0).stderr, &["LH_SEARCH has no effect"]);
    sandbox.edit("param.txt", "LH_SEARCH 100 0", "LH_EVAL 12");
    assert_has(&sandbox.yurt("solve param.txt").exits(2).stderr, &["LH_EVAL cannot go with several OBJ"]);
}

#[cfg(unix)]
#[test]
fn the_heat_sinks_front_is_as_good_as_that_of_a_fine_grid() {
    let sandbox = Sandbox::new();
    copy_folder(&checkout().join("examples/heat-sink"), &sandbox.path(""));
    let found = json_front(&sandbox.solve(""));
    let body =
        sandbox.read("simulate.awk").replace("BEGIN {", "{").replace("ARGV[", "$(0 + ").replace(']', ")");
    let mut grid = String::new();
    for (metal, fins) in
        ["200 2.7", "390 8.9"].into_iter().flat_map(|metal| (5..=40).map(move |fins| (metal, fins)))
    {
        for (height, tenths) in
            (10..=60).step_by(2).flat_map(|height| (2..=14).map(move |tenths| (height, tenths)))
        {
            grid += &format!("{fins} {height} {} {metal}\n", f64::from(tenths) / 10.0);
        }
    }
    sandbox.write("grid.txt", &grid);
    let printed = crate::support::Ran::of(sandbox.command("awk").args([&body, "grid.txt"]).spawn().unwrap())
        .exits(0)
        .stdout;
    let rows =
        printed.lines().map(|line| Vec::from_iter(line.split(' ').map(|word| word.parse::<f64>().unwrap())));
    let feasible = Vec::from_iter(rows.filter(|row| row[1] <= 95.0 && row[2] <= 40.0));
    let volume = |points: &[Vec<f64>]| hypervolume(points.iter().map(|point| &point[..2]), &[1200.0, 100.0]);
    assert!(volume(&found) > 0.99 * volume(&feasible), "{} of {}", volume(&found), volume(&feasible));
}

#[cfg(unix)]
#[test]
fn a_killed_run_repeats_no_call_and_gives_the_same_front() {
    let sandbox = Sandbox::with_simulator(2, r#"[awk, -f, sphere.awk, "{input}"]"#);
    sandbox.edit("problem.yaml", "minimize: s", "minimize: [s, total]");
    let mut finished = Vec::new();
    // In the sample, among the models' calls, and in the descents to the ends.
    for calls in [3, 25, 54] {
        let mut child = sandbox.spawn("solve problem.yaml -n 60 --output run --resume");
        crate::support::wait_until(|| sandbox.calls().len() >= calls);
        child.kill().and_then(|()| child.wait()).unwrap();
        finished.push(sandbox.history("run"));
    }
    let resumed = sandbox.solve("-n 60 --output run --resume");
    // Each kill may cut off one call, which is made again.
    assert!(sandbox.calls().len() <= 60 + finished.len());
    assert!(finished.iter().all(|rows| sandbox.history("run").starts_with(rows)));
    assert!(json_front(&resumed).len() > 10);
    assert_eq!(resumed, sandbox.solve("-n 60 --output unbroken"));
    assert_eq!(sandbox.read("run/front.csv"), sandbox.read("unbroken/front.csv"));
}

#[test]
fn a_stored_run_with_a_front_opens_and_goes_on() {
    let sandbox = Sandbox::new();
    copy_folder(&checkout().join("tests/fixtures/format-2-front"), &sandbox.path(""));
    let (rows, table) = (sandbox.history("run"), sandbox.read("run/front.csv"));
    let recorded: Value = serde_json::from_str(&sandbox.read("run/result.json")).unwrap();
    let reopened = sandbox.solve("-n 25 --output run --resume");
    for key in ["objective", "x", "front", "objective_names", "evaluations"] {
        assert_eq!(reopened[key], recorded[key], "{key}");
    }
    assert_eq!(sandbox.read("run/front.csv"), table);
    assert_eq!(sandbox.solve("-n 30 --output run --resume")["evaluations"], 30);
    assert!(sandbox.history("run").starts_with(&rows));
    assert_has(&sandbox.read("run/run.json"), &["\"format\": 2,"]);
    sandbox.yurt("report run").exits(0);
}
