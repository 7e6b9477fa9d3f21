"""The behaviours that show only in a trace's tags, a boot line's reading or a key's acceptance."""

import harness


class OnAndOff(harness.Case):
    def scenario(self, behaviour, on, *tasks, **kernel):
        return self.write("s.json", {"machine": {"cpus": 4}, "tasks": list(tasks or [{"steps": ["rcu_barrier"]}]),
                                     "kernel": {"version": "6.18", "behaviours": {behaviour: on}, **kernel}})

    def steps(self, behaviour, on, task):
        self.rcusim("run", self.scenario(behaviour, on, task), "--trace", "t.jsonl", "--events", "grace_period")
        return list(harness.events(self.dir / "t.jsonl"))

    def booted(self, behaviour, on, line):
        return self.json("resolve", self.scenario(behaviour, on), "--cmdline", line)["kernel"]

    def test_trace_accelerate_request_gives_the_grace_period_asked_for(self):
        task = {"cpus": 1, "steps": [{"call_rcu": 1}, {"sleep": "6ms"}]}
        for on, number in (True, -1196), (False, -1200):
            steps = self.steps("trace_accelerate_request", on, task)
            self.assertEqual([step["gp_seq"] for step in steps if step["what"] == "AccWaitCB"], [number])

    def test_trace_cpuofl_swapped_leaves_plain_cpuofl_to_a_cpu_that_nobody_waits_for(self):
        for on, tag in (True, "cpuofl"), (False, "cpuofl-bgp"):
            steps = self.steps("trace_cpuofl_swapped", on, {"cpus": 1, "steps": [{"offline": 3}]})
            self.assertEqual([step["what"] for step in steps if "cpuofl" in step["what"]], [tag])

    def test_offload_cb_boost_brings_its_key(self):
        keys = {"rcu_nocbs": "1", "nocb_cpu_cb_boost": True}
        self.rcusim("run", self.scenario("offload_cb_boost", True, **keys))
        refused = self.rcusim("run", self.scenario("offload_cb_boost", False, **keys), status=2)
        self.assertIn("has no nocb_cpu_cb_boost", refused.stderr)

    def test_isolation_by_kind_lets_isolcpus_and_nohz_full_differ(self):
        for on, tickless in (True, "2-3"), (False, ""):
            self.assertEqual(self.booted("isolation_by_kind", on, "isolcpus=1 nohz_full=2-3")["nohz_full"], tickless)

    def test_cpu_masks_sized_at_boot_make_a_list_past_the_last_cpu_offload_all(self):
        for on, offloaded in (True, "0-3"), (False, "2-3"):
            self.assertEqual(self.booted("cpu_masks_sized_at_boot", on, "rcu_nocbs=2-7")["rcu_nocbs"], offloaded)


if __name__ == "__main__":
    harness.main()
