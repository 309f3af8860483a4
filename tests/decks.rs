//! Simulators that need no wrapper script: case folders, several steps, `digits`, `--define`, and a real program.

use std::{
    f64::consts::PI,
    fs,
    os::unix::fs::{PermissionsExt, symlink},
};

use crate::support::{Ran, SPHERE, Sandbox, YURT, assert_has, checkout, copy_folder, presets};

const X: &str = "variables: [{name: x, start: 1, lower: -5, upper: 5}]\n";

/// A problem in x that minimizes the output `f` of a blackbox with these `keys`, which runs in the call's folder.
fn in_call_folder(keys: &str) -> Sandbox {
    Sandbox::with_problem(&format!("{X}blackbox: {{run_in: '{{dir}}', outputs: [f], {keys}}}\nminimize: f\n"))
}

fn format(sandbox: &Sandbox, folder: &str) -> serde_json::Value {
    serde_json::from_str::<serde_json::Value>(&sandbox.read(&format!("{folder}/run.json"))).unwrap()["format"]
        .take()
}

#[test]
fn each_call_gets_its_own_case_and_the_original_never_changes() {
    let keys = "command: [./Allrun], copy: [base/], templates: {constant/fluid: deck}, output_file: out, success_codes: [0, 1]";
    let sandbox = in_call_folder(keys);
    for folder in ["base", "shared"] {
        fs::create_dir(sandbox.path(folder)).unwrap();
    }
    symlink("../shared", sandbox.path("base/constant")).unwrap();
    symlink("nowhere", sandbox.path("base/.#lock")).unwrap();
    let script = "#!/bin/sh\ncd \"${0%/*}\"\necho used >> constant/mesh\n\
                  awk 'NR == 2 { exit 9 }' constant/mesh || exit\n\
                  awk '$1 > 0 { printf \"%.17g\\n\", ($1 - 3)^2 > \"out\" }' constant/fluid; exit 1\n";
    for (name, text) in
        [("base/Allrun", script), ("base/out", "-7\n"), ("shared/mesh", ""), ("shared/fluid", "kept")]
    {
        sandbox.write(name, text);
        fs::set_permissions(sandbox.path(name), fs::Permissions::from_mode(0o555)).unwrap();
    }
    sandbox.write("deck", "{x}\n");
    sandbox.edit("problem.yaml", "lower: -5", "lower: 0.5");
    let result = sandbox.solve("-n 16 -w 2 -o run");
    assert!(
        result["failed"] == 0 && (0.0..1e-6).contains(&result["objective"].as_f64().unwrap()),
        "{result}"
    );
    assert_eq!([sandbox.read("shared/fluid"), sandbox.read("shared/mesh")], ["kept", ""]);

    // The answer that was left in the case is no call's.
    sandbox.write("deck", "0\n");
    assert_has(
        &sandbox.yurt("check problem.yaml").exits(2).stderr,
        &["cannot read its output file", "Sent in constant/fluid"],
    );
}

#[test]
fn a_copy_of_the_whole_folder_leaves_out_the_run() {
    let sandbox = in_call_folder("command: [awk, '{ print $1 }', input.txt], copy: ./");
    sandbox.solve("-n 3 -o runs/first --keep-calls");
    assert!(
        sandbox.path("runs/first/calls/3/problem.yaml").exists()
            && !sandbox.path("runs/first/calls/3/runs").exists()
    );
}

#[test]
fn steps_run_in_order_and_a_failure_names_its_step() {
    let with_second = |second: &str, keys: &str| {
        let first = "[sh, -c, 'echo {x} > mesh; printf \"mass = 2\"; echo old news >&2']";
        let last = "[sh, -c, 'echo f = $(cat result); echo >> \"$0\"/calls.log', '{here}']";
        let sandbox = in_call_folder(&format!("command: [{first}, {second}, {last}], read: by_name, {keys}"));
        sandbox.edit("problem.yaml", "[f]", "[f, mass]");
        sandbox
    };
    let sandbox = with_second("[cp, mesh, result]", "success_text: 'f ='");
    let result = sandbox.solve("-n 10 -w 3 -o run");
    assert_eq!((&result["objective"], &result["outputs"]["mass"]), (&result["x"]["x"], &2.0.into()));
    assert_eq!(
        (&result["failed"], sandbox.calls().len(), format(&sandbox, "run")),
        (&0.into(), 10, 2.into())
    );
    let failures = [
        ("[sh, -c, 'exit 4']", "", "step 2 of 3 (`sh`): it ended with exit status: 4\n"),
        ("[echo, diverged]", "failure_text: diverged", "step 2 of 3 (`echo`): it printed the `failure_text`"),
        ("[sleep, 100]", "timeout: 1.5", "step 2 of 3 (`sleep`): it timed out"),
        ("[no-such-solver]", "", "step 2 of 3 (`no-such-solver`): cannot start"),
    ];
    for (second, keys, cause) in failures {
        let sandbox = with_second(second, keys);
        assert_has(&sandbox.yurt("solve problem.yaml").exits(2).stderr, &[cause]);
        assert!(sandbox.calls().is_empty());
    }
}

#[test]
fn a_call_is_made_again_if_its_folder_is_renamed_between_steps() {
    let first = "[sh, -c, 'cd \"$0\"; [ ! -d run ] || mv run moved', '{here}']";
    let sandbox = in_call_folder(&format!("command: [{first}, [echo, '{{x}}']]"));
    assert_eq!((&sandbox.solve("-n 2 -o run")["failed"], sandbox.history("moved").len()), (&0.into(), 2));
}

#[test]
fn what_a_step_leaves_running_lasts_until_the_call_ends() {
    let steps = "[[sh, -c, 'sleep 100 & echo $! > pid'], [sh, -c, 'kill -0 $(cat pid) && echo {x}']]";
    let sandbox = in_call_folder(&format!("command: {steps}"));
    sandbox.solve("-n 1 -o run --keep-calls");
    let state = sandbox.read(&format!("/proc/{}/stat", sandbox.read("run/calls/1/pid").trim()));
    assert!(state.is_empty() || state.contains(") Z"), "{state}");
}

/// The significant digits of a number as it is written.
fn digits(word: &str) -> usize {
    word.split('e').next().unwrap().replace(['-', '.'], "").trim_matches('0').len()
}

#[test]
fn with_digits_the_point_on_record_is_the_one_sent() {
    let sandbox = Sandbox::with_simulator(3, &format!("{SPHERE}, digits: 3"));
    sandbox.edit(
        "problem.yaml",
        "x1, start: 0, lower: -5, upper: 5",
        "x1, start: 0.123456, lower: 0.1, upper: 0.33399",
    );
    let result = sandbox.solve("-n 60 -o run");
    assert!(result["x"]["x1"] == 0.333 && result["objective"].as_f64().unwrap() < 0.794, "{result}");
    let (sent, history) = (sandbox.calls(), sandbox.history("run"));
    for (sent, row) in sent.iter().zip(&history) {
        let words = Vec::from_iter(sent[1..].split(' '));
        let number = |word: &str| word.parse::<f64>().unwrap();
        assert_eq!(
            Vec::from_iter(words.iter().map(|word| number(word))),
            ["x1", "x2", "x3"].map(|x| number(&row[x]))
        );
        assert!(words.iter().all(|word| digits(word) <= 3), "{sent}");
    }
    assert_eq!(sent.iter().collect::<std::collections::HashSet<_>>().len(), history.len());
    sandbox.solve("-n 60 -o run --resume");
    assert_eq!(sandbox.calls(), sent);
}

#[test]
fn digits_hold_in_every_preset_and_in_a_mixture() {
    let sandbox = Sandbox::with_problem(
        "variables: [{name: a, lower: 0, upper: 1}, {name: b, lower: 0, upper: 1}, {name: c, lower: 1e-3, upper: 1, scale: log}]
blackbox: {formulas: {f: (a - 0.9)^2 + (b + 0.1)^2 + (c - 0.3)^2}, outputs: [f], digits: 5}
minimize: f
constraints: [{formula: a + b + c == 1, unrelaxable: true, tolerance: 2e-4}]",
    );
    for preset in presets() {
        let result = sandbox.solve(&format!("-a {preset} -n 40 -o {preset}"));
        assert!(preset != "auto" || (result["objective"].as_f64().unwrap() - 0.03).abs() < 1e-4, "{result}");
        for row in sandbox.history(preset) {
            let x = ["a", "b", "c"].map(|name| &row[name]);
            let sum: f64 = x.iter().map(|word| word.parse::<f64>().unwrap()).sum();
            assert!(x.iter().all(|word| digits(word) <= 5) && (sum - 1.0).abs() <= 2e-4, "{preset}: {x:?}");
        }
    }
}

#[test]
fn a_field_of_twenty_characters_is_read_rightly_with_digits_and_check_shows_why() {
    let sandbox = Sandbox::with_problem(
        "variables: [{name: t, start: 5e-6, lower: 1e-6, upper: 9e-6}]
blackbox: {command: [awk, '{ printf \"%.17g\\n\", substr($0, 1, 20) }', deck], run_in: '{dir}', templates: {deck: deck}, outputs: [f]}
define: {target: 2.7e-6}
minimize: (1e6*(f - target))^4",
    );
    sandbox.write("deck", "{t}\n");
    assert_has(&sandbox.yurt("check problem.yaml").exits(0).stdout, &["{t}  21 characters"]);
    sandbox.edit("problem.yaml", "outputs:", "digits: 12, outputs:");
    assert_has(&sandbox.yurt("check problem.yaml").exits(0).stdout, &["{t}  16 characters"]);
    sandbox.solve("-n 20 -o run");
    assert!(sandbox.history("run").iter().all(|row| row["t"] == row["#output:f"]));
    sandbox.write("deck", "{t} {target}\n");
    sandbox.edit("problem.yaml", "substr($0, 1, 20)", "$1");
    assert_has(&sandbox.yurt("check problem.yaml").exits(0).stderr, &["deck:1: `{target}`", "`{=target}`"]);
}

#[test]
fn a_definition_from_the_command_line_is_part_of_the_problem() {
    let sandbox = in_call_folder("command: [echo, '{=sqrt(x - shift)}']");
    sandbox.edit("problem.yaml", "minimize", "define: {shift: 0}\nminimize");
    let result = sandbox.solve("--define shift=-3 -a mads-pb -n 40 -o run");
    assert!((result["x"]["x"].as_f64().unwrap() + 3.0).abs() < 0.01, "{result}");
    assert!(sandbox.history("run").iter().any(|row| row["#failure"].contains("`{=sqrt(x - shift)}` is NaN")));
    assert_eq!(format(&sandbox, "run"), 2);
    assert_has(&sandbox.yurt("solve problem.yaml -o run --resume").exits(2).stderr, &["shift"]);
    sandbox.yurt("solve run/resolved-problem.yaml -o run --resume -n 41").exits(0);
    let other = sandbox.yurt("solve problem.yaml --define shift=-4 --start-from run -n 2").exits(0);
    assert_has(&other.stderr, &["another blackbox"]);
    assert_has(&sandbox.yurt("check problem.yaml --define shift").exits(2).stderr, &["NAME=VALUE"]);

    let solver = yurt::Solver::from_file_defining(sandbox.path("problem.yaml"), [("shift", -8.0)]).unwrap();
    assert_eq!(solver.max_evaluations(1).output(sandbox.path("rust")).run().unwrap().objective, 3.0);
}

#[test]
fn a_code_for_the_terminal_in_a_path_or_an_argument_is_shown_as_text() {
    const CODE: &str = "\x1b]0;title\x07\u{9b}2J\r";
    let sandbox = in_call_folder(r#"command: [sh, -c, 'echo 1', "\e[2J{x}"]"#);
    let name = format!("{CODE}.yaml");
    sandbox.write(&name, &sandbox.read("problem.yaml"));
    let commands: [&[&str]; 5] = [
        &["check", &name],
        &["solve", &name, "-n2", "-o", CODE],
        &["solve", CODE],
        &["solve", &name, "-n", CODE],
        &[CODE],
    ];
    for arguments in commands {
        let ran =
            Ran::of(sandbox.command(YURT).args(arguments).env_remove("CLICOLOR_FORCE").spawn().unwrap());
        let printed = ran.stdout + &ran.stderr;
        assert!(
            printed.contains(r"\u001b") && !printed.contains(|c: char| c.is_control() && c != '\n'),
            "{printed:?}"
        );
    }
}

#[test]
#[ignore = "needs ngspice"]
fn ngspice_finds_the_smallest_coil_for_either_load() {
    // A second-order system overshoots by exp(−π ζ / √(1 − ζ²)), and its gain is 1 / |1 − u² + 2 i ζ u| at u = ω / ω₀.
    let damping = 1.0 / (1.0 + (PI / 0.05_f64.ln()).powi(2)).sqrt();
    let shift = 1.0 - 2.0 * damping * damping;
    let resonance = 2.0 * PI * 400e3 / (shift + (shift * shift + 1e4 - 1.0).sqrt()).sqrt();
    let coil = |load: f64| 2e6 * damping * load / resonance;

    let sandbox = Sandbox::new();
    copy_folder(&checkout().join("examples/filter"), &sandbox.path(""));
    assert_has(&sandbox.read("problem.yaml"), &[&format!("{damping:.4}"), &format!("{:.2} uH", coil(8.0))]);
    assert_eq!(sandbox.yurt("check problem.yaml").exits(0).stderr, "");
    for (arguments, load) in [("", 8.0), ("--define load=4", 4.0)] {
        let result = sandbox.solve(arguments);
        assert!((result["objective"].as_f64().unwrap() / coil(load) - 1.0).abs() < 2e-3, "{result}");
        assert!(result["failed"] == 0 && result["evaluations"].as_u64().unwrap() < 100, "{result}");
    }
}
