//! A DOM for html5ever, the HTML parser of Servo. It parses a file, edits the tree and writes it to standard output.
//!
//! `cargo run --release --example dom -- page.html --remove script --toc > new.html` is a typical call. The heap takes
//! its options from `G1GC_OPTIONS`.
//!
//! - `node`: the tree, in which every link has one back, and none is weak. Start here.
//! - `sink`: html5ever's `TreeSink`, which builds it.
//! - `walk`: goes through a tree of any size and depth, and lets the collector in.
//! - `edit`, `toc` and `write`: what is done on such walks.
//! - `source` and `charset`: from a file's bytes to text.

#![forbid(unsafe_code)]

mod charset;
mod edit;
mod node;
mod sink;
mod source;
mod toc;
mod walk;
mod write;

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::process::ExitCode;

use encoding_rs::Encoding;

const USAGE: &str = "\
usage: dom FILE [OPTION]...

Parses an HTML file, makes the edits in the order given, and writes the result to standard output in UTF-8.

  --remove TAG     remove each such element with all that is in it
  --unwrap TAG     replace each such element by what is in it
  --toc            put a list of links to the headings at the start of the body
  --encoding NAME  read the file in this encoding, unless it has a byte order mark";

enum Edit {
    Remove(String),
    Unwrap(String),
    Toc,
}

struct Args {
    path: PathBuf,
    encoding: Option<&'static Encoding>,
    edits: Vec<Edit>,
}

fn main() -> ExitCode {
    let words = Vec::from_iter(std::env::args_os().skip(1));
    if words.iter().any(|word| word == "--help" || word == "-h") {
        println!("{USAGE}");
        return ExitCode::SUCCESS;
    }
    let (code, message) = match parse_args(words).map(run) {
        Ok(Ok(())) => return ExitCode::SUCCESS,
        Ok(Err(message)) => (1, message),
        Err(message) => (2, format!("{message}\n{USAGE}")),
    };
    eprintln!("dom: {message}");
    ExitCode::from(code)
}

fn run(Args { path, encoding, edits }: Args) -> Result<(), String> {
    g1gc::Config::from_env().map(drop).map_err(|error| error.to_string())?;
    let source = source::read(&path, encoding).map_err(|reason| format!("{}: {reason}", path.display()))?;
    let document = sink::parse(&source.text);
    charset::declare_utf8(&document);
    for edit in edits {
        match edit {
            Edit::Remove(tag) => edit::remove(&document, &tag),
            Edit::Unwrap(tag) => edit::unwrap(&document, &tag),
            Edit::Toc => toc::insert(&document),
        }
    }
    match write::write(&document, source.has_bom, &mut io::stdout().lock()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write the result: {error}"))
        }
        _ => Ok(()),
    }
}

fn parse_args(words: Vec<OsString>) -> Result<Args, String> {
    let (mut path, mut encoding, mut edits, mut words) = (None, None, Vec::new(), words.into_iter());
    while let Some(word) = words.next() {
        let mut name = || {
            let name = words.next().and_then(|name| name.into_string().ok());
            let is_name = |name: &String| {
                name.starts_with(char::is_alphanumeric) && !name.contains([' ', ',', '<', '>', '/', '#', '['])
            };
            name.filter(is_name).ok_or_else(|| format!("`{}` takes one plain name", word.display()))
        };
        match word.to_str() {
            Some("--remove") => edits.push(Edit::Remove(name()?)),
            Some("--unwrap") => edits.push(Edit::Unwrap(name()?)),
            Some("--toc") => edits.push(Edit::Toc),
            Some("--encoding") => {
                let name = name()?;
                let known = Encoding::for_label_no_replacement(name.as_bytes());
                encoding = Some(known.ok_or_else(|| format!("unknown encoding `{name}`"))?);
            }
            Some(option) if option.starts_with('-') => return Err(format!("unknown option `{option}`")),
            _ if path.is_some() => return Err(format!("`{}` is a second file", word.display())),
            _ => path = Some(word.into()),
        }
    }
    Ok(Args { path: path.ok_or("no file is named")?, encoding, edits })
}
