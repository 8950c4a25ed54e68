//! The table of contents: an edit that makes nodes.

use std::collections::HashSet;

use g1gc::{Scope, scope};

use crate::node::{self, Data, Document, Element, Link, Node};
use crate::walk::{Step, each_node, subtree};

/// Puts a list of links to the headings at the start of the body. A heading with no id gets one.
pub fn insert(document: &Document) {
    let (mut ids, mut body) = (HashSet::new(), None);
    each_node(document, |cx, node| {
        ids.extend(node.element().and_then(|element| element.get("id")).map(String::from));
        if node.html_tag() == Some("body") {
            body = Some(cx.root(node));
        }
        Step::Enter(node).next()
    });
    let Some(body) = body else { return };
    let mut new_ids = (1..).map(|number| format!("section-{number}")).filter(|id| !ids.contains(id));

    let list = scope(|cx| cx.root(Node::new(cx, Data::Element(Element::html("ul")))));
    each_node(document, |cx, node| match node.html_tag() {
        Some("template") => Step::Leave(node).next(),
        Some(level @ ("h1" | "h2" | "h3" | "h4" | "h5" | "h6")) => {
            let heading = node.element()?;
            let id =
                heading.get("id").filter(|id| !id.is_empty()).map(String::from).or_else(|| new_ids.next())?;
            heading.set("id", &id);
            let item = append(cx, list.get(cx), "li", ("class", level));
            let link = append(cx, item, "a", ("href", &format!("#{id}")));
            node::insert_text(cx, link, words_of(node).into(), None);
            Step::Leave(node).next()
        }
        _ => Step::Enter(node).next(),
    });
    scope(|cx| {
        let (body, list) = (body.get(cx), list.get(cx));
        if list.first_child.get().is_some() {
            let nav = Node::new(cx, Data::Element(Element::html("nav")));
            node::insert(cx, nav, list, None);
            node::insert(cx, body, nav, body.first_child.get());
        }
    });
}

/// Adds an element with one attribute to the end of `parent`.
fn append<'gc>(cx: Scope<'gc>, parent: Link<'gc>, tag: &str, (name, value): (&str, &str)) -> Link<'gc> {
    let element = Element::html(tag);
    element.set(name, value);
    let child = Node::new(cx, Data::Element(element));
    node::insert(cx, parent, child, None);
    child
}

/// The text in `top`, on one line.
fn words_of(top: Link<'_>) -> String {
    let mut text = String::new();
    for node in subtree(top) {
        match node.text() {
            Some(piece) => text.push_str(&piece.borrow()),
            None if node.html_tag() == Some("br") => text.push(' '),
            None => {}
        }
    }
    Vec::from_iter(text.split_ascii_whitespace()).join(" ")
}
