#!/usr/bin/env python3
"""Measures how well g1gc keeps its pause target, and prints tables in Markdown; see README.md."""
import argparse
import signal
import sys
from functools import cache, partial
from statistics import median

from run import G1, GC, PAUSE10, build_measure, cargo, java, sh
from trials import Failed, busy_processes, trial

TARGETS = [(workload, "320m", target) for workload in ("clusters", "window") for target in (1, 5, 10, 50)]
TARGETS.append(("clusters10", "4g", 10))
# These need more than 20 GiB at scale 10.
ONLY_SCALE_1 = {"many_humongous"}
# The seconds that a run may take.
WORKLOAD_TIMEOUT, SHAPE_TIMEOUT, GRAPH_TIMEOUT = 300, 120, 1800
failures = []


@cache
def binary(name):
    return cargo(name, "gc", name)[0][0]


class Runs:
    """The runs of one case. Counts are summed, and times are medians."""

    def __init__(self, runs):
        self.runs = runs
        self.pauses = [pause for run in runs for pause in run["pause_list"]]
        self.longest = self.both(lambda times: f"{max(times, default=0):.1f}")
        self.secs = median(run["secs"] for run in runs)
        self.overhead = f"{max(run['overhead'] for run in runs):.1%}"

    def total(self, key):
        return int(sum(run.get(key, 0) for run in self.runs))

    def both(self, figure):
        """A figure of the pauses' lengths, and in brackets that of the times for which they ran."""
        return f"{figure([p.ms for p in self.pauses])} ({figure([p.ran_ms for p in self.pauses])})"

    def over(self, limit):
        return self.both(lambda times: sum(ms > limit for ms in times))

    def within(self, target):
        return self.both(lambda times: f"{sum(ms <= target for ms in times) / len(times):.1%}") if self.pauses else "-"

    def serial(self, least_ms):
        """The share of the longer pauses' time in which helpers had nothing to take."""
        long = [pause for pause in self.pauses if pause.ran_ms >= least_ms]
        return f"{1 - sum(p.shared_ms for p in long) / sum(p.ran_ms for p in long):.1%}" if long else "-"

    def seconds(self):
        return f"{self.secs:.2f}" + (" (capped)" if self.total("capped") else "")


class Table:
    def __init__(self, title, runs, *columns):
        self.runs, self.width = runs, len(columns)
        print(f"\n### {title}\n")
        self.line(columns)
        self.line(["---"] * self.width)

    def line(self, cells):
        print("|", " | ".join(map(str, [*cells, *[""] * (self.width - len(cells))])), "|", flush=True)

    def row(self, labels, cells, *contenders):
        """Calls the contenders in turn, once for each run, and has `cells` describe their `Runs`."""
        try:
            rounds = [[contender() for contender in contenders] for _ in range(self.runs)]
        except Failed as failure:
            self.line([*labels, failure])
            failures.append(failure)
        else:
            self.line([*labels, *cells(*map(Runs, zip(*rounds)))])


def g1gc(workload, heap, target):
    return partial(trial, [binary("g1gc"), workload], WORKLOAD_TIMEOUT, f"-Xmx{heap} -XX:MaxGCPauseMillis={target}")


def targets(args):
    table = Table("Pause targets", args.runs, "Workload", "`-Xmx`", "Target, ms", "Pauses", "Within the target",
                  "Longest, ms", "Full", "Seconds", "Overhead")
    for workload, heap, target in TARGETS:
        table.row([f"`{workload}`", heap, target],
                  lambda r: [len(r.pauses), r.within(target), r.longest, r.total("full"), r.seconds(), r.overhead],
                  g1gc(workload, heap, target))


def shapes(args):
    table = Table("Shapes at 10 ms", args.runs, "Shape", "Scale", "Pauses", "Longest, ms", "Over 20 ms", "Full",
                  "Seconds")
    for name in (name for name in sh(binary("shapes")).split() if name != "graph"):
        for factor in [1] if name in ONLY_SCALE_1 else [1, 10]:
            scale = f"{factor * args.scale:g}"
            table.row([f"`{name}`", scale],
                      lambda r: [len(r.pauses), r.longest, r.over(20), r.total("full"), r.seconds()],
                      partial(trial, [binary("shapes"), name, scale], SHAPE_TIMEOUT * factor, PAUSE10))


def against(title, args, target, peer, command):
    """Every collector workload on g1gc, interleaved with a peer."""
    table = Table(title, args.runs, "Workload", "Pauses", "Within the target", "Longest, ms", "Full", "Seconds",
                  f"{peer}, seconds", "Ratio")
    for workload in args.workloads:
        table.row([f"`{workload}`"],
                  lambda r, other: [len(r.pauses), r.within(target), r.longest, r.total("full"), r.seconds(),
                                    other.seconds(), f"{r.secs / other.secs:.2f}"],
                  g1gc(workload, "1g", target), partial(trial, [*command, workload], WORKLOAD_TIMEOUT))


def zgc(args):
    against("A target of 1 ms", args, 1, "zgc-25", java("-XX:+UseZGC")[0])


def busy(args):
    command, _ = java(G1, PAUSE10)
    binary("g1gc")  # Built before the load begins.
    with busy_processes(2):
        against("A target of 10 ms beside two busy processes", args, 10, "g1-25-10ms", command)


def graph(args):
    table = Table("The graph at 10 ms", args.runs, "Live, GiB", "Pauses", "Within the target", "Longest, ms", "Full",
                  "Cycles", "Mixed pauses", "Seconds", "Overhead")
    table.row([f"{8 * args.scale:g}"],
              lambda r: [len(r.pauses), r.within(10), r.longest, *map(r.total, ["full", "cycles", "mixed"]),
                         r.seconds(), r.overhead],
              partial(trial, [binary("shapes"), "graph", str(args.scale)], GRAPH_TIMEOUT, PAUSE10))


def serial(args):
    table = Table("The serial share of pauses over 5 ms", args.runs, "Workload", "Serial share")
    for workload in "clusters", "splay", "strings", "versions":
        table.row([f"`{workload}`"], lambda r: [r.serial(5)], g1gc(workload, "1g", 200))


TABLES = {table.__name__: table for table in (targets, shapes, zgc, busy, graph, serial)}


def parse_args():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"from: {', '.join(TABLES)}; default all")
    parser.add_argument("--runs", type=int, default=3, help="default 3")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the scales of shapes and graph")
    parser.add_argument("--workloads", type=lambda text: text.split(","), default=list(GC),
                        help="for zgc and busy: comma-separated; default all")
    args = parser.parse_args()
    if unknown := [name for name in args.workloads if name not in GC]:
        parser.error(f"unknown: {', '.join(unknown)} (known: {', '.join(GC)})")
    if unknown := [name for name in args.tables if name not in TABLES]:
        parser.error(f"unknown: {', '.join(unknown)} (known: {', '.join(TABLES)})")
    if args.runs < 1 or not args.scale > 0:
        parser.error("--runs must be at least 1, and --scale above 0")
    return args


def main():
    args = parse_args()
    # Unwinding ends the child processes.
    for number in signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    build_measure()
    for name in args.tables or TABLES:
        TABLES[name](args)
    if failures:
        sys.exit(f"{len(failures)} of the cases failed")


if __name__ == "__main__":
    main()
