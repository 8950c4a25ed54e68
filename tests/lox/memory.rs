//! Programs that finish only if their garbage is collected.

use crate::run::*;

/// Each round makes two instances and their tables, which come to more than 400 bytes.
#[test]
fn a_gibibyte_of_cycles_fits_in_sixteen_mebibytes_deep_in_a_call() {
    let source = "
        class Node {}
        fun churn() {
          for (var i = 0; i < 2700000; i = i + 1) { var a = Node(); var b = Node(); a.other = b; b.other = a; }
        }
        fun descend(depth) {
          if (depth == 0) { churn(); return 0; }
          var mine = Node();
          mine.depth = depth;
          return descend(depth - 1) + mine.depth;
        }
        print descend(1000);";
    assert_eq!(script("-Xmx16m", source), outcome(0, "500500\n", ""));
}

#[test]
fn recursion_without_a_loop_is_collected() {
    let source = "
        class Node { init() { this.me = this; } }
        fun spread(depth) { Node(); if (depth == 0) return 1; return spread(depth - 1) + spread(depth - 1); }
        print spread(17);";
    assert_eq!(script("-Xmx8m", source), outcome(0, "131072\n", ""));
}

#[test]
fn interned_strings_die() {
    let source = r#"
        var found = 0;
        fun spell(word, left) {
          if (word == "abba") found = found + 1;
          if (left > 0) { spell(word + "a", left - 1); spell(word + "b", left - 1); }
        }
        spell("", 18);
        print found;"#;
    assert_eq!(script("-Xmx8m", source), outcome(0, "1\n", ""));
}
