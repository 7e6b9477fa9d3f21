#!/usr/bin/python3
"""Measures how many small mechanical changes to core/ torture and the tests catch.

It works on a copy of one commit. docs/mutation.md gives the method."""

import argparse
import collections
import json
import math
import pathlib
import random
import re
import sys
from typing import Any, Iterable

from mutate_build import Copy
from mutate_judges import Judge, judges_of
from mutate_operators import Mutant, mutants_of

ROOT = pathlib.Path(__file__).resolve().parents[2]

Result = dict[str, Any]


def try_runs(copy: Copy, torture: Judge) -> Result:
    runs = torture.run(copy, copy.link_mutant(torture.program))
    if not runs.passed:
        return {"verdict": "caught", "by": torture.name, "output": runs.output[-60:]}
    assert torture.unmutated
    differing = sorted(set(runs.output.splitlines()) - set(torture.unmutated.output.splitlines()))
    unmet_before = re.findall(r"(\S+) \w+ unmet", torture.unmutated.output)
    for line in differing:
        if line.endswith(" unmet") and line.split()[0] not in unmet_before:
            return {"verdict": "caught", "by": "scenarios", "output": line}
    if not differing:
        return {"verdict": "unchanged"}
    return {"verdict": "survived", "runs_changed": len(differing), "first": differing[0].split()[0]}


def try_mutant(copy: Copy, mutant: Mutant, judges: list[Judge], earlier: list[Result]) -> Result:
    source = (copy.source / mutant.path).read_text(encoding="utf-8")
    if not copy.compile_mutant(mutant.path, mutant.applied_to(source)):
        return {"verdict": "uncompilable"}
    tests = [judge for judge in judges if judge.name != "torture"]
    so_far = try_runs(copy, judges[0]) if judges[0].name == "torture" else {"verdict": "survived"}
    if so_far["verdict"] != "survived":
        return so_far

    def promise(judge: Judge) -> float:
        catches = sum(10 if result["path"] == mutant.path else 1
                      for result in earlier if result.get("by") == judge.name)
        return (1 + catches) / (0.2 + judge.seconds)

    for judge in sorted(tests, key=promise, reverse=True):
        done = judge.run(copy, copy.link_mutant(judge.program))
        if not done.passed:
            return {"verdict": "caught", "by": judge.name, "output": done.output[-600:]}
    return so_far


def identity(result: Result) -> tuple[str, ...]:
    """It outlasts edits elsewhere in the file."""
    return result["path"], result["before"], result["after"]


def read_results(path: pathlib.Path) -> list[Result]:
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def survivors_among(mutants: list[Mutant], earlier: list[Result]) -> Iterable[Mutant]:
    for result in earlier:
        if result["verdict"] == "survived":
            alike = [mutant for mutant in mutants if identity(vars(mutant)) == identity(result)]
            if alike:
                yield min(alike, key=lambda mutant: abs(mutant.line - int(result["line"])))
            else:
                print(f"no longer in {result['path']}: {result['before']}", file=sys.stderr)


def counted(results: list[Result]) -> int:
    return sum(result["verdict"] in ("caught", "survived") for result in results)


def wilson_interval(hits: int, trials: int) -> tuple[float, float]:
    """At 95% confidence."""
    z = 1.96
    centre = hits + z * z / 2
    spread = z * math.sqrt(hits * (trials - hits) / trials + z * z / 4)
    return (centre - spread) / (trials + z * z), (centre + spread) / (trials + z * z)


def report(results: list[Result]) -> None:
    verdicts = collections.Counter(result["verdict"] for result in results)
    print(f"{len(results)} mutants: {verdicts['uncompilable']} do not compile, "
          f"{verdicts['unchanged']} change no run.")
    if total := counted(results):
        low, high = wilson_interval(verdicts["caught"], total)
        print(f"Caught {verdicts['caught']} of {total}: {verdicts['caught'] / total:.1%} "
              f"(95% interval {low:.1%} to {high:.1%}).")
    for name, count in collections.Counter(r["by"] for r in results if "by" in r).most_common():
        print(f"  {count:4} first by {name}")
    for result in results:
        if result["verdict"] == "survived":
            print("Survived: {path}:{line}: {before}  =>  {after}".format(**result))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("results", type=pathlib.Path, help="gets a JSON line for each mutant; a run resumes from it")
    add("--commit", default="HEAD", help="what to copy (default: HEAD)")
    add("--seed", type=int, default=1, help="picks the sample (default: 1)")
    add("--sample", type=int, default=100, help="mutants that change behaviour to try (default: 100)")
    add("--survivors-of", type=pathlib.Path, metavar="RESULTS", help="try these again instead")
    add("--fresh-from", type=pathlib.Path, metavar="RESULTS", action="append", default=[],
        help="leave out the mutants of an earlier sample")
    add("--torture-seeds", type=int, default=1000, help="for each mutant (default: 1000)")
    add("--without", metavar="TEST", action="append", default=[],
        help="to save time, leave out a test program, or the cases that match a pattern with *")
    add("--only", metavar="TEST", help="try one test program alone, which is quick; without torture, "
        "a mutant that changes nothing survives too")
    add("--work", type=pathlib.Path, default=ROOT / "build-mutate",
        help="holds the copy and its build (default: build-mutate)")
    add("-D", dest="definitions", metavar="NAME=VALUE", action="append", default=[],
        help="a CMake setting over those of the dev preset")
    add("-j", "--jobs", type=int, default=2, help="for the build of the copy (default: 2)")
    options = parser.parse_args()
    for path in [options.survivors_of, *options.fresh_from]:
        if path and not path.is_file():
            parser.error(f"{path} is not a file of results")
    return options


def main() -> None:
    options = parse_options()
    copy = Copy(ROOT, options.commit, options.work.resolve())
    plan = {"commit": copy.commit, "seed": options.seed, "torture_seeds": options.torture_seeds,
            "without": options.without, "only": options.only}
    results = read_results(options.results) if options.results.exists() else []
    if any(result.get("plan") != plan for result in results):
        raise SystemExit(f"{options.results} was made with other options: {results[0].get('plan')}")

    mutants = [mutant for path in sorted(copy.source.glob("core/**/*.cpp"))
               for mutant in mutants_of(str(path.relative_to(copy.source)), path.read_text("utf-8"))]
    print(f"{len(mutants)} possible mutants at {copy.commit[:7]}", file=sys.stderr)
    random.Random(options.seed).shuffle(mutants)
    seen = {identity(result) for path in options.fresh_from for result in read_results(path)}
    mutants = [mutant for mutant in mutants if identity(vars(mutant)) not in seen]
    if options.survivors_of:
        mutants = list(survivors_among(mutants, read_results(options.survivors_of)))

    judges = judges_of(copy, options.torture_seeds, options.without, options.only)
    copy.make([judge.program for judge in judges], options.definitions, options.jobs)
    for judge in judges:
        judge.calibrate(copy)
        print(f"{judge.name} takes {judge.seconds:.1f} s", file=sys.stderr)

    for mutant in mutants[len(results):]:
        if counted(results) >= options.sample:
            break
        outcome = try_mutant(copy, mutant, judges, results)
        results.append({**outcome, **vars(mutant), "plan": plan})
        with options.results.open("a", encoding="utf-8") as file:
            print(json.dumps(results[-1]), file=file)
        print(f"{counted(results):4} {outcome.get('by', outcome['verdict']):12} {mutant}", file=sys.stderr)
    report(results)


if __name__ == "__main__":
    main()
