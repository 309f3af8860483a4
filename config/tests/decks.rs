//! Formats and formulas in commands and decks, several steps, `copy`, `digits` and `--define`.

use std::path::{Path, PathBuf};

use yurt_config::{Invocation, ProblemFile, Result};

use crate::support::{Folder, VARIABLES, assert_refused, assert_says};

const CALL: &str = "/call";

/// A problem whose one deck has this `template`. It has more `keys` under `blackbox`, and the `rest` beside it.
fn problem(template: &str, keys: &str, rest: &str) -> Result<ProblemFile> {
    let blackbox = format!("command: sim, outputs: f, run_in: '{{dir}}', templates: {{job: deck}}, {keys}");
    Folder::with(&[("deck", template)])
        .load(format!("{VARIABLES}blackbox: {{{blackbox}}}\nminimize: f\n{rest}"))
}

fn call(file: &ProblemFile, x: [f64; 2]) -> Invocation {
    file.simulator.as_ref().unwrap().invocation(&[&x], Path::new(CALL))
}

fn deck(call: &Invocation) -> String {
    String::from_utf8(call.files[1].1.clone()).unwrap()
}

#[test]
fn formats_print_what_c_and_python_do() {
    let cases = [
        ("10.4f", 2.5, "    2.5000"),
        ("f", -2.5, "-2.500000"),
        ("<8.1f", 2.25001, "2.3     "),
        ("+08.2f", 2.5, "+0002.50"),
        ("08.2f", -2.5, "-0002.50"),
        (".2f", -1e-9, "0.00"),
        ("20.12e", 2.707_384_885_183_083_4e-6, "  2.707384885183e-06"),
        (".1E", -1.5e120, "-1.5E+120"),
        (".0e", 3e4, "3e+04"),
        (".3g", 1234.5678, "1.23e+03"),
        (".3g", 999.9, "1e+03"),
        ("g", 0.000_123_456_78, "0.000123457"),
        ("g", 0.000_012, "1.2e-05"),
        ("g", 100.0, "100"),
        ("g", 0.0, "0"),
        ("4d", 12.0, "  12"),
        ("<6s", -0.25, "-0.25 "),
    ];
    for (format, value, text) in cases {
        let file = problem(&format!("{{x:{format}}}|{{=y:{format}}}"), "", "").unwrap();
        assert_eq!(deck(&call(&file, [value; 2])), format!("{text}|{text}"), "{format}");
    }
}

#[test]
fn a_formula_may_use_define_data_and_the_scenario_of_its_call() {
    let rest = "define: {area: x*y, margin: 9 - f, hottest: max(temp)}\nscenarios: {temp: [10, 40]}\ndata: {at: [1, 2, 4]}";
    let text = "{=area/7} {= hottest - temp :4.1f} {=x*at} {temp:.1f}";
    let blackbox =
        "command: [sim, '{=area}'], outputs: f, run_in: '{dir}', templates: {job: deck}, digits: 3";
    let file = Folder::with(&[("deck", text)])
        .load(format!("{VARIABLES}blackbox: {{{blackbox}}}\nminimize: sum(f)\n{rest}"));
    let simulator = file.unwrap().simulator.unwrap();
    let calls =
        [0, 1].map(|scenario| simulator.invocation_in(&[scenario], None, &[&[2.0, 3.0]], Path::new(CALL)));
    assert_eq!(calls.each_ref().map(deck), ["0.857 30.0 2 4 8 10.0", "0.857  0.0 2 4 8 40.0"]);
    assert_eq!(calls[0].steps[0].arguments, ["6"]);
}

#[test]
fn an_array_is_sent_without_the_gaps_in_its_data() {
    let folder = Folder::with(&[("deck", "{=2*at}"), ("data.csv", "at,seen\n1,5\n,6\n3,7\n")]);
    let blackbox = "command: sim, outputs: f, run_in: '{dir}', templates: {job: deck}";
    let file =
        folder.load(format!("{VARIABLES}data: data.csv\nblackbox: {{{blackbox}}}\nminimize: f")).unwrap();
    assert_eq!(deck(&call(&file, [2.0, 3.0])), "2 6");
}

#[test]
fn the_seed_takes_a_format_and_is_not_rounded_to_the_digits() {
    let simulator =
        problem("{seed} {seed:9d} {=seed + 1} {=x/3}", "digits: 2", "stochastic: true").unwrap().simulator;
    let call = simulator.unwrap().invocation_in(&[], Some(1_234_567), &[&[2.0, 3.0]], Path::new(CALL));
    assert_eq!(deck(&call), "1234567   1234567 1234568 0.67");
}

#[test]
fn a_formula_without_a_value_fails_the_call_and_one_of_an_output_is_refused() {
    let file = problem("{=sqrt(x)}", "", "").unwrap();
    assert_eq!(call(&file, [4.0, 0.0]).fault, None);
    assert_says(&call(&file, [-4.0, 0.0]).fault.unwrap(), &["{=sqrt(x)}", "NaN"]);
    assert_refused(problem("a\nb {=margin}", "", "define: {margin: 9 - f}"), &["deck:2:3", "uses an output"]);
}

#[test]
fn the_braces_of_other_languages_stay_and_a_slip_gets_a_notice() {
    let foreign =
        "${x:-1} ${x:0:2} {x: 1, y: 2} {x:y} {\"x\":1e} {x,y} {f:.17g} {dir:8d} {other:10.4f} { x } {x:999f}";
    let file = problem(foreign, "", "").unwrap();
    assert_eq!((deck(&call(&file, [1.0; 2])), &file.notices[..]), (foreign.to_owned(), &[][..]));
    assert!(!file.simulator.unwrap().has_later_templates());
    let slips = [
        ("{area}", "write `{=area}`"),
        ("{area:.3f}", "write `{=area:.3f}`"),
        ("{=2*aera}", "did you mean `area`"),
        ("{=html}", "unknown name `html`"),
        ("{=}", "the formula ends"),
        ("{x:10.4}", "a format is as in"),
        ("{=x:%.3f}", "a format is as in"),
    ];
    for (slip, advice) in slips {
        let text = format!("title\n{slip} {slip}");
        let file = problem(&text, "", "define: {area: x*y}").unwrap();
        assert_eq!((deck(&call(&file, [1.0; 2])), file.notices.len()), (text, 1));
        assert_says(&file.notices[0], &["deck:2: ", slip, advice]);
    }
}

#[test]
fn a_scripts_own_format_strings_stay_as_in_release_0_1() {
    let own = [
        r#"print(f"{x:.3f}")"#,
        r#"print("it's", F'at {x:.3f}')  # it's done"#,
        "log.write(rf\"\"\"first\n{x:.3f}\n\"\"\")",
        "line = 'at {x:.3f}'\nprint(line.format(x=1))",
        r#"python3 -c "print(f\"{x:.3f}\")" $0"#,
        r#"python3 -c 'print(f"{x:.3f}")'"#,
        r#"println!("{x:.3e}");"#,
    ];
    for script in own {
        let file = problem(script, "", "").unwrap();
        assert_eq!((deck(&call(&file, [1.0; 2])), file.notices.len()), (script.to_owned(), 1));
        assert_says(&file.notices[0], &["format string", "write `{=x:.3"]);
        assert!(!file.simulator.unwrap().has_later_templates());
    }
    let ours = [
        (r#"print(f"{=x:.1f} {x}", {x:.1f}, "{x:.1f}")"#, r#"print(f"2.0 2", 2.0, "2.0")"#),
        (r#"print("least f", {x:.1f}, "mm")"#, r#"print("least f", 2.0, "mm")"#),
        ("sim -f'{x:.1f}' f'(t)\n{x:.1f} f'", "sim -f'2.0' f'(t)\n2.0 f'"),
    ];
    for (template, filled) in ours {
        let file = problem(template, "", "").unwrap();
        assert_eq!((deck(&call(&file, [2.0; 2])), &file.notices[..]), (filled.to_owned(), &[][..]));
    }
}

#[test]
fn the_input_file_is_added_unless_a_format_is_filled_in() {
    let load = |words: &str| {
        let text = format!("{VARIABLES}blackbox: {{command: [a, {words}], outputs: f}}\nminimize: f");
        let file = Folder::with(&[]).load(text).unwrap();
        (call(&file, [2.0, 3.0]).steps.remove(0).arguments, file.notices)
    };
    let input = Path::new(CALL).join("input.txt").into_os_string();
    assert_eq!(load(r#"'print(f"{x:.1f}")'"#).0, [r#"print(f"{x:.1f}")"#.into(), input]);
    assert_eq!(load("'{x:.1f}', '{y:.1f}'"), (vec!["2.0".into(), "3.0".into()], vec![]));
    assert_says(&load("'{x:.1f}'").1[0], &["`{x:.1f}` is filled in", "does not get `y`", "{input}"]);
}

#[test]
fn an_empty_template_and_a_copy_that_the_point_replaces_get_a_notice() {
    assert_says(&problem("", "", "").unwrap().notices[0], &["`deck` is empty"]);
    let blackbox = "blackbox: {command: sim, outputs: f, run_in: '{dir}', copy: ./}";
    let file = Folder::with(&[("input.txt", "1")]).load(format!("{VARIABLES}{blackbox}\nminimize: f"));
    assert_says(&file.unwrap().notices[0], &["input.txt is replaced"]);
}

#[test]
fn a_constant_formula_does_not_pass_the_point() {
    let arguments = |word: &str| {
        let text = format!(
            "{VARIABLES}define: {{load: 7}}\nblackbox: {{command: [[a, '{word}'], [b]], outputs: f}}\nminimize: f"
        );
        let steps = call(&Folder::with(&[]).load(text).unwrap(), [2.0, 3.0]).steps;
        steps.into_iter().map(|step| step.arguments).collect::<Vec<_>>()
    };
    assert_eq!(
        arguments("{=load}"),
        [&["7".into(), Path::new(CALL).join("input.txt").into_os_string()][..], &[]]
    );
    assert_eq!(arguments("{=load*x}"), [&["14"][..], &[]]);
}

#[test]
fn a_blackbox_is_the_same_until_something_that_its_formulas_use_changes() {
    let identity = |load: u8, limit: u8, at: u8| {
        let rest = format!(
            "define: {{load: {load}, limit: {limit}, force: load*sum(at)}}\ndata: {{at: [{at}], seen: [{limit}]}}"
        );
        problem("{=force*x}", "", &rest).unwrap().blackbox_identity()
    };
    assert_eq!(identity(1, 1, 1), identity(1, 2, 1));
    assert!(identity(1, 1, 1) != identity(2, 1, 1) && identity(1, 1, 1) != identity(1, 1, 2));
}

#[test]
fn a_definition_is_replaced_where_it_stands() {
    let folder = Folder::with(&[]);
    let path = folder.write("test", format!("{VARIABLES}define: {{a: 1, b: a + 1}}\nminimize: b*x"));
    let load =
        |name: &str, formula: &str| ProblemFile::load_defining(&path, &[(name.into(), formula.into())]);
    let file = load("a", "2*y").unwrap();
    assert_eq!(file.formulas.reply(&[2.0, 3.0], &[]).values.unwrap().objective, 14.0);
    assert_says(&file.to_yaml(), &["2*y"]);
    assert_refused(load("c", "1"), &["--define", "no `c` under `define`", "a, b"]);
    assert_refused(load("a", "1 + b"), &["--define:1:7", "unknown name `b`"]);
}

#[test]
fn the_keys_read_back_from_any_folder() {
    let folder = Folder::with(&[("base/run", ""), ("parts/mesh.dat", ""), ("deck", "{=x:.3e}")]);
    let keys = "command: [[./run], [./made, mesh.dat]], copy: [base/, parts/mesh.dat, parts], digits: 9, run_in: '{dir}', \
                templates: {./constant/fluid: deck}, outputs: f";
    let file = folder.load(format!("{VARIABLES}blackbox: {{{keys}}}\nminimize: f")).unwrap();
    let copy = Folder::with(&[]).load(file.to_yaml()).unwrap();
    assert_eq!((copy.identity(), &copy.notices[..]), (file.identity(), &[][..]));
    let Invocation { copies, steps, files, .. } = call(&copy, [1.0; 2]);
    let inside = |name: &str| Path::new(CALL).join(name);
    let expected = [("base", ""), ("parts/mesh.dat", "mesh.dat"), ("parts", "parts")];
    assert_eq!(copies, expected.map(|(source, target)| (folder.path().join(source), inside(target))));
    assert_eq!(
        steps.into_iter().map(|step| step.program).collect::<Vec<PathBuf>>(),
        ["run", "made"].map(inside)
    );
    assert_eq!(files[1].0, inside("constant/fluid"));
}

#[test]
fn what_cannot_work_is_refused_at_its_place() {
    let folder = Folder::with(&[("deck", "{x}")]);
    let cases = [
        ("command: sim, templates: {a/../../b: deck}", "inside the call's own folder"),
        ("command: sim, templates: {/tmp/a: deck}", "inside the call's own folder"),
        ("command: sim, templates: {a/: deck}", "inside the call's own folder"),
        ("command: sim, templates: {.: deck}", "inside the call's own folder"),
        ("command: sim, templates: {./input.txt: deck}", "a file input.txt already"),
        ("command: sim, templates: {a/b: deck, a: deck}", "already"),
        ("command: sim, templates: {a: deck, a/b: deck}", "a file a already"),
        ("command: sim, copy: absent/", "cannot copy `absent/`"),
        ("command: sim, copy: '*.dat'", "without patterns"),
        ("command: [[a], b]", "expected a step"),
        ("command: [[a], []]", "the command is empty"),
        ("command: sim, digits: 0", "from 1 to 17"),
        ("command: sim, digits: 18", "from 1 to 17"),
        ("command: [sim, '{=2*x}'], block_size: 2", "a block of points"),
    ];
    for (keys, message) in cases {
        let text = format!("{VARIABLES}blackbox: {{run_in: '{{dir}}', outputs: f, {keys}}}\nminimize: f");
        assert_refused(folder.load(text), &[message, "test:2:"]);
    }
    let with_digits = |variable: &str, rest: &str| {
        let blackbox = "blackbox: {command: sim, outputs: f, digits: 3}\nminimize: f";
        folder
            .load(format!("variables: [{{name: x, {variable}}}, {{name: y, start: 0}}]\n{blackbox}\n{rest}"))
    };
    assert_refused(with_digits("lower: 1000.1, upper: 1001", ""), &["`x` no room"]);
    let mixture = "constraints: [{formula: x + y == 1, unrelaxable: true}]";
    assert_refused(with_digits("start: 1", mixture), &["x + y == 1", "`tolerance` of 1e-2"]);
}

#[test]
fn the_longest_values_are_found_though_the_start_is_round() {
    let lengths =
        |template: &str, keys: &str| problem(template, keys, "").unwrap().simulator.unwrap().lengths();
    let longest = |keys: &str| lengths("{x}", keys).longest[0].1.len();
    assert!(longest("") > 20 && longest("digits: 12") <= 20);
    assert_says(
        &lengths("{x:6.3f}", "digits: 1").warnings.concat(),
        &["`{x:6.3f}` is too narrow", "never saw"],
    );
    assert_eq!(lengths("{x:12.5e}", "digits: 6").warnings, [""; 0]);
}

#[test]
fn a_character_that_json_escapes_as_a_pair_is_read() {
    let text = r#"{"name": "\ud83d\ude80 \\ud83d\\ude80", "variables": [{"name": "\uD835\uDC65", "start": 1}], "minimize": "\ud835\udc65"}"#;
    let problem = crate::support::load(text).unwrap().problem;
    assert_eq!((&*problem.name, &*problem.variables[0].name), (r"🚀 \ud83d\ude80", "𝑥"));
    assert_refused(crate::support::load(&text.replace(r"\ude80 ", " ")), &["test:1:", "escape"]);
}
