"""The machine and the core, as seen through runs and their traces."""

import harness
from harness import ROOT, events

MS = 1_000_000
WAITER = {"name": "waiter", "cpus": 1, "start": "1ms", "steps": ["synchronize_rcu"]}


def task(name, cpus, *steps, **more):
    return {"name": name, "cpus": cpus, "steps": list(steps), **more}


class ModelCase(harness.Case):
    def run_tasks(self, *tasks, cpus=4, kernel=None, status=0, kinds=None, **top):
        scenario = {"machine": {"cpus": cpus}, "kernel": kernel or {}, "tasks": list(tasks), **top}
        return self.run_file(self.write("s.json", scenario), status=status, kinds=kinds)

    def run_file(self, path, *more, status=0, kinds=None):
        """The summary. With `kinds`, the events are left in self.events."""
        trace = ["--trace", "t.jsonl", "--events", kinds] if kinds else []
        summary = self.json("run", path, *more, *trace, status=status)
        self.events = list(events(self.dir / "t.jsonl")) if kinds else None
        return summary


class Scenarios(ModelCase):
    def test_each_shows_what_it_claims_and_keeps_the_ordering_guarantee(self):
        paths = sorted((ROOT / "scenarios").glob("*.json"))
        self.assertGreater(len(paths), 20)
        for path in paths:
            with self.subTest(path.name):
                self.assertIn('"expect"', path.read_text())
                ordering = [] if "4096" in path.name else ["--ordering"]
                self.assertEqual(self.run_file(path, *ordering)["violations"], [])

    def test_immediate_hotplug_postpones_a_callback_that_buffered_hotplug_runs(self):
        path = ROOT / "scenarios/immediate-hotplug.json"

        def adoptions(*more):
            """For each move of the callback before it ran: had its grace period ended?"""
            self.run_file(path, *more, kinds="grace_period,invoke_callback,segcb")
            found, completed = [], None
            for e in self.events:
                if e.get("what") == "call_rcu":
                    return found
                if e.get("what") == "end":
                    completed = e["gp_seq"] + 3
                if e.get("op") == "merge" and e["moves"][0]["to"] is None:
                    origin = e["moves"][0]["from"]
                    found.append(origin == "done" or origin == "wait" and e["gp_seq"]["wait"] <= completed)

        self.assertEqual(adoptions(), [True] * 5)
        self.assertEqual(adoptions("--set=kernel.hotplug=buffered", "--set=kernel.preempt=none",
                                   "--set=tasks.updater.start=75ms"), [True])


class Determinism(ModelCase):
    LOAD = [task("reader", "all", {"sleep": {"exponential": "3ms"}}, {"read": "1ms"}, loop=5), WAITER]

    def test_the_digest_follows_the_seed_and_not_the_tracing(self):
        plain = self.run_tasks(*self.LOAD)
        self.assertEqual(self.run_tasks(*self.LOAD, kinds="all"), plain)
        self.assertNotEqual(self.run_tasks(*self.LOAD, seed=2)["digest"], plain["digest"])

    def test_changing_the_fanout_leaves_the_load_alone(self):
        def first_reads(leaf):
            self.run_tasks(*self.LOAD[:1], cpus=8, kernel={"fanout_leaf": leaf}, kinds="read_lock")
            return {e["task"]: e["t"] for e in reversed(self.events)}

        narrow, wide = first_reads(2), first_reads(16)
        self.assertEqual(len(narrow), 8)
        for name, t in narrow.items():
            self.assertAlmostEqual(t, wide[name], delta=5_000)


class Machine(ModelCase):
    def finish_times(self, *tasks, **options):
        self.run_tasks(*tasks, kinds="read_lock", **options)
        return {e["task"]: e["t"] / MS for e in self.events}

    def test_normal_tasks_share_a_cpu_and_a_real_time_one_goes_first(self):
        steps = [{"user": "100ms"}, {"read": "1us"}]
        done = self.finish_times(task("a", 1, *steps), task("b", 1, *steps),
                                 task("rt", 1, *steps, priority=1))
        self.assertAlmostEqual(done["rt/1"], 100, delta=1)
        self.assertAlmostEqual(done["a/1"], 300, delta=10)
        self.assertAlmostEqual(done["b/1"], 300, delta=10)

    def test_kernel_code_is_preempted_only_as_the_kernel_and_its_sections_allow(self):
        urgent = task("rt", 1, {"read": "1us"}, priority=1, start="1ms")
        for preempt, step, at in [("full", "kernel", 1), ("full", "preempt_off", 20),
                                  ("full", "bh_off", 20), ("full", "irqs_off", 20),
                                  ("none", "kernel", 20), ("none", "user", 1),
                                  ("voluntary", "kernel", 20)]:
            with self.subTest(preempt=preempt, step=step):
                done = self.finish_times(task("busy", 1, {step: "20ms"}), urgent,
                                         kernel={"preempt": preempt})
                self.assertAlmostEqual(done["rt/1"], at, delta=0.1)

    def test_only_an_nmi_gets_in_while_interrupts_are_off(self):
        sources = [{"name": name, "cpus": 1, "every": "5ms", "nmi": name == "nmi",
                    "steps": [{"read": "1us"}]} for name in ("irq", "nmi")]
        self.run_tasks(task("busy", 1, {"irqs_off": "12ms"}, {"user": "1ms"}), interrupts=sources,
                       kinds="read_lock")
        self.assertEqual([(e["task"], e["t"] // MS) for e in self.events],
                         [("nmi/1", 5), ("nmi/1", 10), ("irq/1", 12)])

    def test_idle_cpus_tick_only_without_nohz(self):
        sleeper = task("sleeper", 0, {"sleep": "1s"})
        self.assertEqual(self.run_tasks(sleeper, duration="999ms")["cpus"]["ticks"], 0)
        self.assertEqual(self.run_tasks(sleeper, duration="999ms",
                                        kernel={"nohz": "off"})["cpus"]["ticks"], 4 * 249)

    def test_skew_spreads_ticks_over_half_a_jiffy(self):
        self.run_tasks(task("busy", "all", {"user": "7ms"}), kernel={"skew_tick": True}, kinds="tick")
        self.assertEqual([(e["cpu"], e["t"] // 100_000) for e in self.events],
                         [(0, 40), (1, 45), (2, 50), (3, 55)])

    def test_locks_cost_more_across_sockets(self):
        def time_in_rcu(per_socket):
            path = self.write("s.json", {"machine": {"cpus": 256, "cpus_per_socket": per_socket},
                                         "tasks": [task("busy", "all", {"user": "90ms"}),
                                                   {**WAITER, "loop": 4}]})
            return self.run_file(path)["cpus"]["rcu_ns"]

        self.assertGreater(time_in_rcu(2), 1.5 * time_in_rcu(256))

    def test_trylocks_fail_however_briefly_the_lock_is_held(self):
        path = self.write("s.json", {"machine": {"cpus": 256}, "kernel": {"fanout_leaf": 64},
                                     "tasks": [task("busy", "all", {"user": "90ms"}), WAITER]})
        failures = [self.run_file(path, f"--set=machine.costs.lock_hold={hold}ns")["probes"]
                    ["notice_trylock_failed"] for hold in (20, 47, 50)]
        self.assertLess(max(failures), 2 * min(failures))

    def test_a_task_moves_to_the_next_online_cpu_and_stays(self):
        self.run_tasks(task("reader", 3, {"sleep": "40ms"}, {"read": "1us"}, loop=3),
                       task("admin", 1, {"offline": 3}, {"sleep": "40ms"}, {"online": 3}),
                       kinds="read_lock")
        self.assertEqual([e["cpu"] for e in self.events], [0, 0, 0])


class Core(ModelCase):
    def test_a_lone_wait_is_followed_by_a_grace_period_that_nobody_needs(self):
        self.assertEqual(self.run_tasks(WAITER, duration="1s")["grace_periods"]["count"], 2)

    def test_each_delay_knob_slows_some_grace_periods(self):
        waiter = {**WAITER, "loop": 30}
        plain = self.run_tasks(waiter)["grace_periods"]["duration_ns"]
        for knob in ("gp_preinit_delay", "gp_init_delay", "gp_cleanup_delay"):
            slow = self.run_tasks(waiter, kernel={knob: 5})["grace_periods"]["duration_ns"]
            self.assertLess(plain["max"], plain["p50"] + 19 * MS)
            self.assertGreater(slow["max"], plain["p50"] + 19 * MS, knob)
            self.assertAlmostEqual(slow["p50"], plain["p50"], delta=MS // 2)

    def test_batches_keep_to_blimit_when_a_task_is_waiting(self):
        self.run_tasks(task("busy", 1, {"call_rcu": 25}, {"user": "50ms"}), kinds="batch_end")
        self.assertEqual([e["callbacks_invoked"] for e in self.events], [10, 10, 5])

    def test_adopted_callbacks_keep_their_order(self):
        summary = self.run_tasks(
            task("queuer", 3, {"call_rcu": 2}, {"sleep": "1ms"}, loop=40), drain="1s",
            *[task("admin", 1, {"offline": 3})], kinds="callback,invoke_callback,segcb")
        self.assertTrue(any(e.get("op") == "merge" for e in self.events))
        own = [e["id"] for e in self.events if e["ev"] == "callback" and e["owner"] == 3]
        ran = [e["id"] for e in self.events if e["ev"] == "invoke_callback"]
        self.assertEqual([i for i in ran if i in own], own)
        self.assertEqual(summary["callbacks"]["pending"], 0)

    def test_rcu_expedited_and_rcu_normal_overrule_the_caller(self):
        expedited = task("waiter", 1, "synchronize_rcu_expedited")
        self.assertEqual(self.run_tasks(WAITER, kernel={"rcu_expedited": True})["expedited"]["count"], 1)
        self.assertEqual(self.run_tasks(expedited, kernel={"rcu_normal": True})["expedited"]["count"], 0)

    def test_expedited_ipis_go_only_to_cpus_that_are_neither_idle_nor_offline(self):
        self.run_tasks(task("busy", "2-3,6", {"user": "100ms"}),
                       task("admin", 0, {"offline": 6}, "synchronize_rcu_expedited"),
                       cpus=8, kinds="exp_ipi")
        self.assertEqual([e["target"] for e in self.events], [2, 3, 7])

    def test_expedited_workers_get_ahead_of_tasks_that_have_just_started(self):
        summary = self.run_tasks(task("busy", "all", {"user": "20ms"}),
                                 task("waiter", 1, "synchronize_rcu_expedited", priority=1, start="100us"),
                                 cpus=64, kernel={"fanout_leaf": 2})
        self.assertLess(summary["waits"]["synchronize_rcu_expedited"]["max"], MS // 2)

    def test_an_expedited_wait_boosts_at_once(self):
        summary = self.run_tasks(
            task("reader", 2, {"read": "3ms"}), task("hog", 2, {"user": "1s"}, priority=1, start="1ms"),
            task("waiter", 1, "synchronize_rcu_expedited", start="2ms"),
            kernel={"boost": True, "kthread_prio": 2})
        self.assertLess(summary["waits"]["synchronize_rcu_expedited"]["max"], 3 * MS)

    def test_kthread_prio_lifts_the_kthread_over_a_hog(self):
        hog = task("hog", 0, {"user": "200ms"}, priority=1)
        waits = [self.run_tasks(hog, WAITER, kernel={"kthread_prio": prio})["waits"]["synchronize_rcu"]
                 for prio in (0, 2)]
        self.assertGreater(waits[0]["max"], 199 * MS)
        self.assertLess(waits[1]["max"], 30 * MS)

    def test_offloaded_callbacks_run_on_the_kthread_cpu_in_groups(self):
        for poll in (False, True):
            self.run_tasks(task("updater", "1-7", "synchronize_rcu"), cpus=8,
                           kernel={"rcu_nocbs": "1-7", "rcu_nocb_gp_stride": 4, "rcu_nocb_poll": poll},
                           kinds="invoke_callback,sched_switch,nocb_wake")
            self.assertEqual([e["cpu"] for e in self.events if "id" in e], [0] * 7)
            self.assertEqual({e["next"] for e in self.events if "rcuog" in e.get("next", "")},
                             {"rcuog/1", "rcuog/4"})
            self.assertEqual(any(e.get("what") == "DoWake" for e in self.events), not poll)

    def test_a_nohz_full_cpu_in_user_mode_sees_nothing_after_its_first_tick(self):
        self.run_file(ROOT / "scenarios/nohz-full.json", kinds="all")
        self.assertEqual([e for e in self.events if e["cpu"] == 2 and e["t"] > 4.1 * MS], [])

    def test_a_nohz_full_cpu_that_stays_in_the_kernel_reports_in_the_end(self):
        summary = self.run_tasks(task("busy", 2, {"kernel": "10ms"}, loop="forever"), WAITER,
                                 kernel={"nohz_full": "2"})
        self.assertLess(summary["waits"]["synchronize_rcu"]["max"], 400 * MS)  # Kicked at 300 ms.

    def test_a_nohz_full_cpu_ticks_only_while_normal_tasks_take_turns(self):
        def ticks(priority):
            self.run_tasks(task("first", 2, {"user": "100ms"}, priority=priority),
                           task("second", 2, {"user": "100ms"}, start="1ms"),
                           duration="99ms", kernel={"nohz_full": "2"}, kinds="tick")
            return len([e for e in self.events if e["cpu"] == 2])

        # Leaving idle restarts the tick, and it stops only as an interrupt ends.
        self.assertEqual((ticks(0), ticks(50)), (24, 1))

    def test_the_housekeeping_cpu_cannot_leave_under_nohz_full(self):
        path = self.write("s.json", {"machine": {"cpus": 4}, "kernel": {"nohz_full": "2-3"},
                                     "tasks": [task("admin", 1, {"offline": "0-1"})]})
        self.assertIn("tasks[0].steps[0]: CPU 0 does the housekeeping",
                      self.rcusim("run", path, status=2).stderr)
        self.rcusim("run", path, "--set", "kernel.nohz_full=null")

    def test_a_handlers_deferred_wakeup_is_delivered_before_the_cpu_rests_again(self):
        source = {"cpus": 2, "every": "101ms", "steps": [{"call_rcu": 1}]}
        for kernel, step in ({"rcu_nocbs": "2"}, "sleep"), ({"nohz_full": "2"}, "user"):
            self.run_tasks(task("task", 2, {step: "1s"}), interrupts=[source], duration="150ms",
                           kernel=kernel, kinds="nocb_wake,tick")
            [woken] = [e["t"] for e in self.events if e.get("what") == "DoWake"]
            self.assertAlmostEqual(woken, 101 * MS, delta=10_000)
            ticks = [e["t"] // MS for e in self.events if e["ev"] == "tick" and e["cpu"] == 2]
            self.assertEqual(ticks, [4] if step == "user" else [])  # The one that stops the rest.

    def test_cpus_with_lazy_callbacks_wake_three_jiffies_apart(self):
        self.run_tasks(task("freer", "1-3", {"kfree_rcu": 1}, {"sleep": "9s"}, start="400ms"),
                       kernel={"fast_no_hz": True, "initial_gp_seq": 0}, kinds="invoke_callback")
        times = [e["t"] // (4 * MS) for e in self.events]
        self.assertEqual([e["cpu"] for e in self.events], [3, 2, 1])
        self.assertEqual([later - earlier for earlier, later in zip(times, times[1:])], [3, 3])
        self.assertAlmostEqual(times[0] * 4, 6400, delta=750)

    def test_a_barrier_takes_time_for_each_cpu_that_it_looks_at(self):
        def wait(cpus):
            return self.run_tasks(task("waiter", 0, "rcu_barrier"), cpus=cpus)["waits"]["rcu_barrier"]["max"]

        self.assertEqual(wait(2048) - wait(1024), 1024 * 337)

    def test_kicking_a_starved_kthread_is_reported_once(self):
        summary = self.run_tasks(task("hog", 0, {"user": "2500ms"}, priority=9, start="6ms"), WAITER,
                                 kernel={"rcu_kick_kthreads": True})
        self.assertEqual([(stall["kind"], stall["text"]) for stall in summary["stalls"]],
                         [("kick", "Kicking rcu_preempt grace-period kthread\n")])

    def test_every_feature_works_with_the_others_on_4096_cpus(self):
        for kernel in ({"rcu_nocbs": "0-N:1/16", "nohz_full": "48-63", "boost": True, "boost_delay": 1,
                        "kthread_prio": 3, "fast_no_hz": True, "use_softirq": False,
                        "initial_gp_seq": -8, "gpwrap_lag": 4}, {"preempt": "none"}):
            summary = self.run_tasks(
                task("reader", "0-N:1/16", {"read": "2ms"}, {"sleep": {"exponential": "20ms"}}, loop="forever"),
                task("hog", "0-N:1/64", {"sleep": "30ms"}, {"user": "9ms"}, priority=1, loop="forever"),
                task("updater", "0-N:1/512", {"call_rcu": 40}, {"kfree_rcu": 1},
                     "get_state_synchronize_rcu", "synchronize_rcu_expedited", "rcu_barrier",
                     "cond_synchronize_rcu", "synchronize_rcu_tasks"),
                task("admin", 1, {"offline": "16-17"}, {"online": "16-17"}),
                cpus=4096, kernel={"hz": 1000, **kernel}, drain="30s")
            for wait in ("synchronize_rcu_expedited", "rcu_barrier", "synchronize_rcu_tasks"):
                self.assertEqual(summary["waits"][wait]["count"], 8)
            self.assertEqual(summary["callbacks"]["pending"], 0)


class EndOfRun(ModelCase):
    def test_unfinished_work_is_pending_at_the_duration_and_finished_by_a_drain(self):
        load = [task("reader", 2, {"read": "10s"}), task("updater", 1, {"call_rcu": 3})]
        summary = self.run_tasks(*load, duration="50ms")
        self.assertEqual((summary["callbacks"]["pending"], summary["simulated_ns"]), (3, 50 * MS))
        self.assertEqual(self.run_tasks(*load, duration="50ms", drain="1s")["callbacks"]["pending"], 0)
        short = self.run_tasks(*load, duration="50ms", drain="1ms", status=1)
        self.assertEqual(short["violations"][0]["kind"], "liveness")

    def test_pending_work_with_nothing_left_to_happen_is_a_violation(self):
        summary = self.run_tasks(task("queuer", 3, {"call_rcu": 1}, {"sleep": "1ms"}, loop=30),
                                 task("admin", 1, {"offline": 3}), duration="1s", status=1,
                                 inject="migration-drops-callbacks")
        self.assertIn("nothing is left", summary["violations"][0]["message"])

    def test_a_run_that_cannot_end_stops_at_the_limit(self):
        summary = self.run_tasks(task("hog", 0, {"user": "10s"}, priority=1, loop="forever"),
                                 task("starved", 0, {"user": "1ms"}), cpus=1, kernel={"hz": 100}, status=1)
        self.assertEqual(summary["simulated_ns"], 7200 * 1000 * MS)
        self.assertIn("starved/0 has not finished", summary["violations"][0]["message"])

    def test_the_last_cpu_cannot_leave_even_when_two_tasks_race(self):
        path = self.write("s.json", {"machine": {"cpus": 2}, "tasks": [
            task("a", 0, {"offline": 0}, {"sleep": "1s"}, {"online": 0}),
            task("b", 1, {"offline": 1}, {"online": 1})]})
        self.assertIn("last", self.rcusim("run", path, status=2).stderr)


if __name__ == "__main__":
    harness.main()
