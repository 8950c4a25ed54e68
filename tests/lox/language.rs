//! Runs each script, and compares what it prints with its `//>` comments.

use crate::run::*;

macro_rules! scripts {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            let source = include_str!(concat!("scripts/", stringify!($name), ".lox"));
            let lines = source.lines().filter_map(|line| Some(format!("{}\n", line.split_once("//> ")?.1)));
            check(source, outcome(0, &lines.collect::<String>(), ""));
        }
    )*};
}

scripts!(values, control, closures, classes, survivors);
