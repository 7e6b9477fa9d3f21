"""The programs that may catch a mutant."""

import dataclasses
import pathlib
import re
import sys
import xml.etree.ElementTree as xml
from typing import Optional

from mutate_build import Copy, Done, run_bounded

# These hold recordings of earlier runs, or test what lies outside the core.
OTHER_SUITES = {"released", "scenario", "sim", "study", "torture", "trace"}
SCRIPTS = ["model", "stall_scenarios", "torture", "trace_srcu", "trace_versions"]


@dataclasses.dataclass
class Judge:
    name: str
    program: str  # Relative to the build folder.
    arguments: list[str]
    script: Optional[pathlib.Path] = None  # It drives the program.
    unmutated: Optional[Done] = None

    @property
    def seconds(self) -> float:
        return self.unmutated.seconds if self.unmutated else 200

    def run(self, copy: Copy, program: pathlib.Path, *more: str) -> Done:
        command = [sys.executable, "-B", self.script] if self.script else [program]
        return run_bounded([*map(str, command), *self.arguments, *more], copy.scratch,
                           2 + 3 * self.seconds, {"RCUSIM": str(program)})

    def calibrate(self, copy: Copy) -> None:
        """Times it on the unmutated build. Cases that fail there would catch anything, and go."""
        program = copy.build / self.program
        done = self.run(copy, program)
        if not done.passed and self.name != "torture":
            self.leave_out_failures(copy, program, done.output)
            done = self.run(copy, program)
        if not done.passed:
            raise SystemExit(f"{self.name} fails without a mutant:\n{done.output[-1000:]}")
        self.unmutated = done
        if self.name != "torture":
            self.arguments.append("--failfast" if self.script else "--abort")

    def leave_out_failures(self, copy: Copy, program: pathlib.Path, output: str) -> None:
        if self.script:
            case = r"\w+ \(__main__\.(\w+\.\w+)\)"
            failed = set(re.findall(f"^(?:FAIL|ERROR): {case}", output, re.M))
            self.arguments = sorted(set(re.findall(case, output)) - failed)
        else:
            self.run(copy, program, "--reporter", "xml", "--out", "cases.xml")
            failed = {case.attrib["name"] for case in xml.parse(copy.scratch / "cases.xml").iter("TestCase")
                      if case.find("OverallResult[@success='false']") is not None}
            self.arguments += ["~" + re.sub(r'([,\[\\"~])', r"\\\1", name) for name in sorted(failed)]
        for name in sorted(failed):
            print(f"warning: left out, as it fails without a mutant: {self.name}: {name}", file=sys.stderr)


def judges_of(copy: Copy, seeds: int, without: list[str], only: Optional[str]) -> list[Judge]:
    """Unless `only` names a test, the first is torture, which also prints what each of its runs did."""
    scenarios = [str(path) for path in sorted(copy.source.glob("scenarios/*.json"))]
    suites = {path.parent.name for path in copy.source.glob("tests/*/*_test.cpp")} - OTHER_SUITES
    cases = [f"~{name}" for name in without if "*" in name]
    tests = [Judge(suite, f"tests/{suite}_tests", list(cases)) for suite in sorted(suites)]
    tests += [Judge(f"cli.{name}", "rcusim", [], copy.source / f"tests/cli/test_{name}.py")
              for name in SCRIPTS]
    names = [test.name for test in tests]
    for name in [*without, only]:
        if name and "*" not in name and name not in names:
            raise SystemExit(f"no test is named {name}: they are {', '.join(names)}")
    if only:
        return [test for test in tests if test.name == only]
    return [Judge("torture", "fingerprints", [str(seeds), *scenarios]),
            *(test for test in tests if test.name not in without)]
