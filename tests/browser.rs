//! Both pages and a plot file in headless Chromium: light and dark, wide and narrow, with hostile names.
//!
//! The browser is the program in `CHROMIUM`, or else is looked for on the `PATH`. If `YURT_SCREENSHOTS`
//! names a folder, pictures of the pages are left there.
#![cfg(unix)]

use std::{
    env, fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use serde_json::Value;

use crate::support::{Ran, Sandbox, assert_has};

const HOSTILE: &str = "</title></svg><script>alert(1)</script><img src=x> &amp; \"q\"";

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --hide-scrollbars --allow-file-access-from-files";

fn find_browser() -> Option<PathBuf> {
    let folders: Vec<PathBuf> = env::split_paths(&env::var_os("PATH")?).collect();
    let names = ["chromium", "chromium-browser", "google-chrome"];
    let mut candidates = names.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
    env::var_os("CHROMIUM").map(PathBuf::from).or_else(|| candidates.find(|path| path.is_file()))
}

fn browse(browser: &Path, sandbox: &Sandbox, page: &str, is_dark: bool, task: &[&str]) -> String {
    let profile = tempfile::tempdir().unwrap();
    let mut command = sandbox.command(browser.to_str().unwrap());
    command.args(FLAGS.split_whitespace()).arg(format!("--user-data-dir={}", profile.path().display()));
    // Chromium will not start as root with its protection on.
    command.args((profile.path().metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    command.arg(format!("--blink-settings=preferredColorScheme={}", u8::from(!is_dark)));
    command.args(task).arg(format!("file://{}", sandbox.path(page).display()));
    Ran::of(command.spawn().unwrap()).exits(0).stdout
}

/// A run and a study in which every name and message is [`HOSTILE`].
fn write_pages() -> Sandbox {
    let sandbox = Sandbox::with_script(2, "if [ $call -eq 3 ]; then cat message >&2; exit 1; fi", "");
    sandbox.write("message", &format!("message {HOSTILE}"));
    let constraint =
        format!("[{{name: 'limit {HOSTILE}', formula: total <= -0.2}}]\nname: 'problem {HOSTILE}'");
    sandbox.edit("problem.yaml", "[total <= 1]", &constraint);
    sandbox.solve("--algorithm mads-pip --max-evaluations 60 --output run");
    sandbox.yurt("report run").exits(0);
    let front = format!(
        "variables: [{{name: x, lower: 0, upper: 1}}, {{name: y, lower: 0, upper: 1}}, {{name: kind, choices: ['{HOSTILE}', b]}}]\n\
         minimize: [x, y, {{name: '{HOSTILE}', formula: '(1 - x)^2 + choose(kind, 1 - y, 1.5 - 2*y)'}}]"
    );
    sandbox.write("front.yaml", &front);
    sandbox.yurt("solve front.yaml --max-evaluations 60 --output front").exits(0);
    sandbox.yurt("report front").exits(0);
    let broken = "{variables: [{name: x, start: 0}], blackbox: {command: [sh, -c, 'cat message >&2; exit 1'], \
                  outputs: [f]}, minimize: f}";
    let study = format!(
        "name: 'study {HOSTILE}'\nseeds: [0, 1]\nstop: {{max_evaluations: 100}}\n\
         problems: [builtin:nonsmooth, {broken}, {{name: 'problem {HOSTILE}', variables: [{{name: x, start: 3}}], minimize: x^2}}]\n\
         algorithms: [mads-pb, log-dfl, {{name: '{HOSTILE}', extends: mads-pip}}]"
    );
    sandbox.write("study.yaml", &study);
    sandbox.yurt("compare study.yaml --output study").exits(0);
    sandbox
}

#[test]
#[ignore = "needs Chromium"]
fn the_pages_are_legible_self_contained_and_keep_text_as_text() {
    let browser = find_browser().expect("no chromium is on the PATH or in CHROMIUM");
    let sandbox = write_pages();
    sandbox.write("probe.html", include_str!("browser/probe.html"));
    for is_dark in [false, true] {
        let dump = browse(&browser, &sandbox, "probe.html", is_dark, &["--dump-dom"]);
        let json = dump.split_once("<script id=\"found\" type=\"application/json\">").expect(&dump).1;
        let views: Vec<Value> = serde_json::from_str(json.split_once("</script>").unwrap().0).expect(&dump);
        assert_eq!(views.len(), 7);
        for view in &views {
            let page = view["page"].as_str().unwrap();
            assert_eq!(view["faults"], serde_json::json!([]), "{page}, dark: {is_dark}");
            assert_eq!(view["isDark"], is_dark, "{page}");
            let (plots, named): (u64, &[&str]) = match page {
                "run/report.html" => (6, &["problem", "limit", "message"]),
                "front/report.html" => (7, &[]),
                "study/index.html" => (7, &["study", "problem", "message"]),
                _ => (1, &[]),
            };
            assert!(view["plots"].as_u64() >= Some(plots), "{page}: {}", view["plots"]);
            let text = view["text"].as_str().unwrap();
            // A front shortens its names.
            assert_has(text, &[if page == "front/report.html" { &HOSTILE[..25] } else { HOSTILE }]);
            named.iter().for_each(|name| assert_has(text, &[&format!("{name} {HOSTILE}")]));
        }
        if let Some(folder) = env::var_os("YURT_SCREENSHOTS") {
            fs::create_dir_all(&folder).unwrap();
            for (page, name) in
                [("run/report.html", "report"), ("front/report.html", "front"), ("study/index.html", "study")]
            {
                let picture =
                    Path::new(&folder).join(format!("{name}-{}.png", if is_dark { "dark" } else { "light" }));
                let flag = format!("--screenshot={}", std::path::absolute(picture).unwrap().display());
                browse(&browser, &sandbox, page, is_dark, &[&flag, "--window-size=1280,3000"]);
            }
        }
    }
}
