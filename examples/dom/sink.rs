//! Builds the tree for html5ever.
//!
//! The parser keeps its handles from call to call, so those are roots. Each call is a scope of its own, and the collector
//! may move any node between two of them.

use std::borrow::Cow;

use g1gc::{Gc, Root, Scope, scope};
use html5ever::interface::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::tendril::{StrTendril, TendrilSink};
use html5ever::{Attribute, ParseOpts, QualName};

use crate::node::{self, Data, Document, Element, Link, Node};

/// How many bytes the parser gets at a time.
const CHUNK: usize = 16 << 10;

pub fn parse(mut text: &str) -> Document {
    let mut options = ParseOpts::default();
    // Decoding has dealt with that, and the parser would look for one in every chunk.
    options.tokenizer.discard_bom = false;
    let mut parser = html5ever::parse_document(Sink { document: Handle::new(Data::Document) }, options);
    while !text.is_empty() {
        let (chunk, rest) = text.split_at((0..=CHUNK).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0));
        parser.process(chunk.into());
        text = rest;
    }
    parser.finish()
}

struct Sink {
    document: Handle,
}

#[derive(Clone)]
struct Handle {
    node: Root<Node<'static>>,
    /// The parser borrows an element's name, and no borrow of the heap can outlast a scope. So this is a copy.
    name: Option<QualName>,
    /// Whether this is a MathML element that holds HTML.
    is_integration_point: bool,
}

impl Handle {
    fn new(data: Data) -> Handle {
        Handle { node: scope(|cx| cx.root(Node::new(cx, data))), name: None, is_integration_point: false }
    }

    fn get<'gc>(&self, cx: Scope<'gc>) -> Link<'gc> {
        self.node.get(cx)
    }
}

fn insert<'gc>(cx: Scope<'gc>, parent: Link<'gc>, child: NodeOrText<Handle>, next: Option<Link<'gc>>) {
    match child {
        NodeOrText::AppendNode(child) => node::insert(cx, parent, child.get(cx), next),
        NodeOrText::AppendText(text) => node::insert_text(cx, parent, text, next),
    }
}

impl TreeSink for Sink {
    type Handle = Handle;
    type Output = Document;
    type ElemName<'a> = &'a QualName;

    fn finish(self) -> Document {
        self.document.node
    }

    /// The standard says how to go on after each, and most real pages have some.
    fn parse_error(&self, _: Cow<'static, str>) {}

    /// The mode follows from the doctype, which is kept.
    fn set_quirks_mode(&self, _: QuirksMode) {}

    fn get_document(&self) -> Handle {
        self.document.clone()
    }

    fn elem_name<'a>(&'a self, element: &'a Handle) -> &'a QualName {
        element.name.as_ref().expect("the parser asks only for the names of elements")
    }

    fn is_mathml_annotation_xml_integration_point(&self, element: &Handle) -> bool {
        element.is_integration_point
    }

    fn same_node(&self, a: &Handle, b: &Handle) -> bool {
        scope(|cx| Gc::ptr_eq(a.get(cx), b.get(cx)))
    }

    fn create_element(&self, name: QualName, attributes: Vec<Attribute>, flags: ElementFlags) -> Handle {
        let data = Data::Element(Element { name: name.clone(), attributes: attributes.into() });
        let is_integration_point = flags.mathml_annotation_xml_integration_point;
        Handle { name: Some(name), is_integration_point, ..Handle::new(data) }
    }

    fn create_comment(&self, text: StrTendril) -> Handle {
        Handle::new(Data::Comment(text))
    }

    /// HTML reads `<?target data?>` as a comment.
    fn create_pi(&self, target: StrTendril, data: StrTendril) -> Handle {
        self.create_comment(format!("?{target} {data}?").into())
    }

    /// No script runs here, so a template's contents can be its children, as they are in the file.
    fn get_template_contents(&self, template: &Handle) -> Handle {
        template.clone()
    }

    /// For the same reason, a template that declares a shadow root stays a template.
    fn allow_declarative_shadow_roots(&self, _: &Handle) -> bool {
        false
    }

    fn append_doctype_to_document(&self, name: StrTendril, public_id: StrTendril, system_id: StrTendril) {
        let quoted = |id: &str| if id.contains('"') { format!("'{id}'") } else { format!("\"{id}\"") };
        let text = match (&*public_id, &*system_id) {
            ("", "") => name.to_string(),
            ("", system) => format!("{name} SYSTEM {}", quoted(system)),
            (public, "") => format!("{name} PUBLIC {}", quoted(public)),
            (public, system) => format!("{name} PUBLIC {} {}", quoted(public), quoted(system)),
        };
        self.append(&self.document, NodeOrText::AppendNode(Handle::new(Data::Doctype(text))));
    }

    fn append(&self, parent: &Handle, child: NodeOrText<Handle>) {
        scope(|cx| insert(cx, parent.get(cx), child, None));
    }

    fn append_before_sibling(&self, sibling: &Handle, child: NodeOrText<Handle>) {
        scope(|cx| {
            let sibling = sibling.get(cx);
            insert(cx, sibling.parent.get().expect("a sibling has a parent"), child, Some(sibling));
        });
    }

    /// *Foster parenting*: what has no place in a table goes before it.
    fn append_based_on_parent_node(&self, table: &Handle, otherwise: &Handle, child: NodeOrText<Handle>) {
        scope(|cx| match table.get(cx).parent.get() {
            Some(parent) => insert(cx, parent, child, Some(table.get(cx))),
            None => insert(cx, otherwise.get(cx), child, None),
        });
    }

    fn add_attrs_if_missing(&self, element: &Handle, mut attributes: Vec<Attribute>) {
        scope(|cx| {
            let node = element.get(cx);
            let mut present = node.element().expect("only elements get attributes").attributes.borrow_mut();
            attributes.retain(|new| present.iter().all(|old| old.name != new.name));
            present.extend(attributes);
        });
    }

    fn remove_from_parent(&self, child: &Handle) {
        scope(|cx| node::detach(cx, child.get(cx)));
    }

    fn reparent_children(&self, from: &Handle, to: &Handle) {
        scope(|cx| node::move_children(cx, from.get(cx), to.get(cx), None));
    }
}
