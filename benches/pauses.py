#!/usr/bin/env python3
"""Measures how well g1gc keeps its pause target, and prints the result as Markdown; see README.md."""
import re

from run import BUILD, build_measure, cargo, sh

RUNS = 3
CASES = [(workload, "320m", target) for workload in ("clusters", "window") for target in (1, 5, 10, 50)]
CASES.append(("clusters10", "4g", 10))


def measure(exe, workload, options):
    """One run's figures. `extra` is its peak resident memory beyond the heap's own peak, as a share of that."""
    output = sh(BUILD / "bin/measure", exe, workload, G1GC_OPTIONS=f"{options} -Xlog:gc")
    run = {key: float(value) for key, value in re.findall(r"(\w+)=(\S+)", output)}
    return run | {"extra": run["rss_mib"] / max(map(int, re.findall(r"M\((\d+)M\)", output))) - 1}


def main():
    build_measure()
    (exe,), _ = cargo("g1gc", "gc", "g1gc")
    print("| Workload | `-Xmx` | Target, ms | Pauses | Within the target | Longest, ms | Full | Seconds | Overhead |")
    print("| --- " * 9 + "|")
    for workload, heap, target in CASES:
        runs = [measure(exe, workload, f"-Xmx{heap} -XX:MaxGCPauseMillis={target}") for _ in range(RUNS)]
        pauses, late, full, secs = (sum(run[key] for run in runs) for key in ("pauses", "late", "full", "secs"))
        longest, extra = (max(run[key] for run in runs) for key in ("max_pause_ms", "extra"))
        print(f"| `{workload}` | {heap} | {target} | {pauses:.0f} | {1 - late / pauses:.1%} | {longest:.1f} "
              f"| {full:.0f} | {secs / RUNS:.2f} | {extra:.1%} |", flush=True)


if __name__ == "__main__":
    main()
