"""rcusim explain, on runs whose cause of delay is known and on real kernels' recordings."""

import traces
from harness import KERNEL_DATA, main, needs_kernel_data

MS = 1_000_000


def held_up_by(*culprits, wait="synchronize_rcu", **kernel):
    """Eight CPUs on three levels. The culprits start on CPU 5, before CPU 1 waits."""
    return {"machine": {"cpus": 8}, "kernel": {"hz": 1000, "fanout": 2, "fanout_leaf": 2, **kernel},
            "tasks": [{"name": "updater", "cpus": 1, "start": "3ms", "steps": [wait]},
                      *({"name": "slow", "cpus": 5, **culprit} for culprit in culprits)]}


LONG_READER = {"steps": [{"read": "80ms"}]}
HOG = {"name": "hog", "priority": 9, "start": "1ms", "steps": [{"user": "90ms"}]}


class Explain(traces.Case):
    def explained(self, *options, trace="run.jsonl"):
        facts = self.json("explain", trace, *options)
        self.assertEqual(sum(phase["duration_ns"] for phase in facts["phases"]), facts["duration_ns"])
        self.assertGreaterEqual(min(phase["duration_ns"] for phase in facts["phases"]), 0)
        self.assertEqual(facts["end"] - facts["start"], facts["duration_ns"])
        return facts

    def durations(self, lines):
        starts = {lines[i]["gp_seq"]: lines[i]["t"] for i in traces.find(lines, "grace_period", what="start")}
        ends = [lines[i] for i in traces.find(lines, "grace_period", what="end")]
        return {end["gp_seq"]: end["t"] - starts[end["gp_seq"]] for end in ends if end["gp_seq"] in starts}


class Simulated(Explain):
    def test_it_names_the_culprit_and_what_it_was_doing(self):
        for doing, words, scenario in [
            ("reader", "in a reader", held_up_by(LONG_READER)),
            ("reader", "in a reader", held_up_by(LONG_READER, preempt="none")),
            ("preempted", "preempted", held_up_by({"steps": [{"read": "2ms"}]}, HOG)),
            ("irqs_off", "interrupts off", held_up_by({"steps": [{"read": [{"irqs_off": "80ms"}]}]})),
            ("reader", "in a reader", held_up_by({"steps": [{"read": [{"irqs_off": "9ms"}, {"kernel": "70ms"}]}]})),
            ("preempt_off", "preemption off", held_up_by({"steps": [{"preempt_off": "80ms"}]})),
            ("bh_off", "softirqs off", held_up_by({"steps": [{"bh_off": "80ms"}]})),
        ]:
            with self.subTest(doing, tasks=scenario["tasks"][1:]):
                self.recorded(scenario)
                last = self.explained()["last"]
                self.assertEqual((last["cpu"], last["task"], last["doing"]), (5, "slow/5", doing))
                self.assertRegex(self.rcusim("explain", "run.jsonl").stdout, rf"Last to report: .*slow/5.*\n(.+\n)*.*{words}")

    def test_the_path_is_the_last_report_of_each_node_on_the_way(self):
        lines = self.recorded(held_up_by(LONG_READER))
        facts = self.explained()
        self.assertEqual([(hop["level"], hop["grplo"], hop["grphi"], hop["mask"]) for hop in facts["path"]],
                         [(2, 4, 5, "0x2"), (1, 4, 7, "0x1"), (0, 0, 7, "0x2")])
        reports = traces.find(lines, "quiescent_state_report", gp_seq=facts["gp_seq"])
        self.assertEqual([hop["t"] for hop in facts["path"]], [lines[i]["t"] for i in reports[-3:]])
        self.assertEqual(facts["duration_ns"], max(self.durations(lines).values()))

    def test_a_short_reader_is_not_blamed_for_an_idle_machine(self):
        self.recorded(held_up_by({"cpus": "all", "start": "4500us", "steps": [{"read": "20us"}]}))
        last = self.explained()["last"]
        self.assertEqual((last["doing"], last["reported_by"]), ("idle", "scan"))
        self.assertIn("idle until the scan", last["text"])

    def test_user_mode_under_nohz_full_is_not_passed_off_as_idle(self):
        for cpus, says in [("7", True), ("", False)]:
            self.recorded(held_up_by({"cpus": 7, "steps": [{"user": "80ms"}]}, nohz_full=cpus))
            self.assertEqual("user mode counts as idle" in self.rcusim("explain", "run.jsonl", "--gp", -1199).stdout, says)

    def test_a_loop_in_the_kernel_is_named_if_switches_were_traced(self):
        self.recorded(held_up_by({"steps": [{"kernel": "80ms"}]}, preempt="none"), "--events", "all")
        last = self.explained()["last"]
        self.assertEqual((last["cpu"], last["doing"], last["task"]), (5, "running", "slow/5"))

    def test_an_unfinished_grace_period_says_who_is_missing(self):
        for culprits, doing in [([LONG_READER], "reader"), ([LONG_READER, HOG], "preempted")]:
            self.recorded({**held_up_by(*culprits), "duration": "50ms"})
            facts = self.explained()
            self.assertFalse(facts["ended"])
            self.assertEqual([(each["task"], each["doing"]) for each in facts["waiting"]], [("slow/5", doing)])

    def test_gp_takes_a_number_as_we_or_a_kernel_print_it(self):
        self.recorded(held_up_by(LONG_READER))
        for words in (["--gp", -1199], ["--gp=-1199"], ["--gp", "-0x4af"], ["--gp", 2**64 - 1199]):
            self.assertEqual(self.explained(*words)["gp_seq"], -1199)
        for number, message in [(-1196, "did you mean -1199?"), (7, "the first is -1199"), ("x", "--gp needs")]:
            self.assertIn(message, self.rcusim("explain", "run.jsonl", "--gp", number, status=2).stderr)

    def test_numbers_may_wrap(self):
        scenario = held_up_by(initial_gp_seq=2**31 - 8)
        scenario["machine"]["word_bits"] = 32
        scenario["tasks"][0]["loop"] = 4
        durations = self.durations(self.recorded(scenario))
        self.assertEqual(self.explained("--gp", 2**31 + 1)["duration_ns"], durations[1 - 2**31])

    def test_a_filtered_trace_gives_what_it_can_and_says_what_it_cannot(self):
        for options, cpu, note in [
            (["--events", "grace_period"], None, "no quiescent_state_report events"),
            (["--events", "grace_period_init,quiescent_state_report"], 5, "no grace_period events"),
            (["--events", "grace_period,quiescent_state_report"], 5, "leaves out readers"),
            (["--from", "40ms", "--to", "84ms"], 5, "began before"),
        ]:
            with self.subTest(options):
                self.recorded(held_up_by({"steps": [{"read": "80ms"}, {"user": "9ms"}]}), *options)
                facts = self.explained("--gp", -1199)
                self.assertEqual(facts["last"] and facts["last"]["cpu"], cpu)
                self.assertIn(note, " ".join(facts["notes"]))
        self.assertEqual(facts["last"]["task"], "slow/5")
        self.recorded(held_up_by(), "--events", "callback")
        self.assertIn("no grace_period events", self.rcusim("explain", "run.jsonl", status=2).stderr)

    def test_each_flavor_has_its_own_holdout(self):
        scenario = held_up_by({"steps": [{"preempt_off": "80ms"}]}, wait="synchronize_sched", flavors="separate")
        scenario["tasks"].append({"name": "net", "cpus": 2, "start": "3ms", "steps": ["synchronize_rcu_bh"]})
        self.recorded(scenario)
        longest = self.explained()
        self.assertEqual((longest["flavor"], longest["last"]["doing"]), ("rcu_sched", "preempt_off"))
        self.assertLess(self.explained("--flavor", "rcu_bh")["duration_ns"], 30 * MS)

    def test_classic_rcu_has_a_holdout_and_no_path(self):
        for rcu in ("classic-2002", "classic-2004"):
            self.recorded({**held_up_by(LONG_READER), "kernel": {"rcu": rcu}})
            facts = self.explained()
            self.assertEqual((facts["last"]["task"], facts["path"]), ("slow/5", []))
            self.assertGreater(facts["duration_ns"], 60 * MS)

    def test_an_expedited_grace_period(self):
        self.recorded(held_up_by(LONG_READER, wait="synchronize_rcu_expedited"))
        facts = self.explained()
        self.assertEqual((facts["expedited"], facts["last"]["task"]), (True, "slow/5"))

    def test_a_name_cannot_steer_the_terminal(self):
        lines = self.recorded(held_up_by(LONG_READER))
        self.write("run.jsonl", traces.dump(lines).replace("slow/", r"\u001b[2J/"))
        self.assertIn(r"\x1b[2J/5", self.rcusim("explain", "run.jsonl").stdout)


class Recorded(Explain):
    def test_a_report_that_the_kernel_did_not_trace_is_a_gap(self):
        events = traces.grace_period(9)
        self.imported(traces.ftrace(traces.grace_period(5) + events[:-3] + events[-1:]))
        facts = self.explained("--gp", 9, trace="kernel.jsonl")
        self.assertEqual((facts["last"], [each["cpu"] for each in facts["waiting"]]), (None, [3]))
        self.assertIn("going offline", facts["notes"][0])

    @needs_kernel_data
    def test_every_recording_has_its_longest_explained(self):
        for path in sorted((KERNEL_DATA / "traces").glob("*.txt")):
            with self.subTest(path.name):
                durations = self.durations(self.imported(path.read_text()))
                facts = self.explained(trace="kernel.jsonl")
                self.assertEqual(facts["duration_ns"], max(durations.values()))
                self.assertEqual(facts["path"][-1]["level"], 0)
                self.assertIn(facts["last"]["cpu"], range(facts["path"][0]["grplo"], facts["path"][0]["grphi"] + 1))

    @needs_kernel_data
    def test_a_real_preempted_reader(self):
        self.imported((KERNEL_DATA / "traces/6.12-mixed.txt").read_text())
        last = self.explained(trace="kernel.jsonl")["last"]
        self.assertEqual((last["task"], last["doing"]), ("load5-101", "preempted"))


if __name__ == "__main__":
    main()
