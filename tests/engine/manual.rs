//! The manual's example of a new node is the one that is compiled, and its links lead somewhere.

use std::path::{Path, PathBuf};
use weft_tests::root;

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap().replace('\r', "")
}

#[test]
fn the_example_of_a_new_node_is_the_one_that_graph_cores_tests_build_and_play() {
    let page = read(&root().join("docs/architecture.md"));
    let block = page.split_once("```rust\n").unwrap().1.split_once("   ```").unwrap().0;
    let example: String = block.lines().flat_map(|line| [line.strip_prefix("   ").unwrap_or(line), "\n"]).collect();
    let file = read(&root().join("graph-core/src/kinds/level/rectifier.rs"));
    assert_eq!(example, file.split_once("\n/// What stands above").unwrap().0);
}

/// As GitHub spells a heading in a link.
fn anchor(heading: &str) -> String {
    let is_kept = |letter: &char| letter.is_alphanumeric() || " -_".contains(*letter);
    heading.trim_start_matches('#').trim().to_lowercase().chars().filter(is_kept).collect::<String>().replace(' ', "-")
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let files =
        ["", "docs", "tests/conformance"].into_iter().flat_map(|folder| root().join(folder).read_dir().unwrap());
    let pages = files.map(|file| file.unwrap().path()).filter(|path| path.extension() == Some("md".as_ref()));
    let mut links: Vec<(PathBuf, String)> = Vec::new();
    for page in pages {
        let text = read(&page);
        let targets = text.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        links.extend(targets.filter(|target| !target.contains("://")).map(|target| (page.clone(), target.to_owned())));
    }
    assert!(links.len() > 50);
    links.retain(|(page, link)| {
        let (file, heading) = link.split_once('#').unwrap_or((link, ""));
        let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
        let has_heading = || read(&target).lines().any(|line| line.starts_with('#') && anchor(line) == heading);
        !(target.exists() && (heading.is_empty() || has_heading()))
    });
    assert!(links.is_empty(), "{links:?}");
}
