"""Each version's trace events, and the tools that read traces on every version's mechanisms."""

import re

import harness
import traces
from traces import find

LOAD = {"duration": "80ms", "machine": {"cpus": 3}, "kernel": {"hz": 1000}, "tasks": [
    {"name": "waiter", "cpus": 1, "steps": [{"call_rcu": 2}, {"kfree_rcu": 3}, "synchronize_rcu",
                                           "synchronize_rcu_expedited", "rcu_barrier"]}]}
STALL = {"duration": "3200ms", "machine": {"cpus": 2}, "kernel": {"hz": 100, "rcu_cpu_stall_timeout": 3},
         "tasks": [{"name": "loop", "cpus": 1, "steps": [{"call_rcu": 1}, {"preempt_off": "4s"}]}]}
BATCHED = {**LOAD, "duration": "300ms", "kernel": {"hz": 1000, "version": "5.10"}}

# The behaviour, a load, what its text has with it off, and what with it on. None: nothing more.
FORMATS = [
    ("trace_watching", LOAD, r"rcu_dyntick: Start 1 0", r"rcu_watching: End 1 0"),
    ("trace_kvfree", LOAD, r"rcu_kfree_callback", r"rcu_kvfree_callback"),
    ("trace_no_kvfree_callback", LOAD, r"rcu_kfree_callback", r"rcu_callback: .* func=kvfree_rcu_cb"),
    ("trace_no_lazy_count", LOAD, r"CBs=\d+/\d+ bl", r"CBs=\d+ bl"),
    ("trace_signed_sequence", LOAD, r"18446744073709550417 start", r"-1199 start"),
    ("trace_hex_expedited", LOAD, r"rcu_preempt 4 snap", r"rcu_preempt 0x4 snap"),
    ("trace_segcb_stats", LOAD, None, r"(?s)SegCbPreAcc[^\n]*NEXT=6\).*?AccWaitCB\n[^\n]*SegCbPostAcc[^\n]* WAIT=6,"),
    ("trace_sr_normal", LOAD, None, r"(?s)event=request.*event=complete"),
    ("trace_stall_warning", STALL, None, r"rcu_stall_warning: rcu_preempt SelfDetected"),
    ("trace_kfree_bulk", BATCHED, r"rcu_invoke_kvfree_callback", r"kfree_bulk_callback: .* nr_records=3"),
    ("trace_slab_frees", BATCHED, r"bulk_callback: rcu_preempt", r"bulk_callback: slab"),
]


class Versions(traces.Case):
    def exported(self, scenario, *settings):
        self.rcusim("run", self.write("s.json", scenario), "--trace", "run.jsonl",
                    *(word for setting in settings for word in ("--set", setting)))
        return self.rcusim("export", "run.jsonl", "--format", "ftrace", "-o", "-").stdout

    def test_each_format_can_be_switched_and_reads_back(self):
        for behaviour, scenario, *patterns in FORMATS:
            for on in (False, True):
                with self.subTest(behaviour, on=on):
                    text = self.exported(scenario, f"kernel.behaviours.{behaviour}={str(on).lower()}")
                    for state, pattern in enumerate(patterns):
                        if pattern:
                            self.assertEqual(bool(re.search(pattern, text)), state == on, pattern)
                    counts = self.json("import", self.write("k.txt", text), "-o", "k.jsonl")
                    self.assertEqual(counts["skipped"], counts["comments"])

    def test_a_version_brings_its_formats_and_import_undoes_them(self):
        def idle_steps(lines):
            return [(lines[i]["what"], lines[i]["newnesting"]) for i in find(lines, "dyntick")]

        for version, formats in [("5.4", []), ("6.1", ["no_lazy_counts", "signed_seq"]),
                                 ("6.18", ["no_lazy_counts", "signed_seq", "hex_expedited", "watching"])]:
            with self.subTest(version):
                back = self.imported(self.exported(LOAD, f"kernel.version={version}"))
                self.assertEqual([name for name in back[0].get("formats", []) if "free" not in name], formats)
                self.assertEqual(idle_steps(back), idle_steps(traces.load(self.dir / "run.jsonl")))
                self.assertEqual(self.audit(back)["gaps"], [])

    def test_rcu_sr_normal_brackets_the_waits_that_are_normal(self):
        for setting, waits in [("kernel.hz=1000", 1), ("kernel.rcu_expedited=true", 0), ("kernel.rcu_normal=true", 2)]:
            text = self.exported(LOAD, "kernel.version=6.18", setting)
            self.assertEqual(text.count("event=complete"), waits, setting)

    def test_the_flavor_is_named_for_its_readers_and_not_for_the_preemption_model(self):
        for settings, name in [(["preempt=none"], "rcu_sched"), (["preempt=lazy"], "rcu_sched"),
                               (["preempt=none", "preempt_dynamic=true"], "rcu_preempt"),
                               (["preempt=lazy", "preempt_rt=true"], "rcu_preempt")]:
            text = self.exported(LOAD, "kernel.version=6.18", *("kernel." + each for each in settings))
            self.assertIn(f"{name} -1199 start", text, settings)

    def test_steps_that_linux_does_not_trace_are_explained_but_not_exported(self):
        flood = {"duration": "40ms", "machine": {"cpus": 2}, "kernel": {"hz": 1000, "version": "6.18", "qovld": 20},
                 "tasks": [{"name": "flood", "cpus": 1, "steps": [{"call_rcu": 50}, "synchronize_rcu"]}]}
        text = self.exported(flood)
        lines = traces.load(self.dir / "run.jsonl")
        for tag in ("overload", "directwake"):
            self.assertTrue(find(lines, "grace_period", what=tag))
            self.assertNotIn(tag, text)
        overloaded = lines[find(lines, "grace_period", what="overload")[0]]["gp_seq"]
        self.assertIn("qovld", self.rcusim("explain", "run.jsonl", "--gp", overloaded).stdout)


if __name__ == "__main__":
    harness.main()
