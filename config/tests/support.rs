//! Short ways to load a text, and to say what should be wrong with it.

use std::{
    fmt::Debug,
    fs,
    path::{Path, PathBuf},
};

use tempfile::TempDir;
use yurt_config::{ProblemFile, Result};

/// `x` starts at 2 and `y` at 3.
pub const VARIABLES: &str = "variables: [{name: x, start: 2}, {name: y, start: 3}]\n";

/// A problem with all the common keys.
pub const BRACKET: &str = r#"name: bracket
variables:
  - {name: width, start: 4, lower: -1, upper: 10}
  - {name: ribs, start: 3, lower: 0, upper: 8, type: integer}
  - {name: gauge, start: 1.5, lower: 0.5, upper: 3, step: 0.25}
blackbox:
  command: [python3, simulate.py, "{input}"]
  outputs: [mass, stress, drift]
  timeout: 600
define:
  margin: 250 - stress
minimize: mass + 0.1*ribs
constraints:
  - margin >= 0
  - 1 <= width/gauge <= 12
  - {name: balance, formula: drift == 0, tolerance: 1e-6}
  - {formula: width + ribs <= 14, unrelaxable: true}
algorithm: mads-pip
stop: {max_evaluations: 2000}
tolerance: 1e-7
seed: 5
workers: 2
"#;

pub fn load(text: &str) -> Result<ProblemFile> {
    ProblemFile::from_text(text, "test", Path::new(""))
}

/// A problem with [`VARIABLES`] and the `rest`.
pub fn with_variables(rest: &str) -> Result<ProblemFile> {
    load(&format!("{VARIABLES}{rest}"))
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The YAML files in `folder` and below.
pub fn yaml_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { yaml_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "yaml")).collect()
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    let missing: Vec<_> = parts.iter().filter(|part| !text.contains(**part)).collect();
    assert!(missing.is_empty(), "{missing:?} not in:\n{text}");
}

#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T>, parts: &[&str]) {
    match result {
        Ok(value) => panic!("accepted, rather than refused with {parts:?}: {value:?}"),
        Err(error) => assert_says(&error.to_string(), parts),
    }
}

/// A scratch folder.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| drop(folder.write(name, text)));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn load(&self, content: impl AsRef<[u8]>) -> Result<ProblemFile> {
        ProblemFile::load(self.write("test", content))
    }
}

/// `text` as editors and systems save it, each with its name.
pub fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let windows = marked.replace('\n', "\r\n");
    vec![
        ("byte-order mark", marked.clone().into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("UTF-16 LE", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16 BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16 without a mark", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("Windows-1252", text.chars().map(|character| u8::try_from(character).unwrap()).collect()),
        ("no last newline", text.trim_end().into()),
        ("spaces at the ends of lines", text.replace('\n', "  \n").into()),
        ("typographic minus", text.replace(" -", " \u{2212}").into()),
        ("Markdown fence", format!("```text\n{text}```\n").into()),
    ]
}
