//! Runs the fenced blocks of README.md and docs/*.md, and follows their links.
//!
//! Each page gets a fresh copy of the checkout, with the `yurt` under test on the `PATH`. Its blocks run there in
//! order. A `cd` carries over to the next block; variables do not. A block that fits no row below is an error.
//!
//! | Block | What happens |
//! |---|---|
//! | `sh` | Runs in `bash -euo pipefail`. After a line `<!-- exit: 3 -->` it must end with that status |
//! | First line `# file: NAME`, or with `//` or `/* */` | Is written to NAME. A later block must name the file, unless it is YAML |
//! | After a line `<!-- from: PATH -->` | Its lines must stand in that file, in order, indentation and `...` aside |
//! | `yaml` | Is loaded as the problem, algorithm or study that its keys show it to be. The keys that a fragment lacks are those of `SMALL_PROBLEM`, or of `mads-pip` |
//! | `rust` | Is a doctest, so `src/manual.rs` must include the page. Mark an excerpt or a file `rust,ignore` |
//! | `python` | Is run by the tests of the Python package |
//! | After a line `<!-- output: stdout -->`, or `stderr` | The last `sh` block must have printed its lines there, in order, numbers and `...` aside |
//! | After a line `<!-- not run: REASON -->` | Nothing: it needs what no test has, such as a cluster. Mark such Python `text` |
//! | `text`, `json`, `csv` | Is only shown. JSON must parse |
//!
//! Commands that would build yurt again or start the tests again (`cargo install`, `cargo run`, `cargo test`,
//! `pip install`, `tests/run`) have stand-ins: `docs/stand_ins.sh`, beside this file, says what each does instead.
//!
//! To try one page: `YURT_PAGE=compare cargo test --test main docs::`.

mod markdown;

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    thread,
};

use markdown::{Block, Page};
use yurt_config::{AlgorithmSource, ProblemFile, yaml::Node};

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

/// Fills in a fragment of a problem file.
const SMALL_PROBLEM: &str = "{variables: [{name: x, start: 1}, {name: y, start: 1}], minimize: '0'}";

const ALGORITHM_KEYS: [&str; 9] =
    ["extends", "plugins", "step", "directions", "search", "ordering", "strategy", "scaling", "set"];

fn pages() -> Vec<Page> {
    let manual = fs::read_dir(Path::new(CHECKOUT).join("docs")).into_iter().flatten();
    let paths = manual.map(|entry| entry.unwrap().path()).chain([Path::new(CHECKOUT).join("README.md")]);
    let wanted = env::var("YURT_PAGE").unwrap_or_default();
    paths
        .filter(|path| path.is_file() && path.extension().is_some_and(|extension| extension == "md"))
        .map(|path| Page::read(path.strip_prefix(CHECKOUT).unwrap()))
        .filter(|page| page.name.contains(&wanted))
        .collect()
}

#[test]
#[cfg_attr(not(unix), ignore = "the blocks are written for bash")]
fn every_block_runs() {
    assert!(env::var_os("DOCS_YURT").is_none(), "a block has started the tests; it needs a stand-in");
    let pages = pages();
    let faults: Vec<String> = thread::scope(|scope| {
        let readers: Vec<_> = pages.iter().map(|page| scope.spawn(|| Reader::follow(page))).collect();
        readers.into_iter().filter_map(|reader| reader.join().unwrap().err()).collect()
    });
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
}

#[test]
fn every_relative_link_leads_somewhere() {
    let faults: Vec<String> = pages().iter().flat_map(Page::broken_links).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
#[cfg_attr(not(unix), ignore = "the blocks are written for bash")]
fn a_page_that_is_wrong_or_untested_is_refused() {
    let cases = [
        ("```sh\nyurt no-such-command\n```", "exit status 2"),
        ("<!-- exit: 3 -->\n```sh\nyurt list\n```", "exit status 0"),
        ("```sh\ncargo install --path docs/nowhere\n```", "docs/nowhere/Cargo.toml: No such file"),
        ("```yaml\nstop: {max_evaluation: 5}\n```", "max_evaluations"),
        ("```yaml\nconstraints: {type: pipp}\n```", "`pip`"),
        ("```sh\necho 1 call\n```\n<!-- output: stdout -->\n```text\n2 runs\n```", "2 runs"),
        ("```sh\necho 1 call\n```\n<!-- output: stderr -->\n```text\n1 call\n```", "printed nothing like"),
        ("```c\nint main(void) {}\n```", "nothing runs"),
        ("```\nyurt list\n```", "nothing runs"),
        ("```c\n// file: unused.c\n```", "no later block"),
        ("```rust\nlet x = 1;\n```", "src/manual.rs"),
        ("<!-- from: Cargo.toml -->\n```toml\nname = \"tent\"\n```", "tent"),
    ];
    for (text, complaint) in cases {
        let fault = Reader::follow(&Page::parse("wrong.md", text)).expect_err(text);
        assert!(fault.contains(complaint), "{text}\n{fault}");
    }
    let page =
        Page::parse("README.md", "[a](Cargo.toml) [b](nowhere.md) [c](#one-two) [d](#no)\n# One, `two`");
    assert_eq!(page.broken_links().len(), 2, "{:?}", page.broken_links());
}

/// Someone who types a page into a terminal.
struct Reader<'a> {
    page: &'a Page,
    scratch: tempfile::TempDir,
    /// Where the last block left off.
    folder: PathBuf,
    /// What the last `sh` block printed.
    stdout: String,
    stderr: String,
}

impl<'a> Reader<'a> {
    fn follow(page: &'a Page) -> Result<(), String> {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path().join("yurt");
        copy_sources(Path::new(CHECKOUT), &folder);
        let mut reader = Self { page, scratch, folder, stdout: String::new(), stderr: String::new() };
        page.blocks.iter().enumerate().try_for_each(|(index, block)| {
            let result = reader.take(block, &page.blocks[index + 1..]);
            result.map_err(|fault| format!("{}:{}: {fault}", page.name, block.line))
        })
    }

    fn take(&mut self, block: &Block, later: &[Block]) -> Result<(), String> {
        if block.directive("not run").is_some() {
            return Ok(());
        }
        if let Some(stream) = block.directive("output") {
            return find_output(block, if stream == "stderr" { &self.stderr } else { &self.stdout });
        }
        if let Some(path) = block.directive("from") {
            return self.find_excerpt(block, path);
        }
        if let Some(name) = block.file_name() {
            let path = self.folder.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, &block.text).unwrap();
            let file_name = path.file_name().unwrap().to_str().unwrap();
            let is_used = |other: &Block| {
                other.text.contains(file_name)
                    || (block.language.starts_with("rust") && other.text.contains("cargo"))
            };
            return match block.language.as_str() {
                _ if later.iter().any(|other| other.language != "text" && is_used(other)) => Ok(()),
                "yaml" => self.load_yaml(&block.text, path.parent().unwrap()),
                _ => Err(format!("no later block uses {name}")),
            };
        }
        match block.language.as_str() {
            "sh" => self.run(&block.text, block.directive("exit").map_or(0, |code| code.parse().unwrap())),
            "yaml" => self.load_yaml(&block.text, &self.folder.clone()),
            "rust" if include_str!("../src/manual.rs").contains(&format!("\"../{}\"", self.page.name)) => {
                Ok(())
            }
            "rust" => Err("add this page to src/manual.rs, so that its Rust runs".to_owned()),
            "json" => {
                serde_json::from_str::<serde_json::Value>(&block.text).map(drop).map_err(|e| e.to_string())
            }
            "python" | "text" | "csv" => Ok(()),
            other => Err(format!("nothing runs this `{other}` block; see the top of tests/docs.rs")),
        }
    }

    fn run(&mut self, script: &str, expected: i32) -> Result<(), String> {
        let (yurt, last_folder) = (Path::new(env!("CARGO_BIN_EXE_yurt")), self.scratch.path().join("folder"));
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = std::iter::once(yurt.parent().unwrap().to_owned()).chain(env::split_paths(&inherited));
        let output = Command::new("bash")
            .args(["-euo", "pipefail", "-c", &format!("{}\n{script}", include_str!("docs/stand_ins.sh"))])
            .current_dir(&self.folder)
            .env("PATH", env::join_paths(path).unwrap())
            .env("DOCS_YURT", yurt)
            .env("DOCS_CHECKOUT", CHECKOUT)
            // Not the plugin tests' folder: Cargo gives a crate that is also a `cdylib` one file name whatever its path,
            // so the copy of an example that is built here would replace the one that their fixture links.
            .env("DOCS_BUILDS", Path::new(env!("CARGO_TARGET_TMPDIR")).join("manual"))
            .env("DOCS_LAST_FOLDER", &last_folder)
            .stdin(Stdio::null())
            .output()
            .map_err(|error| format!("cannot start bash: {error}"))?;
        if let Ok(folder) = fs::read_to_string(last_folder) {
            self.folder = folder.trim_end().into();
        }
        self.stdout = String::from_utf8_lossy(&output.stdout).into_owned();
        self.stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        let (stdout, stderr) = (&self.stdout, &self.stderr);
        match output.status.code().unwrap_or(-1) {
            code if code == expected => Ok(()),
            code => Err(format!("exit status {code}, not {expected}, from\n{script}---\n{stdout}{stderr}")),
        }
    }

    fn load_yaml(&mut self, text: &str, folder: &Path) -> Result<(), String> {
        let block = Node::parse(text, "the block").map_err(|error| error.to_string())?;
        let has = |key: &str| block.entry(key).is_some();
        let over = |base: &str| {
            let base = Node::parse(base, "the rest").unwrap();
            let base = if has("maximize") { base.without("minimize") } else { base };
            block
                .entries()
                .map(|all| all.iter().fold(base, |node, (key, value)| node.with(key.clone(), value.clone())))
        };
        let names_handler = block.get("constraints").is_some_and(|value| value.as_list().is_none());
        let algorithm = if has("problems") || has("algorithms") {
            let study = over("{problems: [builtin], algorithms: [auto]}").unwrap();
            let path = folder.join("the-block.yaml");
            fs::write(&path, study.to_yaml()).unwrap();
            return self.run(&format!("yurt compare '{}' --dry-run\n", path.display()), 0);
        } else if !has("variables") && (names_handler || ALGORITHM_KEYS.into_iter().any(has)) {
            over("extends: mads-pip").map(|node| AlgorithmSource::from_node(&node, folder))
        } else {
            over(SMALL_PROBLEM)
                .and_then(|node| ProblemFile::from_node(&node, folder))
                .map(|file| file.algorithm)
        };
        algorithm.and_then(|source| source.resolve()).map(drop).map_err(|error| error.to_string())
    }

    fn find_excerpt(&self, block: &Block, path: &str) -> Result<(), String> {
        let whole = fs::read_to_string(self.folder.join(path))
            .or_else(|_| fs::read_to_string(Path::new(CHECKOUT).join(path)))
            .map_err(|error| format!("cannot read {path}: {error}"))?;
        let mut rest = whole.lines().map(str::trim);
        let is_gap = |line: &str| ["", "..."].contains(&line.trim_matches(['/', '*', '#', ' ']));
        let mut wanted = block.text.lines().map(str::trim).filter(|line| !is_gap(line));
        match wanted.find(|line| !rest.any(|other| other == *line)) {
            Some(line) => Err(format!("{path} does not have this line at this place: {line}")),
            None => Ok(()),
        }
    }
}

/// Compares the words of a sample with what was `printed`. Its numbers change with every tuning of an algorithm.
fn find_output(sample: &Block, printed: &str) -> Result<(), String> {
    fn words(line: &str) -> Vec<&str> {
        let is_word = |word: &&str| !["±", "..."].contains(word) && !word.contains(char::is_numeric);
        line.split_whitespace().filter(is_word).collect()
    }
    let mut rest = printed.lines().map(words);
    let mut wanted = sample.text.lines().filter(|line| !words(line).is_empty());
    match wanted.find(|line| !rest.any(|other| other == words(line))) {
        Some(line) => Err(format!("the last command printed nothing like\n{line}\n---\n{printed}")),
        None => Ok(()),
    }
}

/// Copies a folder without what is hidden, built or left by runs.
fn copy_sources(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        let kind = entry.file_type().unwrap();
        if kind.is_file() {
            fs::copy(entry.path(), to.join(name)).unwrap();
        } else if kind.is_dir() && !name.starts_with('.') && !["target", "yurt-runs"].contains(&&*name) {
            copy_sources(&entry.path(), &to.join(name));
        }
    }
}
