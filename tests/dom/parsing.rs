//! The trees that the standard asks for, where that takes moving nodes about.

use crate::run::{check, file, page};

#[track_caller]
fn check_body(html: &str, body: &str) {
    check(html, &[], &page(body));
}

#[test]
fn misnested_formatting_is_split() {
    check_body("<b>bold <i>both</b> italic</i>", "<b>bold <i>both</i></b><i> italic</i>");
    check_body("<em>one<p>two<br>three</em>four</p>", "<em>one</em><p><em>two<br>three</em>four</p>");
    check_body(
        "<a href=x><b><div>in</a>out</div>",
        r#"<a href="x"><b></b></a><b><div><a href="x">in</a>out</div></b>"#,
    );
    check_body("<p><u>first<p>second", "<p><u>first</u></p><p><u>second</u></p>");
}

#[test]
fn what_has_no_place_in_a_table_goes_before_it() {
    check_body(
        "start <table>stray<tr><td>cell</td> text</tr><hr></table>",
        "start stray text<hr><table><tbody><tr><td>cell</td></tr></tbody></table>",
    );
    check_body("<table><i>lost<td>cell", "<i>lost</i><table><tbody><tr><td>cell</td></tr></tbody></table>");
}

#[test]
fn templates_keep_their_contents() {
    let row = "<template><tr><td>a<template><b>b</b></template></td></tr></template>";
    check_body(&format!("<body>{row}<p>after"), &format!("{row}<p>after</p>"));
    check_body("<body><template><tr>stray<td>a</template>", "<template><tr><td>a</td></tr>stray</template>");
    let shadow = r#"<div><template shadowrootmode="open"><slot></slot></template>light</div>"#;
    check_body(shadow, shadow);
    check("<template>x</template>", &[], "<html><head><template>x</template></head><body></body></html>");
}

#[test]
fn a_second_body_tag_adds_only_new_attributes() {
    let expected = r#"<html lang="en"><head></head><body id="a" class="c">text</body></html>"#;
    check("<body id=a>text<body id=b class=c><html lang=en>", &[], expected);
}

#[test]
fn a_frameset_replaces_an_empty_body() {
    check("<p><frameset><frame>", &[], "<html><head></head><frameset><frame></frameset></html>");
}

#[test]
fn html_stays_inside_mathml_only_where_it_is_announced() {
    let inside = r#"<math><annotation-xml encoding="text/html"><p>x</p></annotation-xml></math>"#;
    check_body(inside, inside);
    check_body("<math><annotation-xml><p>x", "<math><annotation-xml></annotation-xml></math><p>x</p>");
}

#[test]
fn a_tidy_page_comes_out_as_it_went_in() {
    let html = concat!(
        r#"<!DOCTYPE html PUBLIC "-//W3C//DTD HTML 4.01//EN" "http://www.w3.org/TR/html4/strict.dtd">"#,
        "<!-- top --><html><head><title>a &amp; b</title><script>if (a < b && c) {}</script></head>\n",
        "<body><pre>\n\nblank first</pre><textarea>\n\n&lt;b&gt;</textarea><noscript><img src=x></noscript>",
        r##"<svg viewBox="0 0 1 1"><use xlink:href="#a"></use></svg><p title="&quot;">é&nbsp;🦀</p></body></html>"##,
    );
    check(html, &[], html);
}

#[test]
fn no_character_is_lost_between_chunks() {
    let text = "\u{feff}".repeat(20_000) + &"é&amp;🦀\r\n".repeat(20_000);
    assert!(file("", format!("<p>{text}"), &[]).out == page(&format!("<p>{}</p>", text.replace('\r', ""))));
}
