"""A copy of the project at one commit, whose programs can be linked with one source changed."""

import dataclasses
import json
import math
import os
import pathlib
import resource
import shlex
import signal
import subprocess
from typing import Optional, Sequence

MEMORY_LIMIT = 4 << 30
WALL_SECONDS = 900  # For a step that hangs without using the processor.


@dataclasses.dataclass
class Done:
    passed: bool
    output: str
    seconds: float  # Of processor time, which other work on the machine does not stretch.


def processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def run_bounded(command: Sequence[str], folder: pathlib.Path, seconds: float,
                environment: Optional[dict[str, str]] = None) -> Done:
    """Fails if the command does, or if one of its processes passes the time or memory allowed."""
    def limit() -> None:
        os.setpgid(0, 0)
        resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(seconds), math.ceil(seconds)))
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, MEMORY_LIMIT))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    began = processor_seconds()
    with subprocess.Popen(command, cwd=folder, env={**os.environ, **(environment or {})},
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, errors="replace", preexec_fn=limit) as process:
        try:
            output = process.communicate(timeout=WALL_SECONDS)[0]
        except subprocess.TimeoutExpired:
            output = "timed out"
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    if process.returncode < 0:
        output += f"\nended by {signal.Signals(-process.returncode).name}"
    return Done(process.returncode == 0, output, processor_seconds() - began)


def call(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{shlex.join(done.args)} failed:\n{done.stdout[-4000:]}{done.stderr}")
    return done.stdout


class Copy:
    """Mutants are compiled and linked beside the copy, so an interrupted run leaves it sound."""

    def __init__(self, origin: pathlib.Path, revision: str, work: pathlib.Path) -> None:
        self.commit = call("git", "-C", origin, "rev-parse", "--verify", f"{revision}^{{commit}}").strip()
        self.source = work / "copy"
        self.build = self.source / "build"
        self.scratch = work / "mutant"
        self.scratch.mkdir(parents=True, exist_ok=True)
        if not self.source.exists():
            call("git", "clone", "--shared", "--no-checkout", origin, self.source)
        call("git", "-C", self.source, "checkout", "--detach", self.commit)
        self.commands: dict[str, str] = {}
        self.linked: set[str] = set()

    def make(self, programs: Sequence[str], definitions: Sequence[str], jobs: int) -> None:
        """The `dev` preset has one object for each source, which is what lets one be replaced."""
        call("cmake", "-S", self.source, "--preset", "dev", "-B", self.build, "-G", "Ninja",
             *(f"-D{definition}" for definition in definitions))
        call("ninja", "-C", self.build, f"-j{jobs}", *programs)
        steps = json.loads(call("ninja", "-C", self.build, "-t", "compdb"))
        self.commands = {step["output"]: step["command"] for step in steps}

    def compile_mutant(self, path: str, text: str) -> bool:
        inside_core = pathlib.Path(path).relative_to("core")
        output = f"core/CMakeFiles/rcusim_core.dir/{inside_core}.o"
        changed = self.scratch / "mutant.cpp"
        changed.write_text(text, encoding="utf-8")
        renamed = {output: str(self.scratch / "mutant.o"), f"{output}.d": str(self.scratch / "mutant.d")}
        *words, _original = (renamed.get(word, word) for word in shlex.split(self.commands[output]))
        self.linked.clear()
        # A missing return is no mutant with a meaning. Any other warning is.
        lenient = ["-Wno-error", "-Werror=return-type"]
        return run_bounded([*words, *lenient, str(changed)], self.build, 120).passed

    def link_mutant(self, program: str) -> pathlib.Path:
        """The mutant's object stands before the library, so the original is never drawn from it."""
        linked = self.scratch / pathlib.Path(program).name
        if program not in self.linked:
            words = [word for word in shlex.split(self.commands[program]) if word not in (":", "&&")]
            words[words.index("-o") + 1] = str(linked)
            words.insert(words.index("core/librcusim_core.a"), str(self.scratch / "mutant.o"))
            call("env", "-C", self.build, *words)
            self.linked.add(program)
        return linked
