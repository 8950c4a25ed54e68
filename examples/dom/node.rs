//! The tree. A node that is cut out needs no more care, whatever cycles it is part of.

use std::cell::RefCell;

use g1gc::{Gc, GcCell, Root, Scope, ThreadBound, Trace};
use html5ever::tendril::StrTendril;
use html5ever::{Attribute, LocalName, QualName, ns};

pub type Link<'gc> = Gc<'gc, Node<'gc>>;
pub type Document = Root<Node<'static>>;

#[derive(Trace)]
pub struct Node<'gc> {
    pub first_child: GcCell<'gc, Node<'gc>>,
    pub next: GcCell<'gc, Node<'gc>>,
    pub last_child: GcCell<'gc, Node<'gc>>,
    pub previous: GcCell<'gc, Node<'gc>>,
    pub parent: GcCell<'gc, Node<'gc>>,
    /// The parser's strings are slices of its input, with counts that are not atomic. They must stay on this thread.
    pub data: ThreadBound<Data>,
}

pub enum Data {
    Document,
    /// All that follows `<!DOCTYPE `.
    Doctype(String),
    Element(Element),
    Text(RefCell<StrTendril>),
    Comment(StrTendril),
}

pub struct Element {
    pub name: QualName,
    pub attributes: RefCell<Vec<Attribute>>,
}

impl<'gc> Node<'gc> {
    pub fn new(cx: Scope<'gc>, data: Data) -> Link<'gc> {
        let (first_child, next, last_child, previous, parent) = Default::default();
        cx.alloc(Node { first_child, next, last_child, previous, parent, data: ThreadBound::new(data) })
    }

    pub fn element(&self) -> Option<&Element> {
        if let Data::Element(element) = &*self.data { Some(element) } else { None }
    }

    pub fn text(&self) -> Option<&RefCell<StrTendril>> {
        if let Data::Text(text) = &*self.data { Some(text) } else { None }
    }

    /// The name of an element of HTML, as opposed to SVG or MathML.
    pub fn html_tag(&self) -> Option<&str> {
        self.element().filter(|element| element.name.ns == ns!(html)).map(|element| &*element.name.local)
    }
}

impl Element {
    pub fn html(tag: &str) -> Element {
        Element { name: QualName::new(None, ns!(html), tag.into()), attributes: RefCell::default() }
    }

    pub fn get(&self, name: &str) -> Option<StrTendril> {
        let attributes = self.attributes.borrow();
        attributes.iter().find(|each| &*each.name.local == name).map(|found| found.value.clone())
    }

    pub fn set(&self, name: &str, value: &str) {
        let (name, value) = (QualName::new(None, ns!(), LocalName::from(name)), value.into());
        let mut attributes = self.attributes.borrow_mut();
        match attributes.iter_mut().find(|each| each.name == name) {
            Some(found) => found.value = value,
            None => attributes.push(Attribute { name, value }),
        }
    }
}

/// Takes `node` out of its parent, if it has one.
pub fn detach<'gc>(cx: Scope<'gc>, node: Link<'gc>) {
    let Some(parent) = node.parent.swap(cx, None) else { return };
    join(cx, parent, node.previous.swap(cx, None), node.next.swap(cx, None));
}

/// Moves `node` into `parent`, before the child `next` or else to the end.
pub fn insert<'gc>(cx: Scope<'gc>, parent: Link<'gc>, node: Link<'gc>, next: Option<Link<'gc>>) {
    detach(cx, node);
    node.parent.set(cx, parent);
    join(cx, parent, child_before(parent, next), Some(node));
    join(cx, parent, Some(node), next);
}

/// As [`insert`], for text. That is added to any text just before it.
pub fn insert_text<'gc>(cx: Scope<'gc>, parent: Link<'gc>, text: StrTendril, next: Option<Link<'gc>>) {
    match child_before(parent, next).as_deref().and_then(Node::text) {
        Some(earlier) => earlier.borrow_mut().push_tendril(&text),
        None => insert(cx, parent, Node::new(cx, Data::Text(text.into())), next),
    }
}

/// As [`insert`], for all the children of `from`.
pub fn move_children<'gc>(cx: Scope<'gc>, from: Link<'gc>, parent: Link<'gc>, next: Option<Link<'gc>>) {
    while let Some(child) = from.first_child.get() {
        insert(cx, parent, child, next);
    }
}

fn child_before<'gc>(parent: Link<'gc>, next: Option<Link<'gc>>) -> Option<Link<'gc>> {
    next.map_or(parent.last_child.get(), |next| next.previous.get())
}

/// Makes two children of `parent` neighbours. `None` stands for the start or the end.
fn join<'gc>(cx: Scope<'gc>, parent: Link<'gc>, left: Option<Link<'gc>>, right: Option<Link<'gc>>) {
    left.as_ref().map_or(&parent.first_child, |left| &left.next).set(cx, right);
    right.as_ref().map_or(&parent.last_child, |right| &right.previous).set(cx, left);
}
