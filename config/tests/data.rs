//! What the rows of `data` stand for: elements, scenarios or both, and gaps among them.

use yurt_config::{ProblemFile, Result, yaml::Node};

use crate::support::{Folder, VARIABLES, assert_refused, assert_says, load};

/// Two scenarios, and an output with two elements in each.
const SQUARE: &str =
    "scenarios: {load: [1, 3]}\nblackbox: {command: sim, outputs: [m, {name: v, count: 2}]}\n";

/// `m` and then `v` in each.
const OUTPUTS: [f64; 6] = [5.0, 1.0, 2.0, 7.0, 10.0, 20.0];

fn with_table(table: &str, rest: &str) -> Result<ProblemFile> {
    Folder::with(&[("data.csv", table)]).load(format!("{VARIABLES}data: data.csv\n{rest}"))
}

fn objective(file: &ProblemFile, outputs: &[f64]) -> f64 {
    file.formulas.reply(&[2.0, 3.0], outputs).values.unwrap().objective
}

#[test]
fn a_column_that_fits_both_axes_must_be_given_one() {
    let with = |rest: &str| with_table("t\n100\n1000\n", &format!("{SQUARE}{rest}"));
    for rest in [
        "minimize: x\nconstraints: [v <= t]",
        "minimize: sum(2*t*v)",
        "minimize: sum(load*t*v)",
        "minimize: sum(max(t, 1, v))",
    ] {
        assert_refused(
            with(rest),
            &["2 rows", "each element of `v`", "`by_scenario(...)` or `by_element(...)`"],
        );
    }
    for (formula, expected) in [
        ("sum(by_scenario(t)*v)", 30300.0),
        ("sum(by_element(t)*v)", 23100.0),
        ("sum(v[1]*t)", 21000.0),
        ("sum(v[0]*load)", 12.0),
        ("sum(by_element(t)*m)", 13200.0),
    ] {
        let file = with(&format!("minimize: {formula}")).unwrap();
        assert_eq!((objective(&file, &OUTPUTS), file.notices.len()), (expected, 0), "{formula}");
    }
    let short =
        with_table("t,u\n1,1\n2,2\n,3\n", &(SQUARE.replace("count: 2", "count: 3") + "minimize: sum(t*v)"));
    assert_refused(short, &["`t` has 2 rows", "3 values for each of 2 scenarios"]);
    assert_refused(with("minimize: sum(by_scenario(m))"), &["`m` is no column"]);
}

#[test]
fn a_column_with_a_scenarios_name_assigns_the_rows_in_any_order() {
    let rest = format!("{SQUARE}minimize: sum((v - seen)^2)");
    for table in
        ["load,t,seen\n1,0,1\n1,5,2\n3,0,10\n3,5,23\n", "t;seen;load\n0;10;3,0\n0;1;1\n5;23;3\n5;2;1\n"]
    {
        let file = with_table(table, &rest).unwrap();
        assert_eq!((objective(&file, &OUTPUTS), &file.notices[..]), (9.0, &[][..]));
        let curve = &file.formulas.residuals().unwrap().curves()[1];
        assert_eq!(
            (&*curve.name, &curve.observed[..], &curve.abscissa.1[..]),
            ("v at load = 3", &[10.0, 23.0][..], &[0.0, 5.0][..])
        );
    }
    let limits =
        with_table("load,most\n3,9\n1,4\n7,0\n", &format!("{SQUARE}minimize: x\nconstraints: [v <= most]"))
            .unwrap();
    assert_eq!(Vec::from_iter(limits.problem.constraints.iter().map(|one| one.upper)), [4.0, 4.0, 9.0, 9.0]);
    assert_says(&limits.notices[0], &["left out 1 row", "load = 7"]);
    assert_refused(
        with_table("load,seen\n1,1\n1,2\n3,1\n", &rest),
        &["1 row for load = 3, but 2 for load = 1"],
    );
    assert_refused(with_table("load,seen\n1,1\n1,2\n", &rest), &["no row for the scenario load = 3"]);
}

#[test]
fn a_stand_in_sees_the_rows_of_its_own_scenario() {
    let text = "scenarios: {case: [hot, cold]}\ndata: {case: [cold, hot, cold, hot], t: [1, 2, 3, 4], seen: [1, null, 2, 3]}\n\
                blackbox: {formulas: {f: x*t}, outputs: [f]}\nminimize: sum((f - seen)^2)";
    let file = load(&format!("{VARIABLES}{text}")).unwrap();
    let copy = load(&file.to_yaml()).unwrap();
    assert_eq!(copy.identity(), file.identity());
    assert_eq!(
        [0, 1].map(|one| copy.stand_in.as_ref().unwrap().outputs(&[2.0, 3.0], Some(one))),
        [[4.0, 8.0], [2.0, 6.0]]
    );
    assert_eq!(objective(&copy, &[4.0, 8.0, 2.0, 6.0]), 42.0);
}

#[test]
fn rows_that_are_matched_with_scenarios_by_a_guess_get_a_warning() {
    let notices = |table: &str, count: usize, seen: &str| {
        let keys = SQUARE.replace("count: 2", &format!("count: {count}"));
        with_table(table, &format!("{keys}minimize: sum((v - {seen})^2)")).unwrap().notices
    };
    let table = "run,seen\n1,1\n2,2\n1,3\n2,4\n";
    assert_says(&notices(table, 2, "seen")[0], &["`seen`", "order of the 2 scenarios, 2 for each"]);
    assert_says(&notices(table, 4, "seen")[0], &["every scenario is fitted to all rows of `seen`"]);
    assert!(
        notices(table, 2, "by_scenario(seen)").is_empty() && notices(table, 4, "by_element(seen)").is_empty()
    );
}

#[test]
fn a_gap_is_left_out_of_reductions_constraints_and_curves() {
    const KEYS: &str = "blackbox: {command: sim, outputs: [{name: v, count: 4}]}\n";
    let outputs = [2.0, f64::NAN, 7.0, f64::NAN];
    for table in
        ["t,seen\n0,1\n1,\n2,4\n3,\n", "t,seen\n0,1\n1,NaN\n2,4\n3,NA\n", "t,seen\n0,1\n1,n/a\n2,4\n3,N/A\n"]
    {
        let with = |rest: &str| with_table(table, &format!("{KEYS}{rest}"));
        for (formula, expected) in [
            ("mean((v - seen)^2)", 5.0),
            ("max(abs(seen - v))", 3.0),
            ("sum((log(v) - log(seen))^0)", 2.0),
            ("sum(((v - t)/(seen/seen))^2)", 29.0),
        ] {
            let file = with(&format!("minimize: {formula}")).unwrap();
            assert_eq!(objective(&file, &outputs), expected, "{formula}");
            assert_says(&file.notices[0], &["lacks 2 of its 4 values"]);
        }
        let file = with("minimize: sum((v - seen)^2)\nconstraints: [v <= seen]").unwrap();
        let (fit, constraints) = (file.formulas.residuals().unwrap(), &file.problem.constraints);
        assert_eq!((fit.count(), constraints.len()), (2, 2));
        let curve = &fit.curves()[0];
        assert_eq!(
            [&curve.abscissa.1, &curve.observed, &curve.values(&[2.0, 3.0], &outputs)],
            [&[0.0, 2.0], &[1.0, 4.0], &[2.0, 7.0]]
        );
        assert_refused(with("minimize: seen[1]"), &["`seen[1]` is a gap"]);
    }
    let apart = "data: {a: [1, null], b: [null, 1]}\n";
    for rest in ["minimize: sum(a*b)", "minimize: x\nconstraints: [x*a <= b]"] {
        assert_refused(load(&format!("{VARIABLES}{apart}{rest}")), &["every element", "gap"]);
    }
}

#[test]
fn a_command_gets_its_scenarios_rows_and_a_short_column_whole() {
    let file = |gain: u32, formula: &str, loads: &str| {
        let keys = format!(
            "data: [data.csv, {{load: [1, 3, 5], gain: [{gain}, 8, 9]}}]\nscenarios: {{load: [{loads}]}}\n\
             blackbox: {{command: [sim, '{{={formula}}}'], outputs: [f]}}\nminimize: max(f)"
        );
        Folder::with(&[("data.csv", "short,long\n4,1\n,2\n")]).load(format!("{VARIABLES}{keys}")).unwrap()
    };
    let sent = |formula: &str| {
        let simulator = file(7, formula, "1, 3").simulator.unwrap();
        simulator.invocation_in(&[1], None, &[&[2.0, 3.0]], "/call".as_ref()).steps[0].arguments[0].clone()
    };
    assert_eq!([sent("gain"), sent("2*short")], ["8", "8"]);
    // Calls are taken over from a run whose blackbox differs in no more than its scenarios.
    let rest = |file: ProblemFile| {
        Node::parse(&file.blackbox_identity().unwrap(), "").unwrap().without("scenarios").to_yaml()
    };
    assert_ne!(rest(file(7, "gain", "1, 3")), rest(file(6, "gain", "1, 3")));
    assert_eq!(rest(file(7, "2*load", "1, 3")), rest(file(7, "2*load", "1, 3, 5")));
    assert_ne!(rest(file(7, "load/max(load)", "1, 3")), rest(file(7, "load/max(load)", "1, 3, 5")));
}

#[test]
fn a_gap_in_one_limit_of_a_range_leaves_the_other() {
    let rest = "blackbox: {command: sim, outputs: [{name: v, count: 4}]}\nminimize: x\nconstraints: [low <= v <= high]";
    let file = with_table("low,high\n1,\n,4\nNA,NA\n5,6\n", rest).unwrap();
    let limits = Vec::from_iter(file.problem.constraints.iter().map(|one| (one.lower, one.upper)));
    assert_eq!(limits, [(1.0, f64::INFINITY), (f64::NEG_INFINITY, 4.0), (5.0, 6.0)]);
    let values = file.formulas.reply(&[2.0, 3.0], &[10.0, 20.0, 30.0, 40.0]).values.unwrap();
    assert_eq!(values.constraints[..], [10.0, 20.0, 40.0]);
}

#[test]
fn a_column_of_the_scenarios_words_assigns_the_rows_under_any_title() {
    let rest = SQUARE.replace("load: [1, 3]", "Run: [low, high]") + "minimize: sum((v - seen)^2)";
    for title in ["run", "Test"] {
        let file = with_table(&format!("{title},seen\nhigh,10\nlow,1\nhigh,23\nlow,2\n"), &rest).unwrap();
        assert_eq!((objective(&file, &OUTPUTS), file.notices.len()), (9.0, 1));
        assert_says(&file.notices[0], &[title, "has the words of `Run`"]);
    }
    assert_refused(with_table("Run,seen\nlow,1\nlow,2\nhgih,3\nhigh,4\n", &rest), &["row 3", "Run = hgih"]);
    assert_refused(with_table("Run,seen\nlow,1\nHigh,3\n", &rest), &["no row for", "Run = High"]);
}

#[test]
fn a_likely_slip_in_a_fit_gets_a_warning() {
    let (table, fit) = ("load,t,seen\n1,0,1\n1,5,2\n3,0,10\n3,5,23\n", "sum((v - seen)^2)");
    for (table, formula, warning) in [
        (table, "sum(v - seen)^2", "did you mean `sum((v - seen)^2)`?"),
        (table, "sum(v - seen)", "has no square, so misses of opposite sign cancel"),
        (table, "abs(mean(seen - v))", "did you mean `sum((v - seen)^2)`?"),
        (table, "mean((v - seen)/seen)^2", "opposite sign cancel"),
        (table, "sum(((v - seen)/t)^2)", "`t`, whose element [0][0] is 0"),
        ("load,t,seen\n1,0,1\n1,5,2\n3,5,23\n3,0,10\n", fit, "load = 3 are not in the order of `t`"),
        ("Load,seen\n1,1\n3,10\n1,2\n3,23\n", fit, "did you mean `load`?"),
    ] {
        let file = with_table(table, &format!("{SQUARE}minimize: {formula}")).unwrap();
        assert_says(&file.notices.join("\n"), &[warning]);
    }
    for objective in ["maximize: sum(v - seen)", "minimize: sum(abs(v - seen))", "minimize: max(v - seen)"] {
        assert_eq!(with_table(table, &format!("{SQUARE}{objective}")).unwrap().notices, [""; 0]);
    }
}
