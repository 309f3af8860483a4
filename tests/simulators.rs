//! Calling other programs: what they are sent, how they are read, and how they are ended.

use std::{collections::HashSet, fs, process::Child};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use crate::support::{Ran, SPHERE, Sandbox, YURT, assert_has, variables, wait_until};

fn send(child: &Child, signal: Signal) {
    kill(Pid::from_raw(child.id().cast_signed()), signal).unwrap();
}

/// Waits for the end of each process in the file `pids`. In a container, nothing may reap an orphan.
fn assert_ended(sandbox: &Sandbox, count: usize) {
    let pids = sandbox.read("pids");
    assert_eq!(pids.lines().count(), count);
    for pid in pids.lines() {
        let is_zombie =
            || fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| stat.contains(") Z"));
        wait_until(|| kill(Pid::from_raw(pid.parse().unwrap()), None).is_err() || is_zombie());
    }
}

#[test]
fn each_distinct_point_is_one_call_and_the_run_gets_a_folder() {
    let sandbox = Sandbox::with_simulator(4, SPHERE);
    let result = sandbox.solve("-n 60");
    let (calls, history) = (sandbox.calls(), sandbox.history(result["folder"].as_str().unwrap()));
    assert_eq!(result["evaluations"], calls.len());
    assert_eq!((calls.iter().collect::<HashSet<_>>().len(), history.len()), (calls.len(), calls.len()));
    for (call, row) in calls.iter().zip(&history) {
        let sent = call[1..].split(' ').map(|value| value.parse::<f64>().unwrap());
        assert!(sent.eq((1..=4).map(|i| row[&format!("x{i}")].parse::<f64>().unwrap())), "{call}");
    }
    assert_ne!(sandbox.solve("-n 1")["folder"], result["folder"]);
}

#[test]
fn too_few_numbers_at_the_start_show_the_whole_exchange() {
    let sandbox = Sandbox::with_script(2, "echo 41.5 42.5; echo licence expires soon >&2; exit", "");
    sandbox.edit("problem.yaml", "[s, total]", "[s, total, drift]");
    for command in ["check problem.yaml", "solve problem.yaml --output run"] {
        let parts = ["sh wrap.sh", "41.5 42.5", "licence expires soon", "2 numbers", "3 "];
        assert_has(&sandbox.yurt(command).exits(2).stderr, &parts);
    }
    // Nothing was paid for, so the folder is free for the mended problem.
    sandbox.edit("problem.yaml", ", drift", "");
    sandbox.yurt("solve problem.yaml --output run -n 2").exits(3);
}

#[test]
fn a_program_that_cannot_start_is_named_with_the_cure() {
    for (command, cure) in [
        ("[no-such-simulator]", "PATH"),
        ("[./sphere.awk]", "executable"),
        ("[sphere.awk]", "`./`"),
        ("[awk -f sphere.awk]", "commas"),
    ] {
        assert_has(&Sandbox::with_simulator(1, command).yurt("solve problem.yaml").exits(2).stderr, &[cure]);
    }
}

#[test]
fn named_outputs_above_a_closing_line_get_the_advice_to_read_by_name() {
    for closing in ["done in 1 s", "all done"] {
        let sandbox =
            Sandbox::with_script(1, &format!("echo s = 1; echo total: 2; echo {closing}; exit"), "");
        assert_has(&sandbox.yurt("check problem.yaml").exits(2).stderr, &["`read: by_name`"]);
    }
}

#[test]
fn a_run_says_once_that_an_equality_has_too_few_digits() {
    let sandbox = Sandbox::with_script(2, "echo 2.125 0.33; exit", "");
    assert!(!sandbox.yurt("solve problem.yaml -n 3").exits(0).stderr.contains("digits"));
    sandbox.edit("problem.yaml", "<=", "==");
    assert_eq!(sandbox.yurt("solve problem.yaml -n 3").exits(3).stderr.matches("too few digits").count(), 1);
}

#[test]
fn many_outputs_below_a_banner_are_read_without_a_final_newline() {
    let names: Vec<String> = (1..=500).map(|i| format!("y{i}")).collect();
    let blackbox = format!("blackbox: {{command: [sh, print.sh], outputs: [{}]}}\n", names.join(", "));
    let sandbox = Sandbox::with_problem(&(variables(1) + &blackbox + "minimize: y1 + y500"));
    sandbox.write("print.sh", "echo Solver 9.1, 2 3 4; echo; printf '%s ' $(seq 499); printf 1.0D+03");
    let result = sandbox.solve("-n 1");
    assert_eq!((&result["objective"], &result["outputs"]["y499"]), (&1001.0.into(), &499.0.into()));
}

#[test]
fn arguments_and_fixed_variables_arrive_untouched() {
    let sandbox = Sandbox::with_problem(
        r#"
variables: [{name: width, start: 0.1}, {name: depth, lower: 0, upper: 0}]
blackbox: {command: [sh, log.sh, "a  $HOME; `b` 'c' *", "--width={width}", "{input}"], outputs: [y]}
minimize: y"#,
    );
    sandbox.write("log.sh", r#"printf '%s\n' "$1" "$2" "$(cat "$3")" > got; echo 1"#);
    sandbox.solve("-n 1");
    assert_eq!(sandbox.read("got"), "a  $HOME; `b` 'c' *\n--width=0.1\n0.1 0\n");
}

#[test]
fn a_deck_is_filled_in_and_a_file_is_read_by_name_in_each_calls_own_folder() {
    let blackbox = r#"
blackbox:
  command: [awk, -f, "{here}/model.awk", model.in]
  templates: {model.in: model.template}
  run_in: "{dir}"
  output_file: model.out
  read: by_name
  outputs: [energy]
minimize: energy"#;
    let sandbox = Sandbox::with_problem(&(variables(2) + blackbox));
    sandbox.write("model.template", "NODE {x1} {x2}\n");
    sandbox.write("model.awk", r#"{ printf "energy = %.17g J\ndone\n", ($2 - 1)^2 + $3^2 > "model.out" }"#);
    assert_eq!(sandbox.solve("-n 20 --workers 4 --keep-calls --output run")["failed"], 0);
    for row in sandbox.history("run") {
        let [x1, x2, energy] = ["x1", "x2", "#output:energy"].map(|name| row[name].parse::<f64>().unwrap());
        assert!((energy - (x1 - 1.0).powi(2) - x2 * x2).abs() < 1e-12, "{row:?}");
        assert_has(
            &sandbox.read(&format!("run/calls/{}/model.in", row["#"])),
            &[&format!("NODE {}", row["x1"])],
        );
    }
}

#[test]
fn check_calls_once_shows_the_exchange_and_warns_of_too_few_digits() {
    let sandbox =
        Sandbox::with_script(2, r#"echo called >> count; echo '{"s": 2.125, "total": 0.33}'; exit"#, "");
    sandbox.edit("problem.yaml", "outputs:", "read: by_name, outputs:");
    sandbox.edit("problem.yaml", "<=", "==");
    let ran = sandbox.yurt("check problem.yaml").exits(0);
    assert_has(&ran.stdout, &["sh wrap.sh", "  0 0\n", "2.125", "slack -0.67"]);
    assert_has(&ran.stderr, &["`total`", "digits"]);
    assert_eq!(sandbox.read("count"), "called\n");
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 4, "it leaves nothing behind");
}

#[test]
fn only_the_files_of_failed_calls_are_kept_and_the_summary_says_where() {
    let sandbox =
        Sandbox::with_script(2, "[ $call = 3 ] && { echo partial; echo =diverged >&2; exit 7; }", "");
    sandbox.edit("sphere.awk", "-0.25", "-9");
    let summary = sandbox.yurt("solve problem.yaml -n 6 --output run").exits(0).stdout;
    assert_has(&summary, &["1 call failed", "call 3", "7", "diverged", "run/calls"]);
    assert_eq!(sandbox.read("run/calls/3/yurt-stdout.txt"), "partial\n");
    assert_eq!(sandbox.path("run/calls").read_dir().unwrap().count(), 1);
}

#[test]
fn a_program_that_clears_up_its_folder_keeps_its_answer() {
    let sandbox = Sandbox::with_script(1, r#"echo 7 0; rm "$2"/*; exit"#, "");
    assert_eq!(sandbox.solve("-n 1")["objective"], 7.0);
}

#[test]
fn an_endless_output_fails_its_call_and_leaves_little_on_disk() {
    let sandbox = Sandbox::with_script(1, "[ $call = 2 ] && exec yes diverging", "");
    assert_eq!(sandbox.solve("-n 3 --output run")["evaluations"], 3);
    assert_has(&sandbox.history("run")[1]["#failure"], &["limit of 64 MiB"]);
    assert_eq!(sandbox.read("run/calls/2/yurt-stdout.txt").len(), 1 << 20);
}

#[test]
fn calls_overlap_and_the_history_does_not_depend_on_which_ends_first() {
    // The calls 2 to 5 are one round. Each waits until the next one is in the history.
    let script = r#"case $call in 2|3|4) [ -e reverse ] &&
        until grep -q "^$((call + 1))," "$2/../../history.csv"; do sleep 0.01; done; esac"#;
    let sandbox = Sandbox::with_script(8, script, ", timeout: 100");
    let plain = sandbox.solve("-a mads-pip -n 23 --workers 4 --output plain");
    sandbox.write("reverse", "");
    assert_eq!(sandbox.solve("-a mads-pip -n 23 --workers 4 --output reversed"), plain);
    let written = sandbox.read("reversed/history.csv");
    assert_eq!(written.lines().skip(1).take(5).map(|line| &line[..1]).collect::<String>(), "15432");
    assert_eq!((sandbox.history("reversed"), sandbox.calls().len()), (sandbox.history("plain"), 46));
}

/// A launcher with a job under it, which notes the request to end.
const HANG: &str = "trap 'echo cancelled >> notes; exit 1' TERM; sleep 600 & echo $! >> pids; wait";

#[test]
fn a_time_out_ends_the_whole_group_politely_and_the_run_goes_on() {
    let leave_a_child = "sleep 600 & echo $! >> pids";
    let script = format!("case $call in 2) {HANG};; 3) {leave_a_child};; esac");
    let sandbox = Sandbox::with_script(2, &script, ", timeout: 2");
    sandbox.edit("sphere.awk", "-0.25", "-9");
    let result = sandbox.solve("-a mads-pip -n 5 --output run");
    assert_eq!((&result["evaluations"], &result["failed"]), (&5.into(), &1.into()));
    assert_has(&sandbox.history("run")[1]["#failure"], &["timed out after 2 s"]);
    assert_eq!(sandbox.read("notes"), "cancelled\n");
    assert_ended(&sandbox, 2);
}

#[test]
fn a_signal_ends_the_calls_reports_the_best_point_and_loses_nothing() {
    let deaf = "trap '' TERM; sleep 600 & echo $! >> pids; wait";
    for (signal, other) in [(Signal::SIGINT, deaf), (Signal::SIGTERM, HANG)] {
        let script = format!("[ -e hang ] && case $call in 3) {HANG};; 4) {other};; esac");
        let sandbox = Sandbox::with_script(4, &script, "");
        let arguments = "-a mads-pip -n 12 --workers 4";
        sandbox.write("hang", "");
        let child = sandbox.spawn(&format!("solve problem.yaml --json {arguments} --output run"));
        wait_until(|| sandbox.read("pids").lines().count() == 2 && sandbox.history("run").len() == 3);
        send(&child, signal);
        let result = Ran::of(child).exits(130).json();
        assert_eq!((&result["stop_reason"], &result["evaluations"]), (&"interrupted".into(), &3.into()));
        assert!(result["objective"].as_f64().unwrap() <= 4.0);
        assert_has(&sandbox.read("notes"), &["cancelled"]);
        assert_ended(&sandbox, 2);

        fs::remove_file(sandbox.path("hang")).unwrap();
        let resumed = sandbox.solve(&format!("{arguments} --output run --resume"));
        assert_eq!(sandbox.calls().len(), 12);
        assert_eq!(resumed, sandbox.solve(&format!("{arguments} --output unbroken")));
    }
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let sandbox = Sandbox::with_script(1, "touch begun; until [ -e go ]; do sleep 0.01; done", "");
    let child = sandbox.command("nohup").args([YURT, "solve", "problem.yaml", "-n", "3"]).spawn().unwrap();
    wait_until(|| sandbox.path("begun").exists());
    send(&child, Signal::SIGHUP);
    sandbox.write("go", "");
    assert_has(&Ran::of(child).exits(0).stdout, &["3 evaluations"]);
}

#[test]
fn the_signals_of_other_schedulers_end_the_calls_too() {
    for signal in [Signal::SIGQUIT, Signal::SIGUSR1, Signal::SIGUSR2, Signal::SIGXCPU] {
        let sandbox = Sandbox::with_script(1, &format!("[ $call = 2 ] && {{ {HANG}; }}"), "");
        // A shell starts its background jobs, and so perhaps these tests, deaf to SIGQUIT.
        let mut command = sandbox.command("perl");
        command.args(["-e", "$SIG{QUIT} = 'DEFAULT'; exec @ARGV", YURT, "solve", "problem.yaml", "--json"]);
        let child = command.spawn().unwrap();
        wait_until(|| sandbox.read("pids").lines().count() == 1);
        send(&child, signal);
        assert_eq!(Ran::of(child).exits(130).json()["evaluations"], 1, "{signal}");
        assert_ended(&sandbox, 1);
    }
}

#[test]
fn a_call_that_is_ended_from_outside_is_made_again_but_not_for_ever() {
    let script = "echo $call >> tries; case $call in 2) kill $$;; 3) exit 129;; 4|4-?) kill $$;; esac";
    let sandbox = Sandbox::with_script(2, script, "");
    sandbox.edit("sphere.awk", "-0.25", "-9");
    sandbox.write("wrap.sh", &sandbox.read("wrap.sh").replace("2) kill", "2) mkdir two && kill"));
    sandbox.edit("wrap.sh", "3) exit", "3) mkdir three && exit");
    let result = sandbox.solve("-n 5 --output run");
    assert_eq!((&result["evaluations"], &result["failed"]), (&5.into(), &1.into()));
    assert_has(&sandbox.history("run")[3]["#failure"], &["SIGTERM"]);
    assert_eq!(sandbox.read("tries").lines().map(|call| &call[..1]).collect::<String>(), "122334445");
}

#[test]
fn time_spent_stopped_does_not_count_towards_a_time_out() {
    // It waits without starting programs. A shell that is stopped within `vfork` is never reported as stopped.
    let script = "mkfifo go; exec 3<> go; echo $$ > group; read line <&3; sleep 0.3";
    // A scheduler stops yurt with its calls, or the calls alone.
    let runs = [true, false].map(|stops_yurt| {
        let sandbox = Sandbox::with_script(1, script, ", timeout: 3");
        let child = sandbox.spawn("solve problem.yaml -n 1");
        wait_until(|| sandbox.read("group").ends_with('\n'));
        let group = Pid::from_raw(-sandbox.read("group").trim().parse::<i32>().unwrap());
        if stops_yurt {
            send(&child, Signal::SIGSTOP);
        }
        kill(group, Signal::SIGSTOP).unwrap();
        (sandbox, child, group)
    });
    std::thread::sleep(std::time::Duration::from_millis(3500));
    for (sandbox, child, group) in runs {
        // Opened for reading too, the pipe does not wait for a call that may have been ended.
        let mut go = fs::File::options().read(true).write(true).open(sandbox.path("go")).unwrap();
        std::io::Write::write_all(&mut go, b"\n").unwrap();
        send(&child, Signal::SIGCONT);
        kill(group, Signal::SIGCONT).unwrap();
        Ran::of(child).exits(0);
    }
}

#[test]
fn a_call_that_is_stopped_for_using_the_terminal_fails_and_says_so() {
    // This is what the system does to a group that reads its terminal from the background.
    let sandbox = Sandbox::with_script(1, "kill -TTIN 0", "");
    let mut command = sandbox.command("perl");
    command.args(["-e", "$SIG{TTIN} = 'DEFAULT'; exec @ARGV", YURT, "solve", "problem.yaml"]);
    assert_has(&Ran::of(command.spawn().unwrap()).exits(2).stderr, &["on the terminal"]);
}

#[test]
fn the_limit_on_open_files_is_raised_or_the_run_is_refused_before_any_call() {
    let sandbox = Sandbox::with_simulator(30, SPHERE);
    let limited = |ulimit: &str| {
        let line = format!("ulimit {ulimit}; exec \"$0\" solve problem.yaml -a mads-pip -n 61 -w 60 -o run");
        Ran::of(sandbox.command("sh").args(["-c", &line, YURT]).spawn().unwrap())
    };
    assert_has(&limited("-n 40").exits(2).stderr, &["ulimit -n", "fewer workers"]);
    assert!(sandbox.calls().is_empty() && !sandbox.path("run").exists());
    limited("-S -n 40").exits(0);
    assert_eq!(sandbox.calls().len(), 61);
}

#[test]
fn an_output_file_may_appear_a_little_after_the_launcher_has_returned() {
    let script = r#"(sleep 0.2; echo 7 0 > "$2/out") & exit"#;
    assert_eq!(Sandbox::with_script(1, script, ", output_file: out").solve("-n 1")["objective"], 7.0);
    let never = Sandbox::with_script(1, "exit", ", output_file: out");
    assert_has(&never.yurt("solve problem.yaml").exits(2).stderr, &["cannot read its output file"]);
}
