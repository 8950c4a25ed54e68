//! Each layer of the library imports only from those below it, and the files of a folder form no circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up, with the layers that each may use.
const LAYERS: [(&str, &[&str]); 11] = [
    ("sys", &[]),
    ("malloc", &["sys"]),
    ("trace", &[]),
    ("config", &["sys"]),
    ("observe", &["sys", "config"]),
    ("policy", &["config", "observe"]),
    ("space", &["sys", "trace", "config", "observe", "policy"]),
    ("mutator", &["sys", "config", "observe", "space"]),
    ("collect", &["sys", "observe", "policy", "space", "mutator"]),
    ("engine", &["sys", "config", "observe", "policy", "space", "mutator", "collect"]),
    ("api", &["sys", "trace", "config", "observe", "space", "mutator", "engine"]),
];

/// The layers of `malloc`, from the bottom up. Each may use any before it.
const MALLOC_LAYERS: [&str; 10] =
    ["base", "pool", "pages", "cache", "background", "fork", "thread", "forward", "stats", "global"];

/// The folders whose files may import each other in a circle. Each is mostly the methods of one or two types, `Space`
/// and `ObjectRef` or `World` and `Mutator`, divided by subject.
const TANGLED: &[&str] = &["mutator", "space"];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("gc/src")
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn imports_go_downward_and_only_sys_calls_the_system() {
    for (layer, allowed) in LAYERS {
        for path in sources(&root().join(layer)) {
            let text = fs::read_to_string(&path).unwrap();
            let code: String = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            for (other, _) in
                LAYERS.into_iter().filter(|(other, _)| *other != layer && !allowed.contains(other))
            {
                assert!(!code.contains(&format!("crate::{other}::")), "{} imports {other}", path.display());
            }
            let is_back_end = path.starts_with(root().join("sys/os"));
            for system in ["libc::", "windows_sys::"] {
                assert!(is_back_end || !code.contains(system), "{} calls {system}", path.display());
            }
        }
    }
}

/// A path in the crate, such as `["malloc", "pool", "Block"]`.
type Name = Vec<String>;

/// For each member of a folder, which is a file or a folder, the others that it imports from.
type Graph = BTreeMap<String, BTreeSet<String>>;

/// The words and punctuation of a file, without its comments and its unit tests.
fn tokens(text: &str) -> Vec<&str> {
    let code =
        text.lines().take_while(|line| *line != "mod tests {").map(|line| line.split("//").next().unwrap());
    let mut tokens = Vec::new();
    for mut rest in code {
        while let Some(first) = rest.chars().next() {
            let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            let (token, after) =
                rest.split_at(if rest.starts_with("::") { 2 } else { word.max(first.len_utf8()) });
            tokens.extend(Some(token).filter(|_| !first.is_whitespace()));
            rest = after;
        }
    }
    tokens
}

/// Reads a path or a tree of them, as in `a::{b, c::D as E}`. Adds each to `found`, with the name that it goes by.
fn read_tree(tokens: &mut &[&str], mut path: Name, found: &mut Vec<(String, Name)>) {
    while let Some(&token) = tokens.split_off_first() {
        match token {
            "{" => {
                while !matches!(tokens, ["}", ..]) {
                    read_tree(tokens, path.clone(), found);
                    *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
                }
                tokens.split_off_first();
                return;
            }
            "crate" => path.clear(),
            "super" => _ = path.pop(),
            "self" => {}
            _ => path.push(token.to_owned()),
        }
        match **tokens {
            ["::", ..] => *tokens = &tokens[1..],
            ["as", alias, ..] => {
                *tokens = &tokens[2..];
                return found.push((alias.to_owned(), path));
            }
            _ => return found.push((path.last().cloned().unwrap_or_default(), path)),
        }
    }
}

/// What the file of `module` imports or spells out from the crate. Other crates look like members of the module.
fn paths(module: &Name, text: &str) -> Vec<(String, Name)> {
    let (tokens, mut found) = (tokens(text), Vec::new());
    let mut rest = &tokens[..];
    while !rest.is_empty() {
        match rest {
            ["use", word, "::", ..] if word.starts_with(char::is_alphabetic) => {
                rest = &rest[1..];
                read_tree(&mut rest, module.clone(), &mut found);
            }
            ["crate" | "super", "::", ..] => read_tree(&mut rest, module.clone(), &mut found),
            _ => rest = &rest[1..],
        }
    }
    found
}

/// The graph of each folder. A name that a `mod.rs` passes on counts as that of the file that defines it. A `mod.rs`
/// belongs to its folder as a whole, so it is no member of that folder's own graph.
fn graphs(files: &BTreeMap<Name, String>) -> BTreeMap<Name, Graph> {
    let imports = BTreeMap::from_iter(files.iter().map(|(module, text)| (module, paths(module, text))));
    let mut graphs = BTreeMap::<Name, Graph>::new();
    for (module, paths) in &imports {
        for (_, path) in paths {
            let mut path = path.clone();
            let shared = |path: &Name| module.iter().zip(path).take_while(|(a, b)| a == b).count();
            let member =
                |path: &Name| path.get(..=shared(path)).filter(|name| files.contains_key(*name)).is_some();
            if !member(&path) {
                let (folder, name) = (path[..shared(&path)].to_vec(), path.get(shared(&path)));
                let passed_on = imports[&folder].iter().find(|(alias, _)| Some(alias) == name);
                path = passed_on.map_or(path, |(_, source)| source.clone());
            }
            let depth = shared(&path);
            if depth < module.len() && member(&path) {
                let graph = graphs.entry(module[..depth].to_vec()).or_default();
                graph.entry(module[depth].clone()).or_default().insert(path[depth].clone());
            }
        }
    }
    graphs
}

/// The members of a graph that import from themselves by way of others.
fn in_circles(graph: &Graph) -> Vec<&str> {
    let reaches_itself = |start: &&String| {
        let (mut seen, mut next) = (BTreeSet::new(), vec![*start]);
        while let Some(member) = next.pop() {
            next.extend(graph.get(member).into_iter().flatten().filter(|&other| seen.insert(other)));
        }
        seen.contains(start)
    };
    graph.keys().filter(reaches_itself).map(String::as_str).collect()
}

/// The module of a file, given its path from the crate's root.
fn module(file: &Path) -> Name {
    let names = file.with_extension("");
    names
        .iter()
        .map(|name| name.to_str().unwrap().to_owned())
        .filter(|name| name != "mod" && name != "lib")
        .collect()
}

fn library() -> BTreeMap<Name, Graph> {
    let read =
        |path: PathBuf| (module(path.strip_prefix(root()).unwrap()), fs::read_to_string(path).unwrap());
    graphs(&sources(&root()).into_iter().map(read).collect())
}

#[test]
fn the_files_of_a_folder_form_no_circle() {
    let mut circles = Vec::new();
    for (folder, graph) in library().iter().map(|(folder, graph)| (folder.join("/"), graph)) {
        if !TANGLED.contains(&&*folder) && !in_circles(graph).is_empty() {
            circles.push(format!("in gc/src/{folder}: {}", in_circles(graph).join(", ")));
        }
    }
    assert!(circles.is_empty(), "these import each other in a circle\n{}", circles.join("\n"));
}

#[test]
fn imports_go_downward_within_malloc() {
    let rank = |layer: &str| MALLOC_LAYERS.iter().position(|&other| other == layer).expect(layer);
    for (layer, imported) in &library()[&module(Path::new("malloc"))] {
        imported.iter().for_each(|other| assert!(rank(other) < rank(layer), "{layer} imports {other}"));
    }
}

#[test]
fn a_circle_is_found_however_its_imports_are_spelled() {
    let files = [
        ("lib.rs", ""),
        ("top/mod.rs", "pub use self::a::A as Renamed; use b::B; struct Own;"),
        ("top/a.rs", "use super::{Own, inner::{self, deep}};"),
        ("top/inner/mod.rs", ""),
        ("top/inner/deep.rs", "fn f() { super::super::B::new() }"),
        ("top/b.rs", "use crate::top::Renamed; // super::c::C"),
        ("top/c.rs", "use super::b::B;"),
    ];
    let graphs = graphs(&files.map(|(file, text)| (module(Path::new(file)), text.to_owned())).into());
    assert_eq!(in_circles(&graphs[&module(Path::new("top"))]), ["a", "b", "inner"]);
}

/// Each row of the architecture's tables that ends in a file names things that are in that file.
#[test]
fn the_architecture_points_to_what_is_there() {
    let text = fs::read_to_string(root().join("../../docs/architecture.md")).unwrap();
    let mut checked = 0;
    for row in text.lines().filter(|line| line.starts_with('|') && line.contains(".rs`")) {
        let cells = Vec::from_iter(row.trim_matches('|').split('|'));
        let is_trip = cells.len() == 2;
        let mut names = Vec::new();
        for code in cells[cells.len() - if is_trip { 1 } else { 2 }..]
            .iter()
            .flat_map(|cell| cell.split('`').skip(1).step_by(2))
        {
            if !code.ends_with(".rs") {
                names.push(code);
                continue;
            }
            let source = fs::read_to_string(root().join(code)).expect(code);
            for name in names.drain(..).map(|name| name.rsplit("::").next().unwrap()) {
                let words = tokens(&source);
                assert!(
                    words
                        .windows(2)
                        .any(|pair| ["fn", "struct", "enum"].contains(&pair[0]) && pair[1] == name),
                    "{code} defines no {name}"
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 70, "only {checked} names were found");
}
