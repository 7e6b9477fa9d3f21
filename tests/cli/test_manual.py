"""The reference, the man page and completion, which come from the commands' own data."""

import re
import shutil
import subprocess
import unittest

from harness import ROOT, Case, main


class Manual(Case):
    def test_the_reference_in_docs_is_current(self):
        self.assertEqual((ROOT / "docs/commands.md").read_text(), self.rcusim("manual").stdout,
                         "run: rcusim manual -o docs/commands.md")

    @unittest.skipUnless(shutil.which("groff"), "no groff")
    def test_the_man_page_sets_cleanly_and_has_every_option_and_example(self):
        page = subprocess.run(["groff", "-man", "-Tascii", "-ww", "-P-cbou", "-rLL=300n"], text=True,
                              input=self.rcusim("manual", "--format", "man").stdout, capture_output=True)
        self.assertEqual((page.returncode, page.stderr), (0, ""))
        for command in re.findall(r"^## (\w+)", self.rcusim("manual").stdout, re.M):
            text = self.rcusim(command, "--help").stdout
            for piece in re.findall(r"--[a-z-]+|(?<=^  )rcusim \w+ .*-.*", text, re.M):
                self.assertIn(piece, page.stdout)

    def complete(self, *words):
        script = 'source ./completion; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _rcusim; printf "%s\\n" "${COMPREPLY[@]}"'
        done = subprocess.run(["bash", "-uc", script, "bash", "rcusim", *words], cwd=self.dir,
                              text=True, capture_output=True)
        self.assertEqual(done.stderr, "")
        return sorted(filter(None, done.stdout.splitlines()))

    def test_bash_completes_commands_options_choices_and_files(self):
        self.rcusim("manual", "--format", "bash", "-o", "completion")
        self.write("a trace.jsonl", "")
        for words, expected in [
            (["ex"], ["explain", "explore", "export"]),
            (["help", "expla"], ["explain"]),
            (["explain", "--g"], ["--gp"]),
            (["explain", "a"], ["a trace.jsonl"]),
            (["explain", "--gp", ""], []),
            (["export", "--format", ""], ["ftrace", "perfetto"]),
            (["export", "--format", "=", "p"], ["perfetto"]),
            (["report", "x", "-o", "a"], ["a trace.jsonl"]),
            (["nonsense", ""], []),
        ]:
            with self.subTest(words):
                self.assertEqual(self.complete(*words), expected)


if __name__ == "__main__":
    main()
