//! docs/components.md is what the components' settings and doc comments give.

use std::{env, fs, path::Path};

use yurt_config::{Catalogue, Component, Setting};
use yurt_core::component::Kind;

const COMMAND: &str = "UPDATE=1 cargo test -p yurt-config reference";

fn row(setting: &Setting) -> String {
    let default = match setting.default.as_deref() {
        None => "required".to_owned(),
        Some("null") => "unset".to_owned(),
        Some(value) => format!("`{value}`"),
    };
    format!("| `{}` | {default} | {} |\n", setting.name, setting.doc.replace('\n', " ").replace('|', "\\|"))
}

fn section(component: &Component) -> String {
    let rows: String = component.settings.iter().map(row).collect();
    let heading = if rows.is_empty() {
        "It has no settings.\n"
    } else {
        "| Setting | Default | Meaning |\n|---|---|---|\n"
    };
    format!("\n### {}\n\n{}\n\n{heading}{rows}", component.name, component.doc)
}

fn page(catalogue: &Catalogue) -> String {
    let mut index = format!(
        "<!-- Generated from the components' doc comments by `{COMMAND}`. -->\n\n# Components\n\n\
         These are the values of `type` in an [algorithm file](algorithm-file.md), with their settings. \
         `yurt show NAME` prints\nthe same. [Presets](presets.md#papers) lists the papers that are cited here by a \
         short name.\n\n| Key | Components |\n|---|---|\n"
    );
    let mut sections = String::new();
    for &kind in Kind::ALL {
        let components = || catalogue.components().iter().filter(move |component| component.kind == kind);
        let links = Vec::from_iter(components().map(|component| format!("[`{0}`](#{0})", component.name)));
        index += &format!("| `{}` | {} |\n", kind.key(), links.join(", "));
        sections += &format!("\n## `{}`\n", kind.key());
        sections.extend(components().map(section));
    }
    index + &sections
}

#[test]
fn the_page_is_current() {
    let (page, path) =
        (page(&Catalogue::linked()), Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/components.md"));
    if env::var_os("UPDATE").is_some() {
        fs::write(&path, &page).unwrap();
    }
    assert!(fs::read_to_string(&path).is_ok_and(|text| text == page), "run `{COMMAND}`");
}

#[test]
fn every_component_and_setting_says_what_it_does() {
    for component in Catalogue::linked().components() {
        assert!(!component.summary.is_empty(), "{}", component.name);
        for setting in &component.settings {
            assert!(!setting.doc.is_empty(), "{}.{}", component.name, setting.name);
        }
    }
}

#[test]
fn the_page_of_presets_has_a_row_for_each() {
    for preset in yurt_algorithms::presets::ALL {
        let row = format!("\n| `{}` |", preset.name);
        assert!(include_str!("../../docs/presets.md").contains(&row), "{}", preset.name);
    }
}
