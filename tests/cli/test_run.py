"""rcusim run: its outputs, its exit statuses, and what it leaves behind."""

import json
import os
import pty
import resource
import signal
import subprocess

from harness import RCUSIM, Case, events, main

SMALL = {
    "machine": {"cpus": 4},
    "tasks": [{"name": "reader", "cpus": 2, "loop": "forever", "steps": [{"read": "20ms"}]},
              {"name": "waiter", "cpus": 1, "start": "1ms", "loop": 3, "steps": ["synchronize_rcu"]}],
}
ENDLESS = ["--set", "duration=100000s", "--set", "tasks.waiter.loop=forever"]
DIST = {"count", "min", "mean", "p50", "p99", "max"}


class Run(Case):
    def setUp(self):
        super().setUp()
        self.write("s.json", SMALL)

    def files(self):
        return sorted(path.name for path in self.dir.iterdir())

    def test_the_summary_for_programs_and_for_people(self):
        summary = self.json("run", "s.json")
        self.assertRegex(summary["digest"], "^[0-9a-f]{16}$")
        self.assertEqual(summary["waits"]["synchronize_rcu"]["count"], 3)
        self.assertEqual(summary["waits"]["rcu_barrier"], dict.fromkeys(DIST, 0))
        self.assertEqual((summary["tree"], summary["violations"]), ({"levels": 1, "nodes": 1}, []))
        done = self.rcusim("run", "s.json")
        self.assertIn(summary["digest"], done.stdout)
        self.assertRegex(done.stdout, r"synchronize_rcu +3 ")
        self.assertEqual(done.stderr, "")

    def test_a_trace_holds_its_scenario_and_its_summary(self):
        summary = self.json("run", "s.json", "--seed", 5, "--trace", "t.jsonl")
        text = (self.dir / "t.jsonl").read_text()
        lines = text.splitlines()
        self.assertEqual(json.loads(lines[-1])["summary"], summary)
        again = json.dumps(json.loads(lines[0])["scenario"])
        self.assertEqual(self.rcusim("run", "-", "--trace", "-", input=again).stdout, text)

    def test_filters_change_the_trace_and_not_the_run(self):
        whole = self.json("run", "s.json", "--trace", "whole.jsonl")
        part = self.json("run", "s.json", "--trace", "part.jsonl", "--events", "grace_period",
                         "--from", "5 jiffies", "--to", "50ms")
        self.assertEqual(part, whole)
        wanted = [event for event in events(self.dir / "whole.jsonl")
                  if event["ev"] == "grace_period" and 20e6 <= event["t"] <= 50e6]
        self.assertTrue(wanted)
        self.assertEqual(list(events(self.dir / "part.jsonl")), wanted)

    def test_bad_options_write_nothing(self):
        for args, message in [(["--from", "5"], "--from"), (["--from", "2s", "--to", "1s"], "later"),
                              (["--events", "grace"], "grace_period"), (["--inject", "x"], "stale-qs")]:
            self.assertIn(message, self.rcusim("run", "s.json", "--trace", "t", *args, status=2).stderr)
        self.rcusim("run", "s.json", "--trace", "./s.json", status=2)
        self.assertEqual(self.files(), ["s.json"])
        self.assertEqual(json.loads((self.dir / "s.json").read_text()), SMALL)

    def test_expect_decides_the_status(self):
        expect = "expect.waits.synchronize_rcu.count"
        self.assertIn("is met", self.rcusim("run", "s.json", f"--set={expect}.equals=3").stdout)
        failed = "waits.synchronize_rcu.count is 3, expected at least 4"
        self.assertIn(failed, self.rcusim("run", "s.json", f"--set={expect}.min=4", status=1).stdout)
        done = self.rcusim("run", "s.json", f"--set={expect}.min=4", "--json", status=1)
        self.assertEqual(json.loads(done.stdout)["violations"], [])
        self.assertIn(failed, done.stderr)

    def test_a_violation_prints_a_command_that_repeats_it(self):
        self.write("it's $HOME.json", SMALL)
        path = f"{os.path.dirname(RCUSIM)}{os.pathsep}{os.environ['PATH']}"
        for source in ("it's $HOME.json", "-"):
            first = self.rcusim("run", source, "--inject", "sync-returns-early", "--cmdline",
                                "quiet skew_tick=1", input=json.dumps(SMALL), status=1).stdout
            story, command = first.split("To repeat it: ")
            self.assertIn("VIOLATION of safety", story)
            again = subprocess.run(["sh", "-c", command], cwd=self.dir, capture_output=True, text=True,
                                   env={**os.environ, "PATH": path})
            self.assertEqual((again.returncode, again.stdout.split("To repeat")[0]), (1, story))

    def test_a_full_disk_keeps_the_old_trace(self):
        self.write("t.jsonl", "old")
        done = self.rcusim("run", "s.json", "--trace", "t.jsonl", status=3,
                           preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)))
        self.assertIn("t.jsonl", done.stderr)
        self.assertEqual((self.files(), (self.dir / "t.jsonl").read_text()), (["s.json", "t.jsonl"], "old"))

    def test_progress_shows_on_a_terminal_and_ctrl_c_leaves_no_file(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        with subprocess.Popen([RCUSIM, "run", "s.json", "--trace", "t.jsonl", "--events", "hotplug",
                               "--set", "machine.cpus=256", "--set", "tasks.reader.cpus=all", *ENDLESS],
                              cwd=self.dir, stderr=theirs,
                              preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
            os.close(theirs)
            self.addCleanup(run.kill)
            shown = os.read(ours, 1000)
            run.send_signal(signal.SIGINT)
            self.assertEqual(run.wait(60), -signal.SIGINT)
        self.assertIn(b"simulated", shown)
        self.assertEqual(self.files(), ["s.json"])


if __name__ == "__main__":
    main()
