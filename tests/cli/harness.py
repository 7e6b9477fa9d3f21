"""What the command-line tests share: a scratch folder, the built command, visible skips."""

import json
import os
import pathlib
import subprocess
import sys
import tempfile
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("RCUSIM_BUILD", ROOT / "build"))
RCUSIM = os.environ.get("RCUSIM", str(BUILD / "rcusim"))
KERNEL_DATA = pathlib.Path(os.environ.get("RCUSIM_KERNEL_DATA") or BUILD / "no-data/kernel")

needs_kernel_data = unittest.skipUnless(KERNEL_DATA.is_dir(), "RCUSIM_KERNEL_DATA names no recordings of real kernels")
slow_under_sanitizers = unittest.skipIf(
    (BUILD / "CMakeCache.txt").is_file() and "-fsanitize" in (BUILD / "CMakeCache.txt").read_text(),
    "minutes under sanitizers, and every build gives the same figures")


class Case(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.dir = pathlib.Path(scratch.name)

    def rcusim(self, *args, status=0, **options):
        """Runs the command in the scratch folder and requires this exit status."""
        done = subprocess.run([RCUSIM, *map(str, args)], cwd=self.dir, capture_output=True,
                              text=True, timeout=900, **options)
        self.assertEqual(done.returncode, status, done.stdout[-2000:] + done.stderr[-2000:])
        return done

    def json(self, *args, **options):
        return json.loads(self.rcusim(*args, "--json", **options).stdout)

    def write(self, name, content):
        """Saves bytes or text as they are, and anything else as JSON."""
        if not isinstance(content, (str, bytes)):
            content = json.dumps(content, indent=1)
        path = self.dir / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path


def events(path):
    """The events of a trace, without its first and last line."""
    with open(path) as lines:
        for line in lines:
            event = json.loads(line)
            if "t" in event and event.get("ev") != "end":
                yield event


def main():
    """Runs the file's tests. Exits with 77, which ctest shows as skipped, if all were skipped."""
    result = unittest.main(exit=False, verbosity=2).result
    if not result.wasSuccessful():
        sys.exit(1)
    sys.exit(77 if len(result.skipped) >= result.testsRun else 0)
