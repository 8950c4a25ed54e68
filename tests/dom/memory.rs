//! Very deep and very large documents, in heaps that are not much larger than their trees.

use crate::run::{Outcome, file, page};

/// Checks the output, and that the collector ran often on the way.
#[track_caller]
fn check_collected(heap: &str, html: &str, arguments: &[&str], expected: &str) {
    let Outcome { code, out, err } = file(&format!("{heap} -Xmn1m -Xlog:gc"), html, arguments);
    assert!(code == 0 && out == expected, "{code}, {} bytes for {}: {err:.2000}", out.len(), expected.len());
    assert!(err.matches("Pause Young").count() >= 10, "{err}");
}

#[test]
fn depth_takes_no_stack() {
    const DEPTH: usize = 100_000;
    let (open, close) = ("<span>x".repeat(DEPTH), "</span>".repeat(DEPTH));
    check_collected("-Xmx48m", &open, &[], &page(&format!("{open}{close}")));
    check_collected("-Xmx48m", &open, &["--unwrap", "span"], &page(&"x".repeat(DEPTH)));
    check_collected("-Xmx48m", &open, &["--remove", "span"], &page(""));
}

#[test]
fn a_large_untidy_document_is_collected_while_it_is_parsed() {
    let numbered = |piece: &str| String::from_iter((0..20_000).map(|n| piece.replace('#', &n.to_string())));
    let html = numbered("<section><b>#<p>in</b>out</p><table>stray<td>#</table><script>#</script></section>");
    let tidy = "<section><b>#</b><p><b>in</b>out</p>stray<table><tbody><tr><td>#</td></tr></tbody></table></section>";
    check_collected("-Xmx48m", &html, &["--remove", "script"], &page(&numbered(tidy)));
}

#[test]
fn what_an_edit_removes_makes_room_for_the_next() {
    const COUNT: usize = 20_000;
    let html = "<h1 id=a>T</h1><p><i></i><i></i><i></i></p>".repeat(COUNT);
    let links = r##"<li class="h1"><a href="#a">T</a></li>"##.repeat(COUNT);
    let expected = page(&format!("<nav><ul>{links}</ul></nav>{}", r#"<h1 id="a">T</h1>"#.repeat(COUNT)));
    check_collected("-Xmx18m", &html, &["--remove", "p", "--toc"], &expected);
    file("-Xmx18m", &html, &["--toc"]).assert_fails(101, "raise -Xmx");
}
