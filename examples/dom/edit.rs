//! Edits that take elements out.

use crate::node::{self, Document, Node};
use crate::walk::{Step, each_node};

/// Removes each `tag` element, with all that is in it.
pub fn remove(document: &Document, tag: &str) {
    each_node(document, |cx, node| {
        if !has_tag(&node, tag) {
            return Step::Enter(node).next();
        }
        let after = Step::Leave(node).next();
        node::detach(cx, node);
        after
    });
}

/// Replaces each `tag` element by what is in it.
pub fn unwrap(document: &Document, tag: &str) {
    each_node(document, |cx, node| {
        let Some(parent) = node.parent.get().filter(|_| has_tag(&node, tag)) else {
            return Step::Enter(node).next();
        };
        node::move_children(cx, node, parent, node.next.get());
        let after = Step::Leave(node).next();
        node::detach(cx, node);
        after
    });
}

fn has_tag(node: &Node<'_>, tag: &str) -> bool {
    node.element().is_some_and(|element| element.name.local.eq_str_ignore_ascii_case(tag))
}
