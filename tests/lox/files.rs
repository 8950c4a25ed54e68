//! Scripts as editors save them, bad arguments, and the prompt.

use crate::run::*;

const SOURCE: &str = "// note\nprint \"é\n✓\";\n-nil;\n";

#[test]
fn marks_and_line_endings_change_nothing() {
    let marked = format!("\u{feff}{SOURCE}");
    for bytes in [
        marked.clone().into_bytes(),
        SOURCE.replace('\n', "\r\n").into_bytes(),
        SOURCE.replace('\n', "\r").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ] {
        assert_eq!(
            script("", bytes),
            outcome(70, "é\n✓\n", "Operand must be a number.\n[line 4] in script\n")
        );
    }
    check("", outcome(0, "", ""));
}

#[test]
fn other_encodings_are_refused_with_the_line() {
    for (bytes, line) in [(&b"print 1;\nprint \"\xe9\";"[..], 2), (b"1\0;\0", 1), (b"\xff\xfe\n\0;", 2)] {
        let found = script("", bytes);
        assert_eq!((found.code, &*found.out), (65, ""));
        assert!(found.err.starts_with(&format!("[line {line}]")) && found.err.contains("UTF-8"), "{found:?}");
    }
}

#[test]
fn bad_arguments_and_options_are_reported() {
    assert_eq!(command("", &["no such.lox"], ""), outcome(74, "", "Could not open file \"no such.lox\".\n"));
    assert_eq!(command("", &["a", "b"], ""), outcome(64, "", "Usage: lox [path]\n"));
    let found = script("-Xmxlots", "");
    assert!(found.code == 64 && found.err.contains("-Xmxlots"), "{found:?}");
}

#[test]
fn the_prompt_keeps_its_globals_and_closures_after_an_error() {
    let input = "var f;\n{ var a = 7; fun g() { return a; } f = g; -nil; }\nprint f();\n";
    let expected = outcome(0, "> > > 7\n> \n", "Operand must be a number.\n[line 1] in script\n");
    assert_eq!(command(STRESS, &[], input), expected);
}
