//! The options that change a page.

use crate::run::{check, page};

#[test]
fn removing_takes_the_contents_too() {
    let html = "<div>a</div>b<div><div>c</div></div><p>d<template><div>e</div></template></p><DIV>f";
    check(html, &["--remove", "Div"], &page("b<p>d<template></template></p>"));
    check("<p>a", &["--remove", "table"], &page("<p>a</p>"));
    check("<!DOCTYPE html><p>a", &["--remove", "html"], "<!DOCTYPE html>");
}

#[test]
fn unwrapping_keeps_the_contents_in_order() {
    let html = "<font>a<font></font><font>b<i>c</i></font></font>d<font>e</font>";
    check(html, &["--unwrap", "font"], &page("ab<i>c</i>de"));
}

#[test]
fn the_table_of_contents_links_to_each_heading() {
    let html = "<h1>A &amp;\n <i>B</i></h1><template><h2>no</h2></template><h2 id=section-1>C<br>D</h2>";
    let expected = concat!(
        r##"<nav><ul><li class="h1"><a href="#section-2">A &amp; B</a></li>"##,
        r##"<li class="h2"><a href="#section-1">C D</a></li></ul></nav>"##,
        "<h1 id=\"section-2\">A &amp;\n <i>B</i></h1>",
        r#"<template><h2>no</h2></template><h2 id="section-1">C<br>D</h2>"#,
    );
    check(html, &["--toc"], &page(expected));
    check("<p>no headings", &["--toc"], &page("<p>no headings</p>"));
}

#[test]
fn edits_are_made_in_the_order_given() {
    check("<h1>A</h1>", &["--remove", "h1", "--toc"], &page(""));
    let edits = ["--toc", "--remove", "h1", "--unwrap", "nav", "--unwrap", "a"];
    check("<h1>A</h1>", &edits, &page(r#"<ul><li class="h1">A</li></ul>"#));
}
