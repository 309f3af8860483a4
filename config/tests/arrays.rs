//! Arrays in formulas, and the keys that make them: `data`, `scenarios`, `count` and `blackbox.formulas`.

use std::path::Path;

use yurt_config::{ProblemFile, Result};

use crate::support::{Folder, VARIABLES, assert_refused, assert_says, load, saved_forms, with_variables};

const ARRAYS: &str = "data: {t: [1, 2, 4], two: [10, 20], six: [1, 2, 3, 4, 5, 6]}\nscenarios: {load: [1, 3]}\n\
                      blackbox: {command: sim, outputs: [m, {name: v, count: 3}]}\n";

/// `m` and then `v` in each of the two scenarios.
const OUTPUTS: [f64; 8] = [5.0, 1.0, 2.0, 3.0, 7.0, 10.0, 20.0, 30.0];

fn with_arrays(rest: &str) -> Result<ProblemFile> {
    with_variables(&format!("{ARRAYS}{rest}"))
}

#[test]
fn arrays_combine_by_element_and_reductions_take_all() {
    for (formula, expected) in [
        ("sum(x*t)", 14.0),
        ("mean(t^2)", 7.0),
        ("max(t) - min(t) + sum(x)", 5.0),
        ("sum(max(t, y, 0))", 10.0),
        ("t[2] - -t[0]^2 + (t + 1)[1]", 8.0),
        ("sum(m*load)", 26.0),
        ("sum(m*two)", 190.0),
        ("sum(v*load)", 186.0),
        ("sum(t*v)", 187.0),
        ("sum(six*v)", 334.0),
        ("sum(v[1]) + v[0][2] + m[1]", 70.0),
    ] {
        let file = with_arrays(&format!("minimize: {formula}")).unwrap();
        assert_eq!(
            file.formulas.reply(&[2.0, 3.0], &OUTPUTS).values.unwrap().objective,
            expected,
            "{formula}"
        );
    }
}

#[test]
fn a_constraint_holds_for_every_element_and_knows_its_scenario() {
    let file =
        with_arrays("minimize: mean(m)\nconstraints: [0 <= m <= two, max(v) <= 9, min(m) >= 1, x <= 1]")
            .unwrap();
    let joined = Vec::from_iter(file.problem.constraints.iter().map(|one| (one.upper, one.joined)));
    assert_eq!(joined[..3], [(10.0, false), (20.0, true), (9.0, false)]);
    let deciding = |row| file.formulas.deciding_scenario(row, &[2.0, 3.0], &OUTPUTS);
    assert_eq!([0, 1, 2, 3, 4].map(|row| deciding(Some(row))), [Some(0), Some(1), Some(1), Some(0), None]);
    assert_eq!(deciding(None), None);
    let tied = [5.0, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 30.0];
    assert_eq!(file.formulas.deciding_scenario(Some(3), &[2.0, 3.0], &tied), None);
}

#[test]
fn a_failure_names_the_element_that_has_no_value() {
    let outputs = [f64::NAN, 1.0, 2.0, 3.0, 7.0, 10.0, f64::NAN, 30.0];
    let reply = with_arrays("minimize: max(v)").unwrap().formulas.reply(&[2.0, 3.0], &outputs);
    assert_eq!(reply.values.unwrap_err(), "the objective is NaN, and `v[1]` is NaN at load = 3");
}

#[test]
fn a_mistake_with_arrays_is_shown_with_its_cause() {
    let with_arrays_cases: &[(&str, &[&str])] = &[
        ("minimize: sum(2*t - two)", &["test:5:19", "`2*t` has 3 values, but `two` has 2 values"]),
        ("minimize: sum(m + t)", &["`m` has 1 value for each of 2 scenarios, but `t` has 3 values"]),
        ("minimize: x\nconstraints: [v <= two]", &["`v` has 3 values for each of 2 scenarios", "`two`"]),
        ("minimize: v", &["must be one number", "`sum`"]),
        ("minimize: t[3]", &["from 0 to 2"]),
        ("minimize: x[0]", &["`x` is no array"]),
        ("minimize: sum(t, t)", &["takes one argument"]),
    ];
    for (text, parts) in with_arrays_cases {
        assert_refused(with_arrays(text), parts);
    }
    let cases: &[(&str, &[&str])] = &[
        ("data: {x: [1]}", &["also a variable"]),
        ("data: {t: []}", &["a list of 1 to"]),
        ("data: {t: [1, .inf]}", &["a finite number"]),
        ("data: absent.csv", &["test:2:7", "absent.csv"]),
        ("data: {f: [1]}\nblackbox: {command: a, outputs: [f]}", &["both an output and a column", "`label`"]),
        ("data: {a: [1], b: [1, 2]}\nscenarios: {a: [1]}", &["`b` has 2 values, but `a` assigns 1"]),
        ("scenarios: []", &["no scenario"]),
        ("scenarios: [1, 2]", &["expected scenarios"]),
        ("scenarios: {a: []}", &["at least one value"]),
        ("scenarios: [{a: 1}, {b: 1}]", &["the same names"]),
        ("scenarios: {x: [1]}", &["duplicate name `x`"]),
        ("scenarios: {a: [hot]}\ndefine: {b: a}", &["the text `hot`"]),
        (
            "scenarios: {a: &ten [0,1,2,3,4,5,6,7,8,9], b: *ten, c: *ten, d: *ten, e: *ten}",
            &["limit of 10000"],
        ),
        (
            "scenarios: {a: [1]}\nblackbox: {command: a, outputs: [f], counted: f}",
            &["cannot go with `scenarios`"],
        ),
        ("blackbox: {command: a, outputs: [{name: f, count: 0}]}", &["at least 1"]),
        ("blackbox: {command: a, outputs: [{name: f, count: 1e7}]}", &["limit of 1000000"]),
        ("blackbox: {command: a, outputs: [{name: f, count: 2, take: max}]}", &["cannot go with `count`"]),
        ("blackbox: {command: a, formulas: {f: x}, outputs: [f]}", &["`command` cannot go with `formulas`"]),
        ("blackbox: {formulas: {mass: x}, outputs: [mas]}", &["no formula", "`mass`"]),
        ("blackbox: {formulas: {f: x}, outputs: [{name: f, count: 2}]}", &["`count` of 2", "1 value"]),
        ("blackbox: {formulas: {t: x, f: t}, outputs: [f]}\ndefine: {g: t}", &["unknown name `t`"]),
    ];
    for (text, parts) in cases {
        assert_refused(with_variables(&format!("{text}\nminimize: x")), parts);
    }
    assert_refused(
        with_variables("blackbox: {outputs: [f]}\nminimize: f").unwrap().check_blackbox(),
        &["`command`"],
    );
}

#[test]
fn a_stand_in_sees_one_scenario_of_every_combination_and_is_written_back_whole() {
    let text = "data: {t: [1, 2]}\nscenarios: {a: [1, 2], b: [10, 20, 30], c: hot}\n\
                blackbox: {formulas: {s: a*x + b, f: s*t}, outputs: [f]}\nminimize: max(f)";
    let file = with_variables(text).unwrap();
    let copy = load(&file.to_yaml()).unwrap();
    assert_eq!((copy.identity(), copy.problem.scenarios), (file.identity(), Some(6)));
    assert_eq!(copy.formulas.scenarios().label(4), "a = 2, b = 20, c = hot");
    assert_eq!(copy.stand_in.unwrap().outputs(&[2.0, 3.0], Some(4)), [24.0, 48.0]);
    assert_eq!(copy.formulas.output_names()[3], "f[1][1]");
}

#[test]
fn a_scenario_reaches_the_command_and_the_input_file() {
    let folder = Folder::with(&[("cases.csv", "case;Load [kN];Note\nsnow;1,5;roof\nwind;2;\n")]);
    let text =
        "scenarios: cases.csv\nblackbox: {command: [sim, '{case}.dat'], outputs: [f]}\nminimize: sum(f*Load)";
    let simulator = folder.load(format!("{VARIABLES}{text}")).unwrap().simulator.unwrap();
    let call = simulator.invocation_in(&[0], None, &[&[2.0, 3.0]], Path::new("/call"));
    assert_eq!(
        (&call.steps[0].arguments[0], &call.files[0].1[..]),
        (&"snow.dat".into(), &b"2 3 snow 1.5\n"[..])
    );
}

/// The column `level` of a table with this `content`.
fn level(content: impl AsRef<[u8]>) -> Result<Vec<f64>> {
    let folder = Folder::with(&[]);
    folder.write("data.csv", content);
    let file = folder.load(format!(
        "{VARIABLES}data: data.csv\nblackbox: {{formulas: {{f: level}}, outputs: f}}\nminimize: x"
    ))?;
    Ok(file.stand_in.unwrap().outputs(&[2.0, 3.0], None))
}

#[test]
fn data_are_read_as_people_save_them() {
    let tables = [
        "time,level\n0,1.5\n1,-2\n",
        "time;level\n0;1,5\n1;-2\n",
        "time\tlevel [m]\n0\t1.5\n\n1\t-2\n",
        "\"time\",\"level (m)\",\n\"0\",\"1.5\",\n\"1\",\"-2\",\n,,\n",
        "Tank test\nOperator,Ann\nRun,12\ntime,level\ns,m\n0,1.5\n1,-2\n",
        "# made by a logger\n# time level\n0   1.5\n# a pause\n1   -2\n",
        ",date,level,note\n0,1.2.2026,1.5,\"calm, dry\"\n1,2.2.2026,-2,\n",
        "level,longer\n1.5,1\n-2,2\n,3\n",
        "level\n1.5\n-2\n",
        "level [m]\n1,5\n-2\n",
        "Tank test\nlevel\n1.5\n-2\n",
    ];
    let forms = saved_forms("Zeit °, level\n0, 1.5\n1, -2\n").into_iter().map(|(_, bytes)| bytes);
    for table in tables.map(Vec::from).into_iter().chain(forms) {
        assert_eq!(
            level(&table).map_err(|error| error.to_string()),
            Ok(vec![1.5, -2.0]),
            "{}",
            String::from_utf8_lossy(&table)
        );
    }
    for (table, parts) in [
        ("t,level\n0,1\n1,\n2,3\n", &["data.csv:3", "no value for `level`"][..]),
        ("t,level\n0,1\n1,n/a\n2,3\n", &["data.csv:3", "found `n/a`"]),
        ("t,level\n0,1\nNA,na\n2,3\n3,4\n", &["data.csv:3", "found `na`"]),
        ("t,level\n0,1\n1,2,5\n", &["3 cells", "semicolons"]),
        ("t;level\n0;1,5\n1;2.5\n", &["has a comma"]),
        ("level,note\n1,\"a\n2,b\n", &["not closed"]),
        ("0,1\n1,2\n", &["no header"]),
        ("", &["no header"]),
        ("t,Level\n0,1\n", &["unknown name `level`", "`Level`"]),
    ] {
        assert_refused(level(table), parts);
    }
}

#[test]
fn an_array_is_read_in_each_way_that_programs_print_one() {
    let read = |keys: &str, answer: &str| {
        let outputs = "outputs: [{name: a, count: 3}, {name: b, count: 3}]";
        let file =
            with_variables(&format!("blackbox: {{command: sim, {outputs}, {keys}}}\nminimize: x")).unwrap();
        file.simulator.unwrap().read(answer.as_bytes(), 1).remove(0).map(|outputs| outputs.values)
    };
    for (keys, answer) in [
        ("", "done\n1 2 3 4 5 6\n"),
        ("", "1 2 3\n4 5 6\n"),
        ("", "a b\n1 4\n2 5\n3 6\n"),
        ("", "[1 2 3 4\n 5 6]\n"),
        ("read: by_name", "{\"b\": [4, 5, 6],\n \"a\": [\n1,\n2,\n3]}\n"),
        ("read: by_name", "a = 9 9 9\na = 1 2 3 m\nb: 4, 5, 6\n"),
        ("read: by_name", "a = [1. 2.\n 3.]\nb = (4, 5, 6)\n"),
        ("read: by_name", "a = 1, b = 4\na = 2, b = 5\na = 3, b = 6\n"),
    ] {
        assert_eq!(read(keys, answer), Ok(vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), "{answer}");
    }
    for (answer, fault) in [
        ("a = 1 2\nb = 4 5 6\n", "has 2 numbers, but its `count` is 3"),
        ("a = 1 2 3 4\nb = 4 5 6\n", "has 4 numbers"),
        ("a = 1\na = 2\nb = 4 5 6\n", "printed 2 times"),
        ("a = [1, null, 3]\nb = 4 5 6\n", "`null`"),
        ("b = 4 5 6\na = [1, 2, 3\n", "cut short"),
        ("a = 1,5 2\nb = 4 5 6\n", "comma"),
    ] {
        assert_says(&read("read: by_name", answer).unwrap_err(), &["`a`", fault]);
    }
}

#[test]
fn a_fit_is_known_by_its_formula() {
    for (formula, expected) in [
        ("sum((v - six)^2)", Some((6, true, 2))),
        ("sqrt(mean(((six - v)/t)^2))", Some((6, true, 2))),
        ("0.5*sum(t*(v - t)^2) + (x - 1)^2", Some((7, true, 2))),
        ("m[0]^2 + m[1]*m[1] + 4*v[0][0]^2", Some((3, true, 0))),
        ("sum(abs(m - two))", Some((2, false, 1))),
        ("max(abs((v - t)/t))", Some((6, false, 2))),
        ("m[0]^2 + m[1]^2", None),
        ("sum(v^2) - x^2", None),
        ("max(m - two)", None),
    ] {
        let file = with_arrays(&format!("minimize: {formula}")).unwrap();
        let found = file.formulas.residuals().map(|one| (one.count(), one.are_squared(), one.curves().len()));
        assert_eq!(found, expected, "{formula}");
    }
}
