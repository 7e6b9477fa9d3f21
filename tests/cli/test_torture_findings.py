"""What torture has found in the model stays fixed, and skipping ticks changes only the speed."""

from harness import ROOT, Case, main

FIXED = sorted((ROOT / "tests/torture/fixed").glob("*.json"))


class Skipping(Case):
    def assert_same_run(self, *args):
        self.assertEqual(self.json("run", *args), self.json("run", *args, "--no-skip"))

    def test_loads_that_once_failed_torture_are_clean_and_the_same_both_ways(self):
        self.assertTrue(FIXED)
        for scenario in FIXED:
            with self.subTest(scenario.stem):
                self.assert_same_run(scenario)

    def test_busy_cpus_under_an_updater(self):
        scenario = self.write("busy.json", {
            "version": 1, "duration": "2s", "machine": {"cpus": 40},
            "tasks": [{"name": "user", "cpus": "1-30", "loop": "forever", "steps": [{"user": "300ms"}]},
                      {"name": "reader", "cpus": "31-39", "loop": "forever", "steps": [{"read": "200ms"}]},
                      {"name": "updater", "cpus": "0", "loop": "forever",
                       "steps": ["synchronize_rcu", {"sleep": "100ms"}]}]})
        for version in ("5.4", "6.1", "6.12", "6.18"):
            with self.subTest(version):
                self.assert_same_run(scenario, "--set", f'kernel.version="{version}"')


class Combinations(Case):
    def test_separate_flavors_cannot_protect_a_real_time_kernel(self):
        scenario = self.write("rt.json", {
            "version": 1, "machine": {"cpus": 2},
            "kernel": {"version": "6.12", "preempt_rt": True, "flavors": "separate"},
            "tasks": [{"name": "updater", "cpus": "0", "steps": ["synchronize_rcu"]}]})
        self.assertIn("real-time kernel preempts", self.rcusim("run", scenario, status=2).stderr)


if __name__ == "__main__":
    main()
