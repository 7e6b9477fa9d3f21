"""rcusim compare."""

import harness
import traces
from traces import ftrace, grace_period


def load(reader="2ms", cpu=2, duration="1s", more=()):
    return {"duration": duration, "machine": {"cpus": 4}, "kernel": {"hz": 1000}, "tasks": [
        {"name": "reader", "cpus": cpu, "loop": "forever",
         "steps": [{"read": {"exponential": reader}}, {"sleep": {"exponential": "1ms"}}]},
        {"name": "updater", "cpus": 1, "loop": "forever",
         "steps": [{"sleep": {"exponential": "3ms"}}, {"call_rcu": 5}, "synchronize_rcu"]}, *more]}


class Compare(traces.Case):
    def record(self, name, scenario, *options):
        self.rcusim("run", self.write("s.json", scenario), "--trace", name, *options)

    def test_other_seeds_differ_only_by_noise(self):
        self.record("a", load())
        for seed in (2, 3, 4):
            self.record("b", load(), "--seed", seed)
            result = self.json("compare", "a", "b", "--threshold", 0)
            self.assertEqual(result["beyond_noise"], [])
            self.assertNotEqual(result["figures"]["grace_periods"]["mean"]["change"], 0)

    def test_a_slowdown_fails_a_threshold_below_it_and_a_speedup_fails_none(self):
        summary = self.json("run", self.write("s.json", load()), "--trace", "a")
        self.record("b", load("20ms"))
        figure = self.json("compare", "a", "b")["figures"]["grace_periods"]
        self.assertEqual(figure["counts"][0], summary["grace_periods"]["count"])
        self.assertAlmostEqual(figure["mean"]["first"], summary["grace_periods"]["duration_ns"]["mean"], delta=1)
        self.assertEqual(figure["mean"]["verdict"], "beyond_noise")
        self.assertIn("mean of grace_periods grew", self.rcusim("compare", "a", "b", "--threshold", "10%", status=1).stdout)
        self.rcusim("compare", "a", "b", "--threshold", 5000)
        self.rcusim("compare", "b", "a", "--threshold", 0)
        self.assertEqual(list(self.json("compare", "a", "b", "--figure", "callbacks")["figures"]), ["callbacks"])

    def test_it_sees_that_another_cpu_reports_last(self):
        self.record("a", load("10ms", cpu=2))
        self.record("b", load("10ms", cpu=3))
        result = self.json("compare", "a", "b", "--threshold", 50)
        self.assertEqual(result["beyond_noise"], ["last_cpus"])
        self.assertGreater(result["last_cpus"]["2"]["first"], 0.5)
        self.assertGreater(result["last_cpus"]["3"]["second"], 0.5)

    def test_one_burst_of_callbacks_is_one_piece_of_evidence(self):
        for name, start in (("a", "1ms"), ("b", "3ms")):
            self.record(name, {"duration": "100ms", "machine": {"cpus": 2},
                               "tasks": [{"name": "t", "cpus": 1, "start": start, "steps": [{"call_rcu": 200}]}]},
                        "--events", "all")
        self.assertEqual(self.json("compare", "a", "b")["figures"]["callbacks"]["mean"]["verdict"], "too_few")
        self.assertIn("could never fail", self.rcusim("compare", "a", "b", "--threshold", 5, status=2).stderr)

    def test_a_grace_period_that_never_ends_is_a_regression(self):
        self.record("a", load())
        self.record("b", load(more=[{"name": "stuck", "cpus": 3, "start": "300ms", "steps": [{"read": "9s"}]}]))
        [regression] = self.json("compare", "a", "b", "--threshold", 50, status=1)["regressions"]
        self.assertIn("had not ended", regression)

    def test_a_recording_compares_with_a_run_and_a_gap_in_it_is_no_sample(self):
        self.record("a", load())
        self.write("k.txt", self.rcusim("export", "a", "--format", "ftrace", "-o", "-").stdout)
        self.rcusim("import", "k.txt", "-o", "k")
        result = self.json("compare", "a", "k", "--threshold", 0)
        self.assertAlmostEqual(result["figures"]["grace_periods"]["mean"]["change"], 0, places=3)
        self.imported(ftrace([*grace_period(1), *grace_period(5)[:3], "...", *grace_period(5)[5:], *grace_period(9)]))
        self.assertEqual(self.json("compare", "a", "kernel.jsonl")["figures"]["grace_periods"]["counts"][1], 2)

    def test_bad_usage_names_its_cause(self):
        self.record("a", load(duration="100ms"))
        self.record("empty", load(duration="1us"))
        for words, message in [(["a", "empty"], "nothing to compare"), (["-", "-"], "standard input"),
                               (["a", "a", "--threshold", "ten"], "percentage"),
                               (["a", "a", "--threshold=-1"], "percentage"),
                               (["a", "a", "--figure", "grace_period"], "grace_periods")]:
            self.assertIn(message, self.rcusim("compare", *words, status=2).stderr)


if __name__ == "__main__":
    harness.main()
