//! Builds an example, for tests that run it as a user does.

use std::path::PathBuf;
use std::process::Command;

/// The example's program. Cargo tells a test where its binaries are, but not its examples, and does not always build
/// those.
pub fn build(name: &str) -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--example", name, "--message-format=json"]).current_dir(env!("CARGO_MANIFEST_DIR"));
    let built = cargo.args((!cfg!(debug_assertions)).then_some("--release")).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<serde_json::Value>();
    messages.filter_map(|message| Some(message.ok()?["executable"].as_str()?.into())).next().unwrap()
}
