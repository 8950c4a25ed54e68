#!/usr/bin/env python3
"""Measures how well g1gc keeps its pause target, and prints the result as Markdown; see README.md."""
import re

from run import BUILD, cargo, sh

RUNS = 5
CASES = [(workload, "320m", target) for workload in ("clusters", "window") for target in (1, 5, 10, 50)]
CASES.append(("clusters10", "4g", 10))


def main():
    (BUILD / "bin").mkdir(parents=True, exist_ok=True)
    (exe,), _ = cargo("g1gc", "gc", "g1gc")
    print("| Workload | `-Xmx` | Target, ms | Pauses | Within the target | Longest, ms | Full collections | Seconds |")
    print("| --- " * 8 + "|")
    for workload, heap, target in CASES:
        options = f"-Xmx{heap} -XX:MaxGCPauseMillis={target}"
        runs = [dict(re.findall(r"(\w+)=(\S+)", sh(exe, workload, G1GC_OPTIONS=options))) for _ in range(RUNS)]
        pauses, late, full, secs = (sum(float(run[key]) for run in runs) for key in ("pauses", "late", "full", "secs"))
        longest = max(float(run["max_pause_ms"]) for run in runs)
        print(f"| `{workload}` | {heap} | {target} | {pauses:.0f} | {1 - late / pauses:.1%} | {longest:.1f} "
              f"| {full:.0f} | {secs / RUNS:.2f} |", flush=True)


if __name__ == "__main__":
    main()
