//! As much of Markdown as the manual uses: fenced blocks, headings and inline links.

use std::{fs, path::Path};

use super::CHECKOUT;

pub struct Page {
    /// Its path in the checkout.
    pub name: String,
    pub blocks: Vec<Block>,
    /// The lines outside the blocks, with their numbers.
    prose: Vec<(usize, String)>,
}

pub struct Block {
    pub line: usize,
    pub language: String,
    pub text: String,
    /// The last line of prose above it.
    above: String,
}

impl Page {
    pub fn read(path: &Path) -> Self {
        let text = fs::read_to_string(Path::new(CHECKOUT).join(path)).unwrap();
        Self::parse(&path.to_string_lossy().replace('\\', "/"), &text)
    }

    pub fn parse(name: &str, text: &str) -> Self {
        let mut page = Self { name: name.to_owned(), blocks: Vec::new(), prose: Vec::new() };
        let (mut lines, mut above) = ((1..).zip(text.lines()), "");
        while let Some((number, line)) = lines.next() {
            if let Some(language) = line.trim_start().strip_prefix("```") {
                let indent = &line[..line.len() - line.trim_start().len()];
                let inside = lines.by_ref().map(|(_, line)| line).take_while(|line| line.trim() != "```");
                let text =
                    inside.map(|line| line.strip_prefix(indent).unwrap_or(line).to_owned() + "\n").collect();
                let above = std::mem::take(&mut above).to_owned();
                page.blocks.push(Block { line: number, language: language.trim().to_owned(), text, above });
            } else if !line.trim().is_empty() {
                page.prose.push((number, line.to_owned()));
                above = line.trim();
            }
        }
        page
    }

    pub fn broken_links(&self) -> Vec<String> {
        let mut faults = Vec::new();
        for (number, line) in &self.prose {
            let outside_code: String = line.split('`').step_by(2).collect();
            let targets =
                [("](", ')'), ("src=\"", '"'), ("href=\"", '"')].into_iter().flat_map(|(open, close)| {
                    outside_code.split(open).skip(1).filter_map(move |rest| rest.split([close, ' ']).next())
                });
            let broken = targets.filter(|target| !target.contains(':') && !self.leads_to(target));
            faults.extend(broken.map(|target| format!("{}:{number}: nothing is at {target}", self.name)));
        }
        faults
    }

    fn leads_to(&self, target: &str) -> bool {
        let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
        let path = Path::new(CHECKOUT).join(&self.name).with_file_name(file);
        match (file, anchor) {
            ("", _) => self.has_heading(anchor),
            (_, "") => path.exists(),
            _ => path.is_file() && Self::read(&path).has_heading(anchor),
        }
    }

    /// Whether a heading gets this `anchor` on GitHub.
    fn has_heading(&self, anchor: &str) -> bool {
        self.prose.iter().filter(|(_, line)| line.starts_with('#')).any(|(_, line)| {
            let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').eq(anchor.chars())
        })
    }
}

impl Block {
    /// The value in a line `<!-- key: value -->` just above.
    pub fn directive(&self, key: &str) -> Option<&str> {
        let comment = self.above.strip_prefix("<!--")?.strip_suffix("-->")?;
        Some(comment.trim().strip_prefix(key)?.strip_prefix(':')?.trim())
    }

    /// The name in a first line `# file: NAME`. A `#!` line may come before it.
    pub fn file_name(&self) -> Option<&str> {
        let line = self.text.lines().find(|line| !line.starts_with("#!"))?;
        let comment = ["#", "//", "/*"].iter().find_map(|opening| line.strip_prefix(opening))?;
        comment.trim().strip_prefix("file:")?.split_whitespace().next()
    }
}
