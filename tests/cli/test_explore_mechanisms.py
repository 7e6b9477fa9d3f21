"""The mechanisms that came after 5.4, each under every single freeze."""

import harness

READ = {"read": "30us"}
SLEEPY = {"srcu_read": [{"sleep": "5ms"}]}


def case(*loads, version="6.18", cpus=2, **kernel):
    """Each load is a CPU and its task's steps. They start ten microseconds apart."""
    tasks = [{"cpus": cpu, "start": f"{10 * nth}us", "steps": steps} for nth, (cpu, *steps) in enumerate(loads)]
    return {"machine": {"cpus": cpus}, "kernel": {"version": version, **kernel}, "tasks": tasks,
            "ordering": True, "gp_deadline": "2s", "drain": "30s"}


CASES = {
    "polling": case((1, READ), (0, "start_poll_synchronize_rcu", {"sleep": "9ms"}, "cond_synchronize_rcu"),
                    (1, "synchronize_rcu_expedited")),
    "full cookies": case((1, READ), (0, "get_state_synchronize_rcu_full", "synchronize_rcu_expedited",
                                     "poll_state_synchronize_rcu_full"), (1, "synchronize_rcu")),
    "expedited polling": case((1, READ), (0, "start_poll_synchronize_rcu_expedited", {"sleep": "20us"},
                                          "cond_synchronize_rcu_expedited")),
    "expedited workers": case((2, READ), (0, "synchronize_rcu_expedited"), (1, "synchronize_rcu_expedited"),
                              cpus=4, fanout_leaf=2),
    "direct wakeup by work": case((1, READ), *[(cpu % 2, "synchronize_rcu") for cpu in range(7)]),
    "barrier against hotplug": case((1, {"call_rcu": 1}), (1, {"offline": 1}), (2, "rcu_barrier"), cpus=3,
                                    rcu_expedited=True),
    "arrival": case((0, {"offline": 1}, {"call_rcu": 1}, {"online": 1}, {"migrate": 1}, READ), rcu_expedited=True),
    "lazy": case((1, {"call_rcu": 1}, "shrink"), (0, {"call_rcu": 1}, {"call_rcu_hurry": 1}, "rcu_barrier"),
                 rcu_nocbs="0-1", enable_rcu_lazy=True),
    "deoffloading online": case((1, {"call_rcu": 1}, {"kernel": "20us"}, {"call_rcu": 1}), (0, {"deoffload": 1}),
                                (0, "rcu_barrier"), version="6.1", rcu_nocbs="1"),
    # The grace period can end, and the CPU notice, after rcuog has let go of the list.
    "deoffloading as a wait ends": case((1, {"call_rcu": 1}), (0, {"deoffload": 1}, {"read": "5ms"}),
                                        version="6.1", rcu_nocbs="1"),
    "deoffloading offline": case((1, {"call_rcu": 1}), (0, {"offline": 1}, {"deoffload": 1}, "rcu_barrier"),
                                 rcu_nocbs="1", rcu_expedited=True),
    "kfree batches": case((1, {"kfree_rcu": 1}, READ, {"kfree_rcu": 1}), (0, "kvfree_rcu_barrier"), (1, "shrink")),
    "timer migration": case((1, {"call_rcu": 1}), (2, READ, {"sleep": "5ms"}), cpus=3, kthread_cpu="any"),
    "nohz_full": case((1, {"user": "5us"}, READ, {"user": "9ms"}), (0, "synchronize_rcu_expedited", "synchronize_rcu"),
                      nohz_full="1"),
    "real time": case((1, {"bh_off": "30us"}, {"call_rcu": 1}), (0, "synchronize_rcu"), preempt_rt=True),
    "lazy preemption": case((1, READ, {"kernel": "9ms"}), (1, READ), (0, "synchronize_rcu_expedited"), preempt="lazy"),
    "strict": case((1, READ), (0, "synchronize_rcu"), strict_grace_period=True),
    "SRCU polling and barrier": case((1, SLEEPY), (0, "start_poll_synchronize_srcu", {"call_srcu": 1},
                                                  "poll_state_synchronize_srcu"), (1, "srcu_barrier")),
    "fast SRCU readers": case((1, {"srcu_read_fast": "30us"}), (0, "synchronize_srcu"), exp_holdoff=0),
}


class Mechanisms(harness.Case):
    def test_each_is_clean(self):
        for name, scenario in CASES.items():
            with self.subTest(name):
                result = self.json("explore", self.write("case.json", scenario), "--freezes", 1)
                self.assertTrue(result["complete"])


if __name__ == "__main__":
    harness.main()
