"""Skipping ticks changes nothing but the speed."""

from harness import ROOT, Case, main

FIXED = sorted((ROOT / "tests/torture/fixed").glob("*.json"))


class Skipping(Case):
    def assert_same_run(self, *args):
        self.assertEqual(self.json("run", *args), self.json("run", *args, "--no-skip"))

    def test_loads_in_which_torture_saw_a_difference(self):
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


if __name__ == "__main__":
    main()
