//! Each layer of the library imports only from those below it.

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

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn imports_go_downward_and_only_sys_calls_the_system() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("gc/src");
    for (layer, allowed) in LAYERS {
        for path in sources(&root.join(layer)) {
            let text = fs::read_to_string(&path).unwrap();
            let code: String = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            for (other, _) in
                LAYERS.into_iter().filter(|(other, _)| *other != layer && !allowed.contains(other))
            {
                assert!(!code.contains(&format!("crate::{other}::")), "{} imports {other}", path.display());
            }
            assert!(layer == "sys" || !code.contains("libc::"), "{} calls libc", path.display());
        }
    }
}
