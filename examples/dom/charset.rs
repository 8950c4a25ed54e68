//! The `<meta>` elements in which a page declares its encoding.

use encoding_rs::{Encoding, UTF_8};

use crate::node::{Document, Node};
use crate::walk::{Step, each_node};

/// The first encoding that `document` declares, and that exists.
pub fn declared(document: &Document) -> Option<&'static Encoding> {
    let mut found = None;
    each_node(document, |_, node| {
        found = declaration(&node).map(|(_, encoding)| encoding);
        Step::Enter(node).next().filter(|_| found.is_none())
    });
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    found.map(Encoding::output_encoding)
}

/// Makes every declaration true of the output.
pub fn declare_utf8(document: &Document) {
    each_node(document, |_, node| {
        match declaration(&node).filter(|&(_, encoding)| encoding != UTF_8) {
            Some(("charset", _)) => node.element()?.set("charset", "utf-8"),
            Some(_) => node.element()?.set("content", "text/html; charset=utf-8"),
            None => {}
        }
        Step::Enter(node).next()
    });
}

/// The attribute in which `node` declares an encoding, and that encoding.
fn declaration(node: &Node<'_>) -> Option<(&'static str, &'static Encoding)> {
    let meta = node.element().filter(|_| node.html_tag() == Some("meta"))?;
    if let Some(name) = meta.get("charset") {
        return Some(("charset", Encoding::for_label_no_replacement(name.as_bytes())?));
    }
    meta.get("http-equiv").filter(|header| header.eq_ignore_ascii_case("content-type"))?;
    let content = meta.get("content")?.to_ascii_lowercase();
    let value = content.split_once("charset")?.1.trim_start().strip_prefix('=')?;
    let name = value.split([' ', ';', '"', '\'']).find(|word| !word.is_empty())?;
    Some(("content", Encoding::for_label_no_replacement(name.as_bytes())?))
}
