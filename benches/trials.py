"""Runs programs for pauses.py, and reads their pauses from what they print."""
import os
import re
import signal
import subprocess
import sys
from collections import namedtuple
from contextlib import contextmanager

from run import BUILD, CHECKSUMS

# A pause's last line has its length. Lines before it may give the time that it shared, and the time that it lost.
PAUSE_LINE = re.compile(r"GC\(\d+\) (Pause|Shared|Descheduled) .* ([\d.]+)ms$", re.MULTILINE)
COMMITTED = re.compile(r"M\((\d+)M\)")
# The loop also ends when its parent is gone, so that not even SIGKILL leaves it behind.
SPIN = "import os, sys\nwhile os.getppid() == int(sys.argv[1]): sum(range(1000000))"


class Failed(Exception):
    """A run that gave no figures. The message is short enough for a cell of a table."""


def output_of(command, timeout, **env):
    child = subprocess.Popen([BUILD / "bin/measure", *command], env=os.environ | env, stdout=subprocess.PIPE,
                             text=True, errors="replace", start_new_session=True)
    try:
        return child.communicate(timeout=timeout)[0]
    except subprocess.TimeoutExpired:
        raise Failed(f"timeout ({timeout} s)") from None
    finally:
        if child.returncode is None:
            os.killpg(child.pid, signal.SIGKILL)
            child.wait()


Pause = namedtuple("Pause", "ms ran_ms shared_ms")


def pauses_in(log):
    times = {}
    for kind, ms in PAUSE_LINE.findall(log):
        times[kind] = float(ms)
        if kind == "Pause":
            yield Pause(times["Pause"], times["Pause"] - times.get("Descheduled", 0), times.get("Shared", 0))
            times = {}


def trial(command, timeout, options=""):
    """One run's printed figures, with `pause_list` and `overhead` from the log of g1gc, which takes `options`.

    Pauses before a line `measuring` are left out. The overhead is the peak resident memory beyond the heap's own
    peak, as a share of that.
    """
    output = output_of(command, timeout, G1GC_OPTIONS=f"{options} -Xlog:gc,gc+task:stdout")
    run = {key: float(value) for key, value in re.findall(r"(\w+)=(-?[\d.]+)(?!\S)", output)}
    if run.get("exit", 1):
        raise Failed(f"crash (exit {run.get('exit', 1):.0f})")
    if command[-1] in CHECKSUMS and f"checksum={CHECKSUMS[command[-1]]} " not in output:
        raise Failed("WRONG CHECKSUM")
    peak = max(map(int, COMMITTED.findall(output)), default=0)
    return run | {"pause_list": list(pauses_in(output.rpartition("measuring\n")[2])),
                  "overhead": run["rss_mib"] / peak - 1 if peak else 0}


@contextmanager
def busy_processes(count):
    spinners = []
    try:
        for _ in range(count):
            spinners.append(subprocess.Popen([sys.executable, "-c", SPIN, str(os.getpid())]))
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()
