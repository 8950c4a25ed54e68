//! From the tree back to HTML.

use std::io::{self, Write};

use html5ever::serialize::{HtmlSerializer, SerializeOpts, Serializer};

use crate::node::{Data, Document};
use crate::walk::{Step, Walk};

/// Each scope fills a buffer, which is written outside it. A slow reader then holds up no collection.
pub fn write(document: &Document, with_bom: bool, out: &mut impl Write) -> io::Result<()> {
    let buffer = Vec::from(if with_bom { "\u{feff}" } else { "" });
    let (mut html, mut walk) = (HtmlSerializer::new(buffer, SerializeOpts::default()), Walk::new(document));
    loop {
        let has_more = walk.advance(|_, step| {
            serialize(&mut html, step).expect("writing to a `Vec` cannot fail");
            step.next()
        });
        out.write_all(&html.writer)?;
        html.writer.clear();
        if !has_more {
            return out.flush();
        }
    }
}

fn serialize(html: &mut impl Serializer, step: Step<'_>) -> io::Result<()> {
    let node = match step {
        Step::Enter(node) => node,
        Step::Leave(node) => {
            return node.element().map_or(Ok(()), |element| html.end_elem(element.name.clone()));
        }
    };
    match &*node.data {
        Data::Document => Ok(()),
        Data::Doctype(text) => html.write_doctype(text),
        Data::Comment(text) => html.write_comment(text),
        Data::Text(text) => html.write_text(&text.borrow()),
        Data::Element(element) => {
            let attributes = element.attributes.borrow();
            html.start_elem(element.name.clone(), attributes.iter().map(|each| (&each.name, &*each.value)))?;
            // A parser drops one line break after these tags, so it takes two to keep one.
            let drops_a_break = matches!(node.html_tag(), Some("pre" | "textarea" | "listing"));
            let first = node.first_child.get();
            let has_break =
                first.is_some_and(|first| first.text().is_some_and(|text| text.borrow().starts_with('\n')));
            html.write_text(if drops_a_break && has_break { "\n" } else { "" })
        }
    }
}
