//! What is refused, and in which words.

use std::ffi::OsStr;
use std::time::Duration;

use super::*;

#[track_caller]
fn refused(flags: &str, words: &str) {
    let message = flags.parse::<Config>().unwrap_err().to_string();
    assert!(message.contains(words), "{flags}: {message}");
}

#[test]
fn a_bad_value_names_the_flag_and_the_range() {
    for flag in ["-Xmx", "-Xmx1", "-Xmx5t", "-Xmx1.5g", "-Xmx256mb", "-Xmx-1", "-Xmx99999999999t", "-Xmx=1g"]
    {
        refused(flag, &format!("`{flag}`: expected a size"));
        refused(flag, "from 64k to 4t");
    }
    for value in ["0", "-1", "NaN", "inf", "1e300", "5ms", "1,5", ""] {
        refused(&format!("-XX:MaxGCPauseMillis={value}"), "milliseconds from 0.001 to");
    }
    refused(
        "-XX:MaxTenuringThreshold=16",
        "`-XX:MaxTenuringThreshold=16`: expected a whole number from 0 to 15",
    );
    for value in ["101", "-1", "NaN", "75%"] {
        refused(&format!("-XX:InitialRAMPercentage={value}"), "expected a number from 0 to 100");
    }
    refused("-XX:G1ReservePercent=4294967297", "from 0 to 50");
    refused("-XX:G1HeapRegionSize=3m", "power of two from 16k to 32m, such as 2m or 4m");
}

#[test]
fn a_near_miss_gets_the_right_spelling() {
    for (typed, meant) in [
        ("-XX:MaxGCPauseMilis=5", "-XX:MaxGCPauseMillis=5"),
        ("-XX:maxgcpausemillis=5", "-XX:MaxGCPauseMillis=5"),
        ("--max-gc-pause-millis=5", "-XX:MaxGCPauseMillis=5"),
        ("-XX:MaxGCPauseMillis5", "-XX:MaxGCPauseMillis=5"),
        ("-XX:MaxGCPauseMillis", "-XX:MaxGCPauseMillis=<value>"),
        ("-XX:HeapRegionSize=1m", "-XX:G1HeapRegionSize=1m"),
        ("-xmx256m", "-Xmx256m"),
        ("Xms1g", "-Xms1g"),
        ("\u{2013}Xmx1g", "-Xmx1g"),
        ("-XX:VerifyAfterGC", "-XX:+VerifyAfterGC"),
        ("-XX:-G1UseAdaptiveIhop", "-XX:-G1UseAdaptiveIHOP"),
        ("-XX:G1UseAdaptiveIHOP=false", "-XX:-G1UseAdaptiveIHOP"),
        ("-xlog:gc*", "-Xlog:gc*"),
        ("-XX:NewRaito=2", "-XX:NewRatio=2"),
        ("-XX:+PrintGCDetail", "-XX:+PrintGCDetails"),
        ("-XX:-PrintGCDetail", "-XX:-PrintGCDetails"),
        ("-verbosegc", "-verbose:gc"),
    ] {
        refused(typed, &format!("unknown option `{typed}`: did you mean `{meant}`?"));
    }
    refused("banana", "options look like");
    refused("-XX:+UseZGC", "`-XX:+UseG1GC`");
    refused("-XX:-UseG1GC", "`-XX:+UseG1GC`");
}

#[test]
fn a_flag_of_the_jvm_gets_a_reason_and_no_suggestion() {
    for (flags, reason) in [
        ("-Xss1m", "does not apply to g1gc: the program sizes its threads' stacks"),
        ("-XX:MaxMetaspaceSize=1g", "no Java classes"),
        ("-XX:SurvivorRatio=32", "sizes the survivor regions"),
        ("-XX:MaxHeapFreeRatio=30", "follows its live data"),
        ("-XX:+VerifyBeforeGC", "the one check"),
        ("-XX:-UseTLAB", "always there"),
        ("-Xlog:async", "always queued"),
        ("--add-opens java.base/java.nio=ALL-UNNAMED", "Java runtime"),
        ("/usr/bin/java -jar server.jar nogui", "`/usr/bin/java`, `-jar` do not apply"),
        ("9-:-Xlog:gc", "without that prefix"),
        ("-XX:MinNewSize=1m", "g1gc has no flag of that name"),
        ("-cp -Xmx1g", "`-Xmx1g`: it stands where `-cp` takes its argument"),
    ] {
        let message = flags.parse::<Config>().unwrap_err().to_string();
        assert!(message.contains(reason) && !message.contains("did you mean"), "{message}");
        assert_eq!(message.lines().count(), 1, "{message}");
    }
}

#[test]
fn one_error_names_every_flag_to_leave_out_and_no_secret() {
    let flags = "-Xss1m -Dpassword=secret -Xmx1g -ea -XX:NewRaito=2";
    let message = flags.parse::<Config>().unwrap_err().to_string();
    for words in ["`-Xss1m` does not", "`-Dpassword`, `-ea` do not", "did you mean", "IgnoreUnrecognized"] {
        assert!(message.contains(words) && !message.contains("secret"), "{message}");
    }

    let lenient = settings(&format!("{flags} -Xlog:gc -XX:+IgnoreUnrecognizedVMOptions"));
    assert_eq!(lenient.max_heap, GIB);
    assert!(lenient.log.unwrap().notes[0].ends_with(": -Xss1m -Dpassword -ea -XX:NewRaito=2"));
    refused("-XX:+IgnoreUnrecognizedVMOptions -Xmx1.5g", "expected a size");
}

#[test]
fn a_contradiction_names_both_flags() {
    refused("-Xms2g -Xmx1g", "`-Xms2g` contradicts `-Xmx1g`");
    refused("-XX:NewSize=1g -Xmx1g", "`-XX:NewSize=1g` contradicts `-Xmx1g`");
    refused("-Xmn1g -Xmx1g", "`-Xmn1g` contradicts `-Xmx1g`");
    refused("-Xmx3m -XX:G1HeapRegionSize=1m", "contradicts `-Xmx3m`: the heap needs at least 4 regions");
    refused("-XX:G1NewSizePercent=9 -XX:G1MaxNewSizePercent=8", "contradicts `-XX:G1MaxNewSizePercent=8`");
    refused("-XX:GCPauseIntervalMillis=200", "contradicts the default `-XX:MaxGCPauseMillis=200`");
}

#[test]
fn a_bad_log_flag_says_what_is_supported() {
    refused("-Xlog:safepiont", "unknown tag `safepiont`: did you mean `safepoint`?");
    refused("-Xlog:gc,,banana", "expected tags such as `gc`");
    refused("-Xlog:gc=loud", "`loud` is not a level");
    refused("-Xlog:help", "the form is");
    refused("-Xlog:gc:file=", "the path is missing");
    refused("-Xlog:gc:fiel=x", "expected `:file=PATH`");
    refused("-Xlog:gc:file=12:00.log", "`00.log` is not a decorator");
    refused("-Xlog:gc:file=x:filecount=2", "put `::` before the options");
    refused("-Xlog:gc:file=x::filecount=1001", "from 0 to 1000");
    refused("-Xlog:gc:file=x::filesize=1mb", "`filesize` expects a size");
    refused("-Xlog:gc:file=x::files=2", "`files=2` is not an option");
    refused("-Xlog:gc:stdout::filecount=2", "`filecount` needs a file");
    refused("-Xlog:gc:file='x y", "the closing ' is missing");
}

#[test]
fn the_builder_is_checked_when_resolved() {
    let config = Config::default;
    for (config, words) in [
        (config().max_heap(usize::MAX), "from 64k to 4t"),
        (config().region_size(0), "`-XX:G1HeapRegionSize=0`"),
        (config().pause_target(Duration::ZERO), "`-XX:MaxGCPauseMillis=0`"),
        (config().periodic_interval(Duration::MAX), "`-XX:G1PeriodicGCInterval="),
        (config().max_scope_wait(Duration::MAX), "`-XX:MaxScopeWaitMillis="),
        (config().parallel_threads(0), "from 1 to 1024"),
        (config().heap_waste_percent(101), "`-XX:G1HeapWastePercent=101`"),
        (config().young_size(5 * GIB), "`-Xmn5g` contradicts this machine's default `-Xmx4g`"),
    ] {
        let message = resolve(&config).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_bad_variable_is_named() {
    let message = |value: &OsStr| Config::from_variable(value).unwrap_err().to_string();
    assert!(message("-Xmx".as_ref()).starts_with("G1GC_OPTIONS: invalid `-Xmx`"));
    #[cfg(unix)]
    assert_eq!(
        message(std::os::unix::ffi::OsStrExt::from_bytes(b"-Xmx\xff")),
        r#"G1GC_OPTIONS: "-Xmx\xFF" is not valid UTF-8"#
    );
}

#[test]
fn a_refused_mapping_gives_the_size_and_the_remedy() {
    let message = ConfigError::reserve(4 * GIB, std::io::ErrorKind::OutOfMemory.into()).to_string();
    assert!(message.contains("4g of address space for the heap: out of memory; lower -Xmx"), "{message}");
}
