"""The scenarios of scenarios/stalls print the warnings that real kernels printed for those faults."""

import json

import harness
from harness import ROOT

# Each has what Linux printed, and where diagnose must rank the cause.
EXPECTED = {
    "blocked-reader": (r"\(CPUs 208-223\): P\d+/1:b\.\.l\n.*t=15002 ", "blocked-reader", 1),
    "leaked-lock": (r"tasks:\n.*Tasks blocked.*\n.*t=18002 ", "blocked-reader", 1),
    "loop-on-kthread-cpu": (r"self-detected.*\n.*\t0-\.\.\.\.:.*\n.*t=2100\d ", "kernel-loop", 1),
    "short-expedited-timeout": (r"\{ 0-\.\.\.\.? \} 21 jiffies", "short-timeout", 1),
    "throttled-kthread": (r"(?s)fqs=2\d .*starved for 209\d\d jiffies.*state=0x0", "kthread-starved", 3),
    "timer-storm": (r"0-\.\.\.\.: \(25 ticks this GP\).*fqs=1050 \n.*detected by 1, t=2102 ", "irq-storm", 1),
}


class StallScenarios(harness.Case):
    def test_each_prints_its_warning_and_is_diagnosed(self):
        paths = sorted((ROOT / "scenarios/stalls").glob("*.json"))
        self.assertEqual([path.stem for path in paths], sorted(EXPECTED))
        for path in paths:
            with self.subTest(path.name):
                pattern, cause, rank = EXPECTED[path.stem]
                text = self.json("run", path)["stalls"][0]["text"]
                self.assertRegex(text, pattern)
                causes = self.json("diagnose", "-", input=text)["causes"]
                self.assertIn(cause, [found["cause"] for found in causes[:rank]])

    def test_a_storm_that_ends_lets_the_grace_period_end(self):
        storm = ROOT / "scenarios/stalls/timer-storm.json"
        summary = self.json("run", storm, "--set", "interrupts.0.end=2s", "--set", "tasks.1.steps.0.kernel=1s",
                            "--set", "expect={}")
        self.assertEqual((summary["stalls"], summary["callbacks"]["invoked"]), ([], 476))

    def test_a_storm_without_a_duration_soon_ends_with_its_finding(self):
        scenario = {"machine": {"cpus": 2}, "tasks": [{"cpus": 0, "start": "1ms", "steps": [{"user": "1ms"}]}],
                    "interrupts": [{"cpus": 0, "every": "100us", "steps": [{"kernel": "100us"}]}]}
        summary = json.loads(self.rcusim("run", self.write("storm.json", scenario), "--json", status=1).stdout)
        self.assertEqual(summary["violations"][0]["kind"], "liveness")
        self.assertLess(summary["simulated_ns"], 120e9)


if __name__ == "__main__":
    harness.main()
