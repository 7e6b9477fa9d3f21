"""rcusim diagnose: real logs against their keys, the scenarios that it saves, and bad input."""

import gzip
import json
import resource
import subprocess
import unittest

import harness
from harness import KERNEL_DATA, RCUSIM, ROOT

LOGS = ROOT / "scenarios/logs"
PUBLIC = KERNEL_DATA.parent / "stalls/public"
STORM = LOGS / "5.4-storm.txt"
BARE = """rcu: INFO: rcu_sched self-detected stall on CPU
rcu: \t3-....: (6499 ticks this GP) idle=52a/1/0x4000000000000002 softirq=9/9 fqs=3249
\t(t=6500 jiffies g=41 q=7)
"""


class KnownCauses(harness.Case):
    def check_folder(self, folder):
        for line in (folder / "key.jsonl").read_text().splitlines():
            key = json.loads(line)
            with self.subTest(key["file"]):
                found = self.json("diagnose", folder / key["file"], "-o", "again.json")
                self.assertEqual([{name: warning[name] for name in key["warnings"][0]}
                                  for warning in found["warnings"]], key["warnings"])
                self.assertEqual(found["hz"], key["hz"])
                # A key may know the version from elsewhere than the log.
                if found["kernel"] is not None or "Linux version" in (folder / key["file"]).read_text():
                    self.assertTrue(found["kernel"].startswith(key["kernel"]))
                if key["cause_established"]:
                    self.assertEqual(found["causes"][0]["cause"], key["cause"])
                logged, again = key["warnings"][0], self.json("run", "again.json")["stalls"]
                stall = next(one for one in reversed(again) if one["kind"] == logged["kind"])
                self.assertEqual(stall["cpus"], logged["cpus"])
                if logged["jiffies"] is not None:
                    self.assertAlmostEqual(stall["jiffies"], logged["jiffies"], delta=0.02 * logged["jiffies"])

    def test_stalls_provoked_on_real_kernels(self):
        self.check_folder(LOGS)

    @unittest.skipUnless(PUBLIC.is_dir(), "no public stall reports")
    def test_public_reports(self):
        self.check_folder(PUBLIC)


class Words(harness.Case):
    def said(self, *args):
        return " ".join(self.rcusim("diagnose", *args).stdout.split())

    def test_it_names_the_function_below_the_interrupt(self):
        self.assertIn("Stack work_us (task load0)", self.said(LOGS / "5.4-long-reader.txt"))

    def test_it_clears_idle_cpus(self):
        text = self.said(LOGS / "6.18-starved.txt")
        self.assertIn("Innocent CPUs 1-3: idle", text)
        self.assertIn("it is runnable", text)

    def test_causes_that_look_alike_come_with_a_way_to_decide(self):
        causes = self.json("diagnose", self.write("log", BARE))["causes"]
        self.assertEqual([cause["cause"] for cause in causes], ["kernel-loop", "irq-storm"])
        self.assertTrue(causes[1]["tied_with_first"])
        self.assertIn("rcu_cpu_stall_cputime=1", causes[1]["next_steps"][-1])

    def test_an_assumed_hz_is_said_and_can_be_settled(self):
        log = self.write("log", BARE)
        self.assertIn("HZ could be 100 or 250; 250 is assumed", self.said(log))
        self.assertIsNone(self.json("diagnose", log)["hz"])
        for option in (["--hz", 100], ["--kconfig", self.write("config", "CONFIG_HZ=100\n")],
                       ["--cmdline", "quiet rcupdate.rcu_cpu_stall_timeout=65"],
                       ["--cmdline", self.write("cmdline", "rcupdate.rcu_cpu_stall_timeout=65\n")]):
            found = self.json("diagnose", log, *option)
            self.assertEqual((found["hz"], found["timeout"]), (100, 65), option)

    def test_an_old_kernel_is_reproduced_with_a_note(self):
        log = self.write("log", "INFO: rcu_sched self-detected stall on CPU { 2}  (t=2100 jiffies)\n"
                                "Pid: 9, comm: \x1b[2Jx Not tainted 3.4.7 #1\n")
        self.assertIn("Linux 3.4.7 is older than the model", self.said(log, "-o", "old.json"))
        self.assertTrue((self.dir / "old.json").read_text().startswith("// The theory: kernel code loops"))


class Input(harness.Case):
    def test_a_log_without_a_warning_is_no_error(self):
        log = self.write("log", "[    0.1] rcu: Hierarchical RCU implementation.\n")
        found = self.json("diagnose", log, "-o", "none.json")
        self.assertEqual((found["warnings"], found["causes"], found["reproduction"]), ([], [], None))
        self.assertFalse((self.dir / "none.json").exists())

    def test_saved_forms_and_standard_input_read_alike(self):
        text, expected = STORM.read_text(), self.json("diagnose", STORM)
        for content in (text.replace("\n", "\r\n").encode("utf-16"), gzip.compress(text.encode())):
            self.assertEqual(self.json("diagnose", self.write("log", content)), expected)
        self.assertEqual(self.json("diagnose", "-", input=text), expected)

    def test_bad_usage_is_refused(self):
        log = self.write("log", BARE)
        self.assertIn("missing", self.rcusim("diagnose", "missing", status=2).stderr)
        self.assertIn("--hz", self.rcusim("diagnose", log, "--hz", 0, status=2).stderr)
        self.rcusim("diagnose", log, "-o", log, status=2)
        self.assertEqual(log.read_text(), BARE)

    def test_memory_does_not_grow_with_the_log(self):
        def peak_after(megabytes):
            with subprocess.Popen([RCUSIM, "diagnose", "-", "--json"], stdin=subprocess.PIPE,
                                  stdout=subprocess.PIPE) as child:
                for _ in range(megabytes):
                    child.stdin.write((b"[   12.000000] usb 1-1: " + b"x" * 999 + b"\n") * 1024)
                output = child.communicate(BARE.encode())[0]
            self.assertEqual(json.loads(output)["warnings"][0]["line"], 1024 * megabytes + 1)
            return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        small = peak_after(4)
        self.assertLess(peak_after(200) - small, 50 * 1024)


if __name__ == "__main__":
    harness.main()
