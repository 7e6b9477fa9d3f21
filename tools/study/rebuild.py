#!/usr/bin/python3
"""Runs the sweeps behind the fanout study and the ancestors' comparison, and regenerates their plots and
tables. Takes about three minutes on two cores with a Release build."""

import argparse
import importlib
import importlib.util
import pathlib
import shutil
import sys

from sweeps import ROOT, Runner

STUDIES = ["fanout", "ancestors", "srcu"]


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", choices=STUDIES, help="regenerate just this page")
    parser.add_argument("--rcusim", default=str(ROOT / "build/rcusim"), help="the command to run")
    parser.add_argument("--docs", type=pathlib.Path, default=ROOT / "docs",
                        help="the folder that holds the pages")
    parser.add_argument("--sweeps", type=pathlib.Path, default=ROOT / "build/study",
                        help="where to keep the sweep files")
    parser.add_argument("--reuse", action="store_true",
                        help="take the sweep files that are there instead of running them again")
    arguments = parser.parse_args(words)
    if not importlib.util.find_spec("matplotlib"):
        sys.exit("the plots need matplotlib: sudo apt-get install python3-matplotlib")
    if not shutil.which(arguments.rcusim):
        sys.exit(f"{arguments.rcusim} is not there: build it, or name another with --rcusim")

    arguments.sweeps.mkdir(parents=True, exist_ok=True)
    (arguments.docs / "plots").mkdir(exist_ok=True)
    runner = Runner(arguments.rcusim, arguments.sweeps, arguments.reuse)
    for study in [arguments.only] if arguments.only else STUDIES:
        importlib.import_module(study).rebuild(runner, arguments.docs)


if __name__ == "__main__":
    main(sys.argv[1:])
