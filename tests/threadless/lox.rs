//! The Lox example's interpreter, on the scripts that state their own output.

use crate::vm::Lox;

/// What the example's `main` defines.
#[derive(Debug)]
#[expect(dead_code, reason = "the texts are only for a failed test to show")]
pub(crate) enum Failure {
    Compile(String),
    Runtime(String),
    Io(String),
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Failure {
        Failure::Io(error.to_string())
    }
}

fn output(source: &str) -> String {
    let mut out = Vec::new();
    Lox::new().interpret(source, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn the_scripts_print_what_they_say() {
    for source in [
        include_str!("../lox/scripts/values.lox"),
        include_str!("../lox/scripts/control.lox"),
        include_str!("../lox/scripts/closures.lox"),
        include_str!("../lox/scripts/classes.lox"),
        include_str!("../lox/scripts/survivors.lox"),
    ] {
        let lines = source.lines().filter_map(|line| Some(format!("{}\n", line.split_once("//> ")?.1)));
        assert_eq!(output(source), lines.collect::<String>());
    }
}

#[test]
fn more_garbage_than_the_default_heap_holds_is_collected() {
    let source = "
        class Node {}
        for (var i = 0; i < 1500000; i = i + 1) { var a = Node(); var b = Node(); a.other = b; b.other = a; }
        print 1;";
    assert_eq!(output(source), "1\n");
    let stats = g1gc::Heap::global().stats();
    assert!(stats.allocated_bytes > 256 << 20 && stats.committed_bytes < 64 << 20, "{stats}");
}
