//! What is sent to a simulator, and how its answer is read.

use std::path::Path;

use yurt_config::{Invocation, ProblemFile, Result};

use crate::support::{Folder, VARIABLES, assert_refused, assert_says};

const CALL: &str = "/call";

fn problem(folder: &Folder, blackbox: &str) -> Result<ProblemFile> {
    folder.load(format!("{VARIABLES}blackbox: {{{blackbox}}}\nminimize: x"))
}

fn invocation(folder: &Folder, blackbox: &str) -> Invocation {
    let file = problem(folder, &format!("outputs: f, {blackbox}")).unwrap();
    file.simulator.unwrap().invocation(&[&[0.1 + 0.2, -1e-30]], Path::new(CALL))
}

pub fn read(keys: &str, answer: &str, points: usize) -> Vec<Result<Vec<f64>, String>> {
    let simulator = problem(&Folder::with(&[]), &format!("command: sim, {keys}")).unwrap().simulator.unwrap();
    simulator.read(answer.as_bytes(), points).into_iter().map(|outputs| Ok(outputs?.values)).collect()
}

#[test]
#[cfg(unix)]
fn the_point_goes_in_a_file_or_in_arguments_in_digits_that_read_back() {
    let folder = Folder::with(&[]);
    let cases: &[(&str, &[&str])] = &[
        ("[sim]", &["/call/input.txt"]),
        ("[sim, '--in={input}', -v]", &["--in=/call/input.txt", "-v"]),
        ("[sim, 'w={x}', '{y}', '{dir}/out']", &["w=0.30000000000000004", "-1e-30", "/call/out"]),
        (
            "[sim, 'a $HOME; {b c} *', 007, 1.50, no, '']",
            &["a $HOME; {b c} *", "007", "1.50", "no", "", "/call/input.txt"],
        ),
    ];
    for (command, arguments) in cases {
        let call = invocation(&folder, &format!("command: {command}"));
        assert_eq!((call.steps[0].program.to_str(), &*call.run_in), (Some("sim"), folder.path()));
        assert_eq!(call.steps[0].arguments, *arguments);
        assert_eq!(call.files, [("/call/input.txt".into(), b"0.30000000000000004 -1e-30\n".to_vec())]);
    }
}

#[test]
fn a_mark_or_a_stray_byte_in_the_log_does_not_spoil_the_answer() {
    let simulator = problem(&Folder::with(&[]), "command: sim, outputs: f").unwrap().simulator.unwrap();
    for answer in [&b"20 \xb0C\n1.5\n"[..], b"\xef\xbb\xbf1.5", b"\xff\xfe1\0.\x005\0", b"a\0b\0\n1.5"] {
        assert_eq!(simulator.read(answer, 1)[0].as_ref().unwrap().values, [1.5], "{answer:?}");
    }
}

#[test]
fn a_deck_keeps_all_of_its_template_but_the_placeholders() {
    let folder = Folder::with(&[]);
    folder.write("deck.in", b"\xb5m {y}\r\n{ \"a\": {{y}}, \"b\": {unrelated} }");
    let keys = "command: [./sim], templates: {job.inp: deck.in}, run_in: '{dir}', output_file: job.out";
    let call = invocation(&folder, keys);
    let deck = b"\xb5m -1e-30\r\n{ \"a\": {-1e-30}, \"b\": {unrelated} }".to_vec();
    assert_eq!(call.files[1], (Path::new(CALL).join("job.inp"), deck));
    assert_eq!((&call.steps[0].program, call.run_in), (&folder.path().join("sim"), CALL.into()));
    assert_eq!((call.steps[0].arguments.len(), call.output_file), (0, Some(Path::new(CALL).join("job.out"))));
}

#[test]
fn keys_that_do_not_fit_together_are_refused_or_noticed() {
    let folder = Folder::with(&[("deck.in", "{x}"), ("sim.py", "")]);
    let refused = [
        ("command: sim, templates: {a: absent.in}", "absent.in"),
        ("command: sim, templates: {../a: deck.in}", "inside the call's own folder"),
        ("command: sim, templates: {a: deck.in}", "not told of it"),
        ("command: sim, output_file: ../shared.out", "inside the call's own folder"),
        ("command: [sim, '{x}'], block_size: 2", "a block of points"),
        ("command: sim, counted: g", "unknown output `g`"),
    ];
    for (keys, message) in refused {
        assert_refused(problem(&folder, &format!("outputs: f, {keys}")), &[message, "test:2:"]);
    }
    let noticed = [
        ("command: [sim, '{inptu}']", "did you mean `{input}`"),
        ("command: [python3, sim.py], run_in: '{dir}'", "{here}/sim.py"),
        ("command: sim, block_size: 4", "`workers`, which is 1"),
    ];
    for (keys, message) in noticed {
        assert_says(&problem(&folder, &format!("outputs: f, {keys}")).unwrap().notices.concat(), &[message]);
    }
}

#[test]
fn outputs_are_the_numbers_on_the_last_line() {
    let answers = [
        "1000 -2.5",
        "Solver 3.1 of 2019\n7 8\n  1000\t-2.5 \r\n\r\n",
        "1.0D+03 -0.25d1\n",
        "1.0+003, -2.5\n",
        "[1000.0, -2.5]\n",
        "10%\r100%\r1e3 \u{2212}2.5\n",
    ];
    for answer in answers {
        assert_eq!(read("outputs: [f, g]", answer, 1), [Ok(vec![1000.0, -2.5])], "{answer:?}");
    }
    let names: Vec<String> = (0..500).map(|index| format!("o{index}")).collect();
    let many =
        read(&format!("outputs: [{}]", names.join(",")), &format!("banner\n{}", "0.125 ".repeat(500)), 1);
    assert_eq!(many, [Ok(vec![0.125; 500])]);
}

#[test]
fn an_unreadable_answer_says_what_was_found() {
    let cases: &[(&str, &[&str])] = &[
        ("1 2\n", &["2 numbers", "3 outputs", "`1 2`"]),
        ("\n", &["empty"]),
        ("1 ***** 3", &["`g`", "`*****`"]),
        ("f = 1, g = 2", &["read: by_name"]),
    ];
    for (answer, parts) in cases {
        assert_says(&read("outputs: [f, g, h]", answer, 1).remove(0).unwrap_err(), parts);
    }
}

#[test]
fn outputs_are_found_by_name_in_lines_or_json() {
    let keys = "outputs: [stress, {name: mass, label: total mass}]";
    let answers = [
        "stress = 1\ntotal mass: 3 kg\nallowed stress = 250\nstress = 212.4\nstress_max = 9\n",
        "step=4, total mass=3, stress=2.124D+02",
        "starting\n{\"total mass\": 3, \"ok\": true,\n \"stress\": \"212.4\"}\ndone\n",
    ];
    for answer in answers {
        assert_eq!(read(keys, answer, 1), [Ok(vec![212.4, 3.0])], "{answer}");
    }
    assert_eq!(read("outputs: {name: f, label: wing.lift}", r#"{"wing": {"lift": 2}}"#, 1), [Ok(vec![2.0])]);
    assert_says(&read(keys, "stress = 1", 1).remove(0).unwrap_err(), &["total mass"]);
    assert_says(&read(keys, "stress = 212,4\ntotal mass = 3", 1).remove(0).unwrap_err(), &["212,4"]);
}

#[test]
fn a_bad_line_of_a_block_fails_only_its_point() {
    for bad in ["", "oops", "1 2 3"] {
        let answers = read("outputs: [f, g], read: first_line", &format!("1 2\n{bad}\n5 6\n"), 3);
        let answers: Vec<_> = answers.into_iter().map(Result::ok).collect();
        assert_eq!(answers, [Some(vec![1.0, 2.0]), None, Some(vec![5.0, 6.0])]);
    }
    assert_eq!(read("outputs: f", "banner\n1\n2\n", 2), [Ok(vec![1.0]), Ok(vec![2.0])]);
    assert!(read("outputs: f", "1\n2\n", 3).iter().all(Result::is_err));
}

#[test]
fn too_few_digits_for_a_tolerance_get_a_warning() {
    let warnings = |constraint: &str, answer: &str| {
        let text = format!(
            "{VARIABLES}blackbox: {{command: sim, outputs: [f, g]}}\nminimize: f\nconstraints: [{constraint}]"
        );
        let file = Folder::with(&[]).load(text).unwrap();
        let outputs = file.simulator.as_ref().unwrap().read(answer.as_bytes(), 1).remove(0).unwrap();
        file.precision_warnings(&[2.0, 3.0], &outputs)
    };
    assert_says(&warnings("g == 200", "1.25 212.4").concat(), &["`g`", "212.4", "1e-8"]);
    assert_eq!(warnings("g == 200", "1.5 2.000e+02").len(), 1);
    assert_eq!(warnings("{formula: 1e6*g == 1, tolerance: 1e-3}", "1.5 0.123456").len(), 1);
    assert!(warnings("{formula: g == 1, tolerance: 1e-3}", "1.3 0.123456").is_empty());
    assert!(warnings("g == 200", "1.3 212.40000000000003").is_empty());
    assert!(warnings("g <= 200, f == 1", "1.25 212.4").is_empty());
    assert!(warnings("g == 200", "1 212.5").is_empty());
}
