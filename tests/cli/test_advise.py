"""rcusim advise."""

import json

import harness

WAITER = {"name": "waiter", "cpus": 1, "loop": 2, "steps": ["synchronize_rcu"]}
BUSY = {"name": "busy", "cpus": "all", "loop": "forever", "steps": [{"user": "1s"}]}


def load(cpus, *tasks, **more):
    return {"machine": {"cpus": cpus}, "tasks": tasks, **more}


def settings(keys):
    return [f"--set={key}={json.dumps(value)}" for key, value in keys.items()]


class Advise(harness.Case):
    def advise(self, scenario, *args, **options):
        self.write("load.json", scenario)
        return self.json("advise", "load.json", "--seeds", 3, *args, **options)

    def test_a_contended_leaf_is_advised_away_with_lines_that_give_the_chosen_kernel(self):
        self.write("config", "CONFIG_PREEMPT=y\nCONFIG_RCU_FANOUT_LEAF=64\n")
        advice = self.advise(load(128, BUSY, WAITER), "--goal", "jitter", "--kconfig", "config",
                             "--set", "machine.costs.tick_jitter=2us")
        self.assertEqual(advice["current"]["kernel.fanout_leaf"], 64)
        [own] = [entry for entry in advice["ranking"] if entry["point"] == advice["current"]]
        self.assertFalse(own["against_best"]["within_noise"])
        self.assertGreater(own["against_best"]["change"], 0.5)
        self.assertEqual(advice["best"], advice["ranking"][0]["point"])
        self.assertTrue(advice["best"]["kernel.skew_tick"])

        self.write("config", "\n".join(advice["kconfig"]))
        pasted = self.json("resolve", "load.json", "--kconfig", "config", "--cmdline",
                           "rcutree.rcu_fanout_leaf=2 skew_tick=0 " + advice["cmdline"])["kernel"]
        self.assertEqual({key: pasted[key.split(".")[1]] for key in advice["best"]}, advice["best"])

    def test_each_goal_ranks_by_its_own_figure_which_a_plain_run_confirms(self):
        for goal in "latency", "jitter", "cpu":
            advice = self.advise(load(70, BUSY, WAITER), "--goal", goal)
            means = [entry[goal]["mean"] for entry in advice["ranking"]]
            self.assertEqual(means, sorted(means))
            self.assertEqual([entry["name"] for entry in advice["sensitivity"][:2]],
                             ["costs_halved", "costs_doubled"])
        entry = advice["ranking"][-1]
        waits = [self.json("run", "load.json", "--seed", seed, *settings(entry["point"]))
                 ["waits"]["synchronize_rcu"]["mean"] for seed in (1, 2, 3)]
        self.assertAlmostEqual(entry["latency"]["mean"], sum(waits) / 3, delta=1)

    def test_on_an_idle_machine_the_scan_interval_matters_more_than_the_fanout(self):
        advice = self.advise(load(2048, WAITER))
        [scan] = [lever for lever in advice["levers"] if "jiffies_till_first_fqs" in lever["set"]]
        self.assertTrue(scan["matters_more"])
        self.assertTrue(advice["survives"])
        self.assertLess(scan["against_best"]["latency"]["change"], -0.5)
        self.assertTrue(any("more than the fanout: a scan" in note for note in advice["notes"]))

    def test_the_verdict_leads_with_a_line_that_gives_what_it_promises(self):
        plan = self.advise(load(2048, WAITER))["boot_only"]
        self.assertEqual([change["name"] for change in plan["changes"]][0], "shorter_scan_interval")
        self.assertLess(plan["against_current"]["latency"]["change"], -0.5)
        waits = [self.json("run", "load.json", "--seed", seed, "--cmdline", plan["cmdline"])
                 ["waits"]["synchronize_rcu"]["mean"] for seed in (1, 2, 3)]
        self.assertAlmostEqual(plan["latency"]["mean"], sum(waits) / 3, delta=1)
        for change in plan["changes"]:
            self.assertLess(change["effect"]["latency"]["change"], -0.01)

        text = self.rcusim("advise", "load.json", "--seeds", 3).stdout
        verdict, line, rest = text.split("\n\n", 2)
        self.assertRegex(verdict, r"^On these 2048 CPUs.*\n.*% less.* scan interval .*\n.*price.*$")
        self.assertEqual(line.strip(), plan["cmdline"])
        self.assertRegex(rest, r"(?s)a rebuild would add.*jitter +CPU time.*CONFIG_HZ=1000.*Linux 5.4")
        self.assertNotIn("against chosen", text)
        verbose = self.rcusim("advise", "load.json", "--seeds", 3, "--verbose").stdout
        self.assertIn("against chosen", verbose.removeprefix(text))

    def test_a_smaller_leaf_goes_on_the_boot_line_only_if_the_kernel_has_room(self):
        # A scan holds a leaf's lock for as long as it takes to look at each of its CPUs.
        scenario = load(128, WAITER)
        for nr_cpus, on_boot_line in (256, True), (240, False), (None, True):
            with self.subTest(nr_cpus):
                built = f"--set=kernel.nr_cpus_built={json.dumps(nr_cpus)}"
                advice = self.advise(scenario, "--goal", "jitter", built)
                plan = advice["boot_only"]
                self.assertEqual("rcu_fanout_leaf=8" in plan["cmdline"], on_boot_line)
                self.assertEqual(plan["least_nr_cpus"], None if nr_cpus else 241)
                self.assertEqual(sum("at least 241" in note for note in advice["notes"]), 0 if nr_cpus else 1)
                for line in plan["cmdline"], advice["cmdline"]:
                    self.assertEqual(self.rcusim("resolve", "load.json", built, "--cmdline", line).stderr, "")
                if not on_boot_line:
                    self.assertIn("CONFIG_RCU_FANOUT_LEAF=8", advice["rebuilds"][0]["set"])
        self.assertIn("CONFIG_NR_CPUS of at least 241",
                      self.rcusim("advise", "load.json", "--goal", "jitter", "--seeds", 3).stdout)

    def test_direct_wakeup_is_offered_only_where_it_exists_and_is_off(self):
        for version, cpus, offered in ("6.18", 32, True), ("6.18", 4, False), ("6.1", 32, False):
            advice = self.advise(load(cpus, {**WAITER, "loop": 10}, kernel={"version": version}))
            self.assertEqual(advice["version"], version)
            self.assertEqual("rcu_normal_wake_from_gp=1" in advice["boot_only"]["cmdline"], offered)
            self.assertEqual("direct_wakeup" in [lever["name"] for lever in advice["levers"]], offered)

    def test_parameters_that_gain_only_together_are_found(self):
        # One leaf has no root to report to, but under aligned ticks all its CPUs meet at its lock.
        plan = self.advise(load(64, BUSY, WAITER), "--goal", "jitter")["boot_only"]
        self.assertCountEqual(plan["cmdline"].split(), ["skew_tick=1", "rcutree.rcu_fanout_leaf=64"])

    def test_a_choice_that_hangs_on_the_costs_is_said_not_to_survive(self):
        # The scan of one large leaf, a transfer for each CPU, is shorter here than the longest
        # hold of two locks. With slower transfers it is not.
        scenario = load(48, {**WAITER, "cpus": 0}, kernel={"fanout_leaf": 64})
        scenario["machine"]["costs"] = {"same_socket": "100ns", "lock_hold": "6us"}
        advice = self.advise(scenario, "--goal", "jitter")
        self.assertEqual(advice["best"], advice["current"])
        survives = {entry["name"]: entry["survives"] for entry in advice["sensitivity"]}
        self.assertEqual((advice["survives"], survives["transfers_doubled"],
                          survives["costs_doubled"]), (False, False, True))

    def test_nothing_is_changed_for_no_gain(self):
        advice = self.advise(load(4, WAITER, {**WAITER, "name": "reader", "steps": [{"read": "1s"}]}))
        self.assertEqual(advice["best"], advice["current"])
        self.assertEqual(len(advice["ranking"]), 2)
        self.assertEqual(advice["boot_only"]["cmdline"], "")

    def test_only_trees_that_differ_and_fit_the_word_are_tried(self):
        advice = self.advise(load(100, WAITER), "--set", "machine.word_bits=32", "--set",
                             "kernel.fanout_leaf=12")
        trees = [entry["point"] for entry in advice["ranking"] if entry["point"]["kernel.skew_tick"]]
        self.assertEqual(sorted((t["kernel.fanout_leaf"], t["kernel.fanout_exact"]) for t in trees),
                         [(8, False), (12, False), (16, False), (16, True), (32, False), (32, True)])

    def test_a_long_scenario_is_cut_short_the_same_way_on_any_number_of_threads(self):
        late = {**WAITER, "start": "3000s", "loop": "forever"}
        self.write("load.json", load(4, BUSY, late, duration="3600s"))
        one, many = [self.rcusim("advise", "load.json", "--seeds", 2, "--effort", 0.01, "-j", jobs)
                     for jobs in (1, 3)]
        self.assertEqual(one.stdout, many.stdout)
        self.assertIn("started earlier", one.stdout)

    def test_a_waiter_is_added_if_the_part_that_is_run_has_none(self):
        seldom = {**WAITER, "steps": [{"sleep": "1000s"}, "synchronize_rcu"]}
        advice = self.advise(load(4, BUSY, seldom), "--effort", 0.01)
        self.assertIn("was added", advice["notes"][-1])
        self.assertEqual(advice["ranking"][0]["latency"]["n"], 3)

    def test_the_saved_runs_are_a_sweep(self):
        advice = self.advise(load(100, WAITER), "-o", "runs.jsonl")
        table = self.json("merge", "runs.jsonl", "-o", "runs.csv")
        self.assertCountEqual(
            [(p["point"], p["metrics"]["waits.synchronize_rcu.mean"]) for p in table["points"]],
            [(entry["point"], entry["latency"]) for entry in advice["ranking"]])

    def test_a_scenario_with_nothing_to_advise_on_is_refused(self):
        self.write("load.json", load(4, BUSY, duration="10ms"))
        for args, cause in [([], "synchronize_rcu"), (["--set", "kernel.rcu=classic-2004"], "classic"),
                            (["--goal", "speed"], "latency"), (["-o", "load.json"], "overwrite")]:
            self.assertIn(cause, self.rcusim("advise", "load.json", *args, status=2).stderr)


if __name__ == "__main__":
    harness.main()
