"""What every command shares, and rcusim tree."""

import json
import os
import re
import subprocess

from harness import KERNEL_DATA, RCUSIM, ROOT, Case, main, needs_kernel_data


class Usage(Case):
    def test_every_command_has_help_with_an_example(self):
        listing = self.rcusim("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        commands = re.findall(r"^  (\w+)", listing, re.M)
        self.assertIn("tree", commands)
        for command in commands:
            text = self.rcusim(command, "--help").stdout
            self.assertRegex(text, rf"Examples?:\n(.*\n)*.*rcusim {command}\b")
            self.assertEqual(text, self.rcusim("help", command).stdout)

    def test_commands_that_write_a_file_report_it_as_json(self):
        self.rcusim("run", ROOT / "scenarios/barrier.json", "--trace", "t.jsonl")
        self.assertEqual(self.json("report", "t.jsonl", "-o", "t.html"), {"output": "t.html"})
        exported = self.json("export", "t.jsonl", "--format", "ftrace", "-o", "t.txt")
        self.assertEqual(exported["written"], self.json("import", "t.txt", "-o", "u.jsonl")["used"])
        for name in ("-", "/dev/stdout"):
            done = self.rcusim("import", "t.txt", "-o", name, "--json")
            self.assertEqual(done.stdout, (self.dir / "u.jsonl").read_text())
            self.assertEqual(json.loads(done.stderr)["used"], exported["written"])

    def test_version(self):
        self.assertRegex(self.rcusim("--version").stdout, r"^rcusim \d+\.\d+\.\d+ \(model \d+\)\n$")

    def test_bad_usage_names_the_mend(self):
        for words, message in [
            ([], "Usage:"),
            (["tre"], 'did you mean "tree"?'),
            (["tree"], "--cpus N is missing"),
            (["tree", "--cpu", 4], 'did you mean "--cpus"?'),
            (["tree", "--cpus", 4, "--fanout-l", 2], 'unknown option "--fanout-l"'),
            (["tree", "--cpus", 4, "--fanout_leaf", 2], 'did you mean "--fanout-leaf"?'),
            (["tree", "--cpus"], "--cpus"),
            (["tree", "--cpus", "4k"], 'whole number from 1 to 4194304, not "4k"'),
            (["tree", "--cpus", -4], "whole number"),
            (["tree", "--cpus", 4, "--cpus", 8], "more than once"),
            (["tree", "--cpus", 4, "--exact=no"], "--exact"),
            (["tree", "--cpus", 4, "big"], 'unexpected argument "big"'),
            (["tree", "--cpus", 4, "--word-bits", 16], "32 or 64"),
            (["tree", "--cpus", 4, "--word-bits", 32, "--fanout", 33], "from 2 to 32"),
            (["tree", "--cpus", 17, "--fanout", 2, "--fanout-leaf", 2], "at most 16"),
            (["run", "s.json", "--trace", "--json"], "--trace needs a value before --json"),
            (["tree", "--cpus="], 'not ""'),
            (["resolve"], "SCENARIO is missing"),
            (["\x1b[2J"], r"\x1b[2J"),
        ]:
            with self.subTest(words):
                done = self.rcusim(*words, status=2)
                self.assertIn(message, done.stderr)
                self.assertEqual(done.stdout, "")

    def test_a_full_disk_is_a_failure(self):
        with open("/dev/full", "w") as full:
            done = subprocess.run([RCUSIM, "tree", "--cpus", "4"], stdout=full,
                                  stderr=subprocess.PIPE, text=True)
        self.assertEqual(done.returncode, 3)
        self.assertIn("standard output", done.stderr)

    def test_a_closed_pipe_ends_the_command_quietly(self):
        reader, writer = os.pipe()
        os.close(reader)
        done = subprocess.run([RCUSIM, "tree", "--cpus", "4096", "--json"], stdout=writer,
                              stderr=subprocess.PIPE)
        os.close(writer)
        self.assertEqual((done.returncode, done.stderr), (3, b""))


class Tree(Case):
    def nodes(self, *args):
        return [[node[field] for field in ("level", "grplo", "grphi", "grpnum")]
                for node in self.json("tree", *args)["nodes"]]

    @needs_kernel_data
    def test_equals_the_trees_that_linux_built(self):
        cases = [json.loads(line) for line in (KERNEL_DATA / "geometry.jsonl").read_text().splitlines()]
        self.assertTrue(cases)
        for case in cases:
            args = ["--cpus", case["cpus"], "--fanout", case["fanout"],
                    "--fanout-leaf", case["fanout_leaf"], *["--exact"] * case["exact"]]
            self.assertEqual(self.nodes(*args), case["nodes"], args)

    def test_balances_unless_exact(self):
        self.assertEqual(self.nodes("--cpus", 17), [[0, 0, 16, 0], [1, 0, 8, 0], [1, 9, 16, 1]])
        self.assertEqual(self.nodes("--cpus", 17, "--exact")[1:], [[1, 0, 15, 0], [1, 16, 16, 1]])

    def test_the_fanout_follows_the_word(self):
        self.assertEqual(self.json("tree", "--cpus", 1024)["levels"], 2)
        self.assertEqual(self.json("tree", "--cpus", 1024, "--word-bits", 32)["levels"], 3)

    def test_the_largest_tree_fits_on_a_screen(self):
        text = self.rcusim("tree", "--cpus", 4194304).stdout
        self.assertIn("4 levels, 266305 nodes", text)
        self.assertLess(len(text), 1000)


if __name__ == "__main__":
    main()
