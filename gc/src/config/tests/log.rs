//! How the log flags add up.

use super::*;
use crate::config::{Level, LogOutput, Target, Topic};

/// Each output as `TARGET TOPICS [DECORATORS] [FILESxBYTES]`, for three topics that stand for the rest.
fn outputs(flags: &str) -> String {
    let describe = |output: &LogOutput| {
        let mut text = match &output.target {
            Target::File(path) => format!("<{}>", path.display()),
            stream => format!("{stream:?}"),
        };
        for topic in [Topic::Gc, Topic::Heap, Topic::Safepoint] {
            if output.selection.takes(topic, Level::Info) {
                text += &format!(" {topic:?}");
            }
        }
        if output.decorators != LogOutput::default().decorators {
            text += &format!(" {:?}", Vec::from_iter(output.decorators.iter()));
        }
        text + &output.rotation.map_or(String::new(), |limits| format!(" {}x{}", limits.files, limits.bytes))
    };
    Vec::from_iter(settings(flags).log.iter().flat_map(|log| &log.outputs).map(describe)).join("; ")
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (flags, expected) in cases {
        assert_eq!(outputs(flags), *expected, "{flags}");
    }
}

#[test]
fn the_colon_of_a_drive_does_not_end_a_path() {
    check(&[
        (r"-Xlog:gc:file=C:\logs\gc.log", r"<C:\logs\gc.log> Gc"),
        (r"-Xlog:gc:d:/gc.log::filecount=2,filesize=9", "<d:/gc.log> Gc 2x9"),
        (r"-Xlog:gc:file=\\?\C:\gc.log:none", r"<\\?\C:\gc.log> Gc [] 5x20971520"),
        (r#"-Xlog:gc:file="C:\my logs\gc.log":none"#, r"<C:\my logs\gc.log> Gc [] 5x20971520"),
        (r"-Xloggc:C:\gc.log", r"<C:\gc.log> Gc"),
        ("-Xlog:gc:c:none", "<c> Gc [] 5x20971520"),
    ]);
}

#[test]
fn the_short_forms_choose_detail_and_output() {
    check(&[
        ("-verbose:gc", "Stderr Gc"),
        ("-XX:+PrintGCDetails", "Stderr Gc Heap"),
        ("-Xlog:gc*:stderr", "Stderr Gc Heap"),
        ("-Xlog:gc=info:stdout:uptime,level,tags", "Stdout Gc"),
        ("-Xlog:gc*:file=\"a b.log\"", "<a b.log> Gc Heap"),
        ("-Xlog:gc:/logs/gc.log", "</logs/gc.log> Gc"),
        ("-Xlog:gc* -Xlog:gc", "Stderr Gc"),
        ("-Xlog:gc:file=a -Xlog:gc=off", ""),
        ("-Xlog:gc*=off:file=a", ""),
    ]);
}

#[test]
fn selectors_apply_in_order() {
    check(&[
        ("-Xlog", "Stderr Gc Heap Safepoint"),
        ("-Xlog:gc*,gc+age=trace,safepoint", "Stderr Gc Heap Safepoint"),
        ("-Xlog:heap*=debug", "Stderr Heap"),
        ("-Xlog:HEAP+gc", "Stderr Heap"),
        ("-Xlog:heap", "Stderr"),
        ("-Xlog:gc*=debug,heap*=off", "Stderr Gc"),
        ("-Xlog:all=warning", "Stderr"),
        ("-Xlog:all=error", ""),
    ]);
}

#[test]
fn each_output_keeps_its_own_flags() {
    check(&[
        ("-Xlog:gc*:file=a -Xlog:gc", "Stderr Gc"),
        ("-Xlog:gc*:file=a:time -Xlog:gc", "<a> Gc Heap [Time] 5x20971520; Stderr Gc"),
        ("-Xlog:gc -Xlog:safepoint::none", "Stderr Gc Safepoint []"),
        ("-Xlog:gc:a::filecount=2 -Xlog:safepoint:file=a", "<a> Gc Safepoint 2x20971520"),
        ("-Xloggc:a -verbose:gc -Xlog:gc:b -Xlog:disable -Xlog:gc:stdout:tg,t", "Stdout Gc [Time, Tags]"),
    ]);
}

#[test]
fn a_file_rotates_unless_its_flag_is_short_or_says_not_to() {
    check(&[
        ("-Xlog:gc:file=a:time", "<a> Gc [Time] 5x20971520"),
        ("-Xlog:gc:file=a::filesize=1K,filecount=32", "<a> Gc 32x1024"),
        ("-Xlog:gc:file=a::filecount=0", "<a> Gc"),
    ]);
}

#[test]
fn quotes_keep_a_colon_in_a_name_and_nowhere_else() {
    for flag in [
        r#"-Xlog:gc:file="a: b":uptime,level,tags"#,
        r#"-Xlog:gc:'a: b'"#,
        r#"-Xlog:gc:file='a: 'b"#,
        r#"-Xlog:gc:file=\"a: b\""#,
        r#"'-Xlog:gc:file="a: b":uptime,level,tags'"#,
        r#""-Xlog:gc:file=\"a: b\"""#,
        r#"-Xlog:gc:file='"a: b"'"#,
        r#"-Xloggc:"a: b""#,
    ] {
        assert_eq!(outputs(flag), "<a: b> Gc", "{flag}");
    }
    check(&[("-Xlog:gc:'file=a b:uptime,level,tags'", "<a b> Gc"), ("\"-Xlog:gc::pid\"", "Stderr Gc [Pid]")]);
}

#[test]
fn the_flags_of_jdk_8_describe_one_output_in_any_order() {
    let mut flags = [
        "-Xloggc:12:00.log",
        "-verbose:gc",
        "-XX:+PrintGCDetails",
        "-XX:+PrintGCDateStamps",
        "-XX:+PrintGCApplicationStoppedTime",
        "-XX:+UseGCLogFileRotation",
        "-XX:NumberOfGCLogFiles=10",
        "-XX:GCLogFileSize=8k",
    ];
    for _ in 0..flags.len() {
        flags.rotate_left(1);
        check(&[(&flags.join(" "), "<12:00.log> Gc Heap Safepoint [Time, Uptime, Level, Tags] 10x8192")]);
    }
    check(&[
        ("-XX:+PrintGCDetails -Xlog:gc:file=a", "<a> Gc Heap"),
        ("-XX:+PrintGCDetails -Xloggc:a -XX:-PrintGCDetails", "<a> Gc"),
        ("-XX:-PrintGCDetails -XX:+PrintGCDateStamps", ""),
        ("-verbose:gc -XX:-PrintGC", ""),
    ]);
}

#[test]
fn what_has_no_effect_is_noted() {
    for (flags, note) in [
        ("-Xlog:gc,gc+age=trace,class*=off", "no lines with the tags gc+age=trace"),
        ("-verbose:gc -XX:+UseGCLogFileRotation", "needs a file, such as -Xloggc:gc.log"),
        ("-Xloggc:a -XX:GCLogFileSize=1m", "need -XX:+UseGCLogFileRotation"),
    ] {
        let notes = settings(flags).log.unwrap().notes;
        assert!(matches!(&notes[..], [only] if only.ends_with(note)), "{notes:?}");
    }
}

#[test]
fn the_methods_equal_the_flags_and_go_on_from_them() {
    let parse = |flags: &str| flags.parse::<Config>().unwrap();
    assert_eq!(parse("-XX:+PrintGCDetails -Xloggc:a"), Config::default().log_file("a").log_details(true));
    assert_eq!(parse("-Xlog:gc*").log_details(false), parse("-verbose:gc"));
    assert_eq!(parse("-Xlog:gc -Xlog:disable"), Config::default());
    assert_eq!(parse("-Xlog:gc:a -Xlog:gc*").log_file("a"), parse("-Xlog:gc*:a"));
    assert_eq!(resolve(&parse("-Xlog:gc:a -Xlog:gc").log(false)).unwrap().log, None);
}
