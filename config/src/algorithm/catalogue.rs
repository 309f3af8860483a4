//! The components that an algorithm file can name, and their settings.

use serde_json::Value;
use yurt_core::component::{Description, Kind};

use crate::{Result, yaml::Node};

/// The components that an algorithm file can name.
#[derive(Clone, Debug)]
pub struct Catalogue {
    components: Vec<Component>,
}

/// A component's entry in the catalogue.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Component {
    /// Its kind.
    pub kind: Kind,
    /// Its `type`.
    pub name: String,
    /// The first paragraph of `doc`, on one line.
    pub summary: String,
    /// What it does.
    pub doc: String,
    /// Its settings, in the order declared.
    pub settings: Vec<Setting>,
    /// The JSON Schema of its settings.
    pub schema: Value,
}

/// One setting of a component.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setting {
    /// Its key.
    pub name: String,
    /// What it does.
    pub doc: String,
    /// Its default as YAML, or none if it must be given.
    pub default: Option<String>,
}

impl Catalogue {
    /// The components that are linked into the program.
    pub fn linked() -> Self {
        let component =
            |entry: &Description| Component::new(entry.kind, entry.name, (entry.schema)().to_value());
        Self { components: Description::all().into_iter().map(component).collect() }
    }

    /// The linked components, and those of the libraries whose absolute paths are in `plugins`.
    pub(super) fn with_plugins(plugins: &[Node], _notices: &mut Vec<String>) -> Result<Self> {
        match plugins.first() {
            Some(path) => Err(path.error("this build cannot load plugins")),
            None => Ok(Self::linked()),
        }
    }

    /// All of them, by kind and then by name.
    pub fn components(&self) -> &[Component] {
        &self.components
    }

    /// The component of this kind and name.
    pub fn find(&self, kind: Kind, name: &str) -> Option<&Component> {
        self.components.iter().find(|component| component.kind == kind && component.name == name)
    }
}

impl Component {
    /// The entry for a component whose settings have this JSON Schema.
    pub(super) fn new(kind: Kind, name: &str, schema: Value) -> Self {
        let description = |schema: &Value| schema["description"].as_str().unwrap_or_default().to_owned();
        let required = schema["required"].as_array().map_or(&[][..], Vec::as_slice);
        let setting = |(name, property): (&String, &Value)| Setting {
            name: name.clone(),
            doc: description(property),
            default: Node::from_serialize(&property["default"])
                .ok()
                .filter(|_| !required.iter().any(|key| key == name))
                .map(|default| default.to_flow()),
        };
        let settings = schema["properties"].as_object().into_iter().flatten().map(setting).collect();
        let doc = description(&schema);
        let summary = doc.split("\n\n").next().unwrap_or_default().replace('\n', " ");
        Self { kind, name: name.to_owned(), summary, doc, settings, schema }
    }

    /// Refuses a key of `entry` that is none of the settings.
    pub(super) fn check_setting_names(&self, entry: &Node) -> Result<()> {
        let names = || self.settings.iter().map(|setting| setting.name.as_str());
        for (key, _) in entry.entries()? {
            let given = key.text()?;
            if given != "type" && !names().any(|name| name == given) {
                let error = key.error(format!("unknown setting `{given}` of `{}`", self.name));
                return Err(error.hint("it has no settings").suggest(given, names()));
            }
        }
        Ok(())
    }
}
