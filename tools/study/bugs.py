#!/usr/bin/python3
"""Has torture hunt each injected bug, and writes how long it took into docs/torture.md."""

import argparse
import json
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile

import pages

ROOT = pathlib.Path(__file__).resolve().parents[2]
KEPT = ROOT / "tests/torture/bugs"


def cpu_seconds() -> float:
    """Of the commands run so far. Unlike the clock, it does not depend on what else the host does."""
    times = os.times()
    return times.children_user + times.children_system


def hunt(rcusim: str, bug: str, keep: bool) -> list[str]:
    print(f"hunting {bug}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        began = cpu_seconds()
        done = subprocess.run([rcusim, "torture", "--inject", bug, "--seeds", "200000", "--json",
                               "--out", scratch], stdout=subprocess.PIPE, check=False)
        seconds = cpu_seconds() - began
        if done.returncode != 1:
            raise SystemExit(f"torture did not catch {bug}")
        result = json.loads(done.stdout)
        saved = result["failure"]["scenario"]
        if result["failure"]["kind"] == "skipping":
            raise SystemExit(f"hunting {bug} met a fault in the skipping of ticks instead")
        shrunk = json.loads(subprocess.check_output([rcusim, "resolve", saved, "--json"]))
        if keep:
            shutil.copyfile(saved, KEPT / f"{bug}.json")
    return [f"`{bug}`", result["failure"]["kind"], str(result["seeds"]), f"{seconds:.2f} s",
            str(shrunk["machine"]["cpus"])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--rcusim", default=str(ROOT / "build/rcusim"), help="the command to use")
    parser.add_argument("--keep", action="store_true", help="save the shrunk scenarios for the tests")
    options = parser.parse_args()
    listed = json.loads(subprocess.check_output([options.rcusim, "torture", "--list-bugs", "--json"]))
    rows = [hunt(options.rcusim, bug["name"], options.keep) for bug in listed["bugs"]]
    table = pages.table(["Bug", "Caught by", "Seeds", "Time", "CPUs when shrunk"], rows, labels=2)
    print(table)
    pages.fill(ROOT / "docs/torture.md", {"bugs": f"{table}\n\nTimes are CPU time, measured on {pages.host()}."})


if __name__ == "__main__":
    main()
