//! Well-known flags of the JVM that do not apply here, and why.

/// A reason, and the flags that it holds for. A name without a dash is that of an `-XX:` flag, and `*` stands for
/// any text. The first match counts.
const REASONS: &[(&str, &str)] = &[
    (
        "the only collector is G1 (`-XX:+UseG1GC`)",
        "UseG1GC UseSerialGC UseParallel*GC UseParNewGC UseConcMarkSweepGC UseZGC UseShenandoahGC UseEpsilonGC \
         *CMS* Z* Shenandoah* Epsilon* ParGC* *AdaptiveSize* AggressiveHeap ScavengeBeforeFullGC -Xincgc -Xgc*",
    ),
    (
        "the program sizes its threads' stacks, with `std::thread::Builder::stack_size` or `RUST_MIN_STACK`",
        "-Xss* -Xoss* *StackSize Stack*Pages",
    ),
    (
        "a Rust program is compiled ahead of time, with none of the JVM's compilers",
        "-client -d64 -Xint -Xcomp -Xmixed -Xbatch *Tier* *Compil* *CodeCache* *CodeHeap* *Inlin* *JVMCI* *Loop* \
         AggressiveOpts DoEscapeAnalysis Eliminate* Optimize* UseFast* UseAVX UseSSE UseSuperWord *Intrinsic* \
         AutoBoxCacheMax *NodeLimit* Nmethod* UseVector*",
    ),
    (
        "there are no Java classes, and no space for them",
        "*Metaspace* *PermSize *PermGen* *Class* Shared* *SharedSpaces AutoCreateSharedArchive AOT* -Xshare* -Xverify* -noverify \
         -Xnoclassgc -verbose -verbose:class -verbose:module *BytecodeVerification*",
    ),
    (
        "running out of memory is a panic, or an error from `try_alloc`, and the program decides what follows; \
         `-XX:+HeapDumpOnOutOfMemoryError` or `Heap::write_snapshot` dumps the heap",
        "*OutOfMemoryError HeapDump* UseGCOverheadLimit GCTimeLimit GCHeapFreeLimit",
    ),
    (
        "`Heap::collect` is the program's own call, and is always a full collection",
        "DisableExplicitGC ExplicitGC*",
    ),
    (
        "the collector sizes the survivor regions and picks the age of promotion, up to `-XX:MaxTenuringThreshold`",
        "*SurvivorRatio InitialTenuringThreshold NeverTenure PretenureSizeThreshold",
    ),
    (
        "the heap's size follows its live data, between `-Xms` and `-Xmx`; `-XX:GCTimeRatio` trades memory for time",
        "*HeapFreeRatio SoftMaxHeapSize ShrinkHeapInSteps OldSize *HeapDeltaBytes -Xminf* -Xmaxf*",
    ),
    (
        "the collector paces refinement itself, by `-XX:MaxGCPauseMillis` and with `-XX:ConcGCThreads`",
        "G1RSet* G1*Refinement* G1ConcRS* G1UpdateBufferSize UseCondCardMark GCCardSizeInBytes",
    ),
    (
        "there are no soft references or finalizers, and weak pointers need no tuning",
        "ParallelRefProc* SoftRef* RefDiscoveryPolicy --finalization*",
    ),
    ("strings are never interned or merged", "*StringDedup* *StringTable* *Strings UseStringCache"),
    (
        "pointers and headers have one layout",
        "UseCompressedOops UseCompactObjectHeaders ObjectAlignmentInBytes HeapBaseMinAddress",
    ),
    ("each thread's allocation buffer is always there, and sizes itself", "*TLAB* *PLAB* AllocatePrefetch*"),
    (
        "the heap takes transparent huge pages by itself where the system allows, and leaves placement to it",
        "*LargePage* *HugePages UseHugeTLBFS UseSHM *NUMA* AllocateHeapAt",
    ),
    (
        "memory outside the heap belongs to the program's allocator",
        "MaxDirectMemorySize NativeMemoryTracking *NMT* TrimNativeHeapInterval",
    ),
    (
        "threads stop only between scopes; `-XX:MaxScopeWaitMillis` bounds the wait, and `-Xlog:safepoint` shows it",
        "*Safepoint* GCLocker*",
    ),
    ("lines are always queued, and written outside pauses", "-Xlog:async* AsyncLogBufferSize"),
    (
        "the log has no such output; `-Xlog:gc*` gives all that there is, with the settings",
        "Print* G1Print* G1Summarize* G1Log* Log* DisplayVMOutput* -XshowSettings*",
    ),
    ("the one check of the heap is `-XX:+VerifyAfterGC`", "VerifyBeforeGC VerifyDuringGC VerifyBeforeExit"),
    (
        "that part of HotSpot's G1 has no option here",
        "G1ConfidencePercent G1SATB* G1ConcMark* G1AdaptiveIHOP* G1*EagerReclaim* G1PeriodicGCSystemLoadThreshold \
         G1PeriodicGCInvokesConcurrent G1UsePreventiveGC MarkStackSize* UseDynamicNumberOfGCThreads \
         MaxGCMinorPauseMillis",
    ),
    (
        "there is no Java runtime",
        "*Biased* *ThreadPriorit* *Perf* *FlightRecord* *StackTrace* ShowCodeDetails* ErrorFile OnError *Coredump* \
         *AttachMechanism *AttachListener EnableDynamicAgentLoading DebugNon* PreserveFramePointer MaxFDLimit \
         -D* -ea -ea:* -da -da:* -esa -dsa -enable*assertions* -disable*assertions* -javaagent:* -agent* -Xrun* \
         -Xdebug -Xrs -Xcheck:* -Xbootclasspath* -verbose:jni --add-* --enable-* --illegal-access* --patch-module* \
         --sun-misc-* --module-path* --class-path* -cp -classpath",
    ),
    ("no Java program is started; give only the collector's flags", "java */java -jar -version -showversion"),
    ("files of flags are not read; give the flags themselves", "@* Flags VMOptionsFile"),
];

/// Why `word` does not apply, if it is a flag that the JVM is known to take.
pub(super) fn reason(word: &str) -> Option<&'static str> {
    if word.split_once(":-").is_some_and(|(versions, _)| is_version_range(versions)) {
        return Some(
            "there is no JDK version to choose by; keep the flag, if it is wanted, without that prefix",
        );
    }
    let name =
        word.strip_prefix("-XX:").and_then(|flag| flag.trim_start_matches(['+', '-']).split('=').next());
    let fits = |pattern: &str| {
        let is_name = !pattern.contains(['-', '@', '/']) && pattern != "java";
        is_name == name.is_some() && matches(pattern, name.unwrap_or(word))
    };
    REASONS.iter().find(|(_, patterns)| patterns.split(' ').any(fits)).map(|&(reason, _)| reason)
}

/// How many of the words after `word` belong to it.
pub(super) fn arguments(word: &str) -> usize {
    match word {
        "-jar" => usize::MAX,
        "-cp" | "-classpath" | "--class-path" | "--module-path" | "--patch-module" => 1,
        _ => usize::from(word.starts_with("--add-") && !word.contains('=')),
    }
}

/// Such as the `9-` or `8-13` before a line of a `jvm.options` file.
fn is_version_range(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit()) && text.chars().all(|c| c.is_ascii_digit() || c == '-')
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((head, tail)) = pattern.split_once('*') else { return pattern == text };
    let Some(text) = text.strip_prefix(head) else { return false };
    (0..=text.len()).any(|at| text.get(at..).is_some_and(|rest| matches(tail, rest)))
}
