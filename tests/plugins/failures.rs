//! Whatever is wrong with a plugin, the message names it and the cause, and the history so far is whole.

use std::{fs, path::Path};

use super::{FIXTURE, build::library_name, sandbox};

#[test]
fn a_file_that_is_no_usable_plugin_is_refused_at_its_line_before_any_call() {
    let sandbox = sandbox();
    let refused = |stem: &str, cause: &str| {
        let file = library_name(stem);
        sandbox
            .solve_with_plugin(Path::new(&file), "", "--output run")
            .ends_with(2, &[&file, cause, "algorithm.yaml:2:"]);
        sandbox.yurt_with(["plugin", "check", &file]).ends_with(2, &[&file, cause]);
        assert!(!sandbox.path("run").exists());
    };
    refused("missing", "no such file");
    for (stem, content) in [("empty", String::new()), ("prose", "Dear reader,\n".repeat(20))] {
        sandbox.write(&library_name(stem), &content);
        refused(stem, "not a library");
    }
    for (stem, flag, cause) in [
        ("stranger", "-DNO_ENTRY", "not a yurt plugin"),
        ("future", "-DVERSION=2", "built for ABI version 2, and this yurt has version 1"),
        ("lame", "-DSEARCH=NULL", "`c_search` lacks the function `search`"),
        ("spaced", "-DSEARCH_NAME=\"a b\"", "is not made of letters"),
    ] {
        sandbox.c_fixture(stem, &[flag]);
        refused(stem, cause);
    }
    if cfg!(target_os = "linux") {
        let whole = fs::read(sandbox.c_fixture("unbound", &["-DUNDEFINED"])).unwrap();
        refused("unbound", "undefined symbol: nowhere");
        fs::write(sandbox.path(&library_name("cut")), &whole[..whole.len() / 3]).unwrap();
        refused("cut", "cut short");
    }
}

#[test]
fn two_libraries_cannot_share_a_name_but_one_may_be_named_twice() {
    let sandbox = sandbox();
    let (first, second) = (library_name("first"), library_name("second"));
    fs::copy(sandbox.c_fixture("first", &[]), sandbox.path(&second)).unwrap();
    sandbox
        .solve_with_plugin(Path::new("first"), "", "--plugin second")
        .ends_with(2, &[&first, &second, "`c_step` is already"]);
    sandbox.solve_with_plugin(Path::new("first"), "", &format!("--plugin {first}")).exits(0);
}

#[test]
fn bad_settings_are_shown_at_their_place() {
    let sandbox = sandbox();
    for (entry, parts) in [
        ("faulty_search, limt: 1", ["`limt` is not one of its settings", "did you mean `limit`?", ":3:31"]),
        ("faulty_search, limit: high", ["`limit` must be of type number", "high", ":3:38"]),
        ("faulty_search, limit: 0", ["`faulty_search`", "`limit` must not be 0", ":3:38"]),
        ("faulty_search, fault: check", ["`faulty_search`", "panicked at src/lib.rs", "will not be checked"]),
    ] {
        let ran = sandbox.solve_with_plugin(&FIXTURE, &format!("search: {{type: {entry}}}"), "");
        ran.ends_with(2, &parts).ends_with(2, &[&library_name("fixture")]);
    }
    sandbox
        .solve_with_plugin(&FIXTURE, "search: faulty_serch", "")
        .ends_with(2, &["did you mean `faulty_search`?"]);
    sandbox
        .solve_with_plugin(&FIXTURE, "ordering: faulty_search", "")
        .ends_with(2, &["belongs under `search`"]);
}

#[test]
fn a_bad_answer_or_a_panic_ends_the_run_and_loses_no_call() {
    let sandbox = sandbox();
    let mut cases = vec![
        ("step", "short", "has length 2, not 3"),
        ("step", "nan", "NaN"),
        ("directions", "short", "has length 2, not 3"),
        ("directions", "nan", "a direction holds NaN"),
        ("constraints", "nan", "its merit is NaN"),
        ("search", "short", "a trial point has length 2, not 3"),
        ("search", "error", "the fixture has no licence"),
        ("ordering", "short", "its list of scores has length"),
        ("ordering", "nan", "a score is NaN"),
    ];
    cases.extend(yurt::component::Kind::ALL.iter().map(|kind| (kind.key(), "panic", "the fixture gave up")));
    for (kind, fault, cause) in cases {
        let (name, folder) = (format!("faulty_{kind}"), format!("{kind}-{fault}"));
        let ran = sandbox.solve_with_plugin(
            &FIXTURE,
            &format!("{kind}: {{type: {name}, fault: {fault}}}"),
            &format!("--output {folder}"),
        );
        ran.ends_with(1, &[&format!("component `{name}`"), cause, &library_name("fixture")]);

        // With the plugin mended, the run goes on from every call that was paid for.
        let paid = sandbox.history(&folder);
        assert!(paid.len() >= 10, "{folder}");
        let mended = sandbox.solve_with_plugin(
            &FIXTURE,
            &format!("{kind}: {name}"),
            &format!("--output {folder} --resume -n 60"),
        );
        mended.ends_with(0, &[&format!("after {} calls", paid.len())]);
        assert!(sandbox.history(&folder).starts_with(&paid), "{folder}");
    }
}

#[test]
fn a_trial_point_with_nan_is_reported_once_and_a_restart_point_with_nan_ends_the_run() {
    let lines = "search: {type: faulty_search, fault: nan}\nstep: {type: sufficient_decrease}";
    let ran = sandbox()
        .solve_with_plugin(&FIXTURE, lines, "-n 100000")
        .ends_with(1, &["its restart point holds NaN"]);
    assert_eq!(ran.stderr.matches("`faulty_search`: it asked for a point that holds NaN").count(), 1);
}

#[test]
fn a_panic_in_drop_does_not_cost_the_result() {
    sandbox()
        .solve_with_plugin(&FIXTURE, "search: {type: faulty_search, fault: drop}", "")
        .ends_with(0, &["will not go"]);
}

#[test]
fn a_careless_plugin_in_c_can_neither_overspend_nor_leave_its_answer_unwritten() {
    let sandbox = sandbox();
    let library = sandbox.c_fixture("careless", &[]);
    let result =
        sandbox.solve_with_plugin(&library, "search: {type: c_search, careless: true}", "").exits(0).json();
    assert_eq!((&result["evaluations"], &result["stop_reason"]), (&200.into(), &"max_evaluations".into()));
    let ran = sandbox.solve_with_plugin(&library, "constraints: {type: c_constraints, careless: true}", "");
    ran.ends_with(1, &["`c_constraints`", "its merit is NaN", &library_name("careless")]);
}
