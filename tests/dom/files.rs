//! Encodings, and files and arguments that are wrong.

use crate::run::{check, command, file, page};

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn an_empty_file_is_an_empty_page() {
    check("", &["--toc"], &page(""));
}

#[test]
fn a_byte_order_mark_decides_the_encoding_and_stays_out_of_the_tree() {
    let html = "\u{feff}<!DOCTYPE html><meta charset=latin1>é🦀";
    let expected =
        "\u{feff}<!DOCTYPE html><html><head><meta charset=\"utf-8\"></head><body>é🦀</body></html>";
    for bytes in [html.into(), utf16(html, u16::to_le_bytes), utf16(html, u16::to_be_bytes)] {
        check(bytes, &[], expected);
    }
    check("\u{feff}", &[], &format!("\u{feff}{}", page("")));
}

#[test]
fn a_declared_encoding_is_read_and_the_declaration_is_brought_up_to_date() {
    let with_meta = |meta, body| format!("<html><head><meta {meta}></head><body>{body}</body></html>");
    check(b"<meta charset=ISO-8859-1>caf\xe9 \x80", &[], &with_meta(r#"charset="utf-8""#, "café €"));
    check(
        b"<META HTTP-EQUIV=Content-Type CONTENT='text/html; Charset = \"Shift_JIS\"'>\x93\xfa\x96\x7b",
        &[],
        &with_meta(r#"http-equiv="Content-Type" content="text/html; charset=utf-8""#, "日本"),
    );
    check("<meta charset=utf-16>é", &[], &with_meta(r#"charset="utf-8""#, "é"));
    check("<meta charset=UTF-8>é", &[], &with_meta(r#"charset="UTF-8""#, "é"));
}

#[test]
fn bad_utf8_is_refused_with_its_line_and_the_remedy_works() {
    let html = b"<p>\xef\xbf\xbd\n\ncaf\xe9\n";
    file("", html, &[]).assert_fails(1, ".html: line 3 is not valid UTF-8: name the file's encoding");
    check(html, &["--encoding", "windows-1252"], &page("<p>ï¿½\n\ncafé\n</p>"));
    file("", b"\xef\xbb\xbfcut \xf0\x9f", &[])
        .assert_fails(1, "line 1 is not valid UTF-8, which the file's byte");
}

#[test]
fn utf16_without_a_mark_is_not_taken_for_utf8() {
    let html = utf16("<p>plain", u16::to_le_bytes);
    file("", &html, &[]).assert_fails(1, "NUL bytes");
    check(html, &["--encoding", "utf-16le"], &page("<p>plain</p>"));
}

#[test]
fn a_missing_file_or_a_folder_is_named() {
    command("", &["no-such-page.html"]).assert_fails(1, "dom: no-such-page.html: ");
    command("", &["examples"]).assert_fails(1, "dom: examples: ");
}

#[test]
fn wrong_arguments_and_options_are_explained() {
    command("", &[]).assert_fails(2, "no file is named\nusage: dom FILE");
    for (arguments, message) in [
        (&["--remove"][..], "`--remove` takes one plain name"),
        (&["--unwrap", "--toc"], "`--unwrap` takes one plain name"),
        (&["--remove", "script,style"], "`--remove` takes one plain name"),
        (&["--encoding", "klingon"], "unknown encoding `klingon`"),
        (&["--tock"], "unknown option `--tock`"),
        (&["out.html"], "`out.html` is a second file"),
    ] {
        file("", "<p>", arguments).assert_fails(2, message);
    }
    file("-Xmx", "<p>", &[]).assert_fails(1, "G1GC_OPTIONS");
    assert!(command("", &["--help"]).out.starts_with("usage: dom FILE"));
}
