"""Reading and checking scenarios, through rcusim resolve."""

import json

from harness import Case, main

WAIT = [{"steps": ["synchronize_rcu"]}]


def scenario(steps=None, cpus=4, task=None, **top):
    tasks = [{"steps": steps, **(task or {})}] if steps is not None else WAIT
    return {"machine": {"cpus": cpus}, "tasks": tasks, **top}


def nested(depth, wrap):
    steps = [{"kernel": "1us"}]
    for _ in range(depth):
        steps = [wrap(steps)]
    return steps


class ScenarioCase(Case):
    def resolved(self, content, *args):
        return self.json("resolve", self.write("s.json", content).name, *args)

    def refused(self, content, *messages, args=()):
        with self.subTest(messages):
            error = self.rcusim("resolve", self.write("s.json", content).name, *args, status=2).stderr
            for message in messages:
                self.assertIn(message, error)


class Syntax(ScenarioCase):
    TEXT = """// A "comment", with a ] in it.
{ "$schema": "x", "description": "a // b, ] /* µ */",
  /* over
     lines */ "machine": {"cpus": 4,},
  "tasks": [{"steps": [{"user": "1.5 µs"}, /* last */],},], // end
}"""

    def test_comments_and_trailing_commas_leave_strings_alone(self):
        result = self.resolved(self.TEXT)
        self.assertEqual(result["description"], "a // b, ] /* µ */")
        self.assertEqual(result["tasks"][0]["steps"], [{"user": "1.5us"}])

    def test_encodings_and_line_endings_make_no_difference(self):
        clean = self.resolved(self.TEXT)
        for encoding in ("utf-8-sig", "utf-16"):
            self.assertEqual(self.resolved(self.TEXT.replace("\n", "\r\n").encode(encoding)), clean)
        self.assertEqual(self.json("resolve", "-", input=self.TEXT), clean)

    def test_an_error_gives_file_line_key_and_mend(self):
        self.refused(self.TEXT.replace('"cpus": 4,', '"cpus": 4}, "kernel": {\n"fanout_leef": 8'),
                     's.json:5: kernel.fanout_leef: unknown key; did you mean "fanout_leaf"?')
        self.refused(self.TEXT.replace("1.5 µs", "15"), "s.json:5: tasks[0].steps[0].user", "no unit")
        self.refused(self.TEXT.replace('"cpus": 4,', '"cpus": 0\n\n'), "s.json:4: machine.cpus")
        self.refused(self.TEXT.replace('"cpus": 4,', '"cpus": 4,\n"cpus": 8'),
                     "s.json:5: machine.cpus: this key is repeated (first on line 4)")
        self.refused(self.TEXT.replace("4,},", "4,}"), "s.json:5:", "expected '}' or ','")

    def test_what_is_no_scenario(self):
        self.refused("", "no JSON")
        self.refused("[]", "expected a scenario")
        self.refused('{"machine": {"cpus": 4}', "cut short")
        self.refused("{'machine': 1}", "double quotes")
        self.refused("{} # note", "comments start with //")
        self.refused("{} more", "text after the end")
        self.refused("# note\n{}", "comments start with //")
        self.refused("{} /* note", "never closed")
        self.refused('{"tasks": [,]}', "not valid JSON")
        self.refused(json.dumps(scenario()) + "\0 more", "s.json")
        self.refused('{"format":"rcusim-trace"}\n{"t":0}\n', "rcusim-trace file, not a scenario")
        self.refused(scenario(version=2, future=1), "needs a newer rcusim")
        self.assertIn("absent.json", self.rcusim("resolve", "absent.json", status=2).stderr)

    def test_limits(self):
        self.refused("[" * 100_000, "nested too deeply")
        self.resolved(scenario(nested(32, lambda steps: {"repeat": 2, "steps": steps})))
        self.refused(scenario(nested(33, lambda steps: {"read": steps})), "limit of 32")
        self.refused(scenario([{"user": "1ms"}], cpus=1 << 21, task={"cpus": "all"}), "1,048,576")
        self.refused(scenario([{"online": "all," * 9}], cpus=1 << 22), "33,554,432")
        self.refused(scenario([{"call_rcu": 10**12}]), "pending callbacks")
        self.refused(scenario(duration="99999999999999999999999s"), "longer than the limit")
        self.assertIn("/dev/zero", self.rcusim("resolve", "/dev/zero", status=2).stderr)


class Keys(ScenarioCase):
    def test_defaults(self):
        result = self.resolved({"machine": {"cpus": 8, "word_bits": 32}, "tasks": WAIT * 2})
        self.assertEqual(result["machine"]["possible_cpus"], 8)
        self.assertEqual([result["kernel"][key] for key in ("hz", "preempt", "fanout")],
                         [250, "full", 32])
        self.assertEqual(result["tasks"][1], {"name": "task1", "cpus": "0", "priority": 0, "loop": 1,
                                              "start": "0ns", "steps": ["synchronize_rcu"], "affinity": ""})

    def test_jiffies_follow_hz_wherever_it_stands(self):
        self.assertEqual(self.resolved(scenario(duration="3 jiffies", kernel={"hz": 100}))["duration"],
                         "30ms")

    def test_initial_gp_seq_is_a_signed_multiple_of_four(self):
        for bits, given, expected in [(32, 2**32 - 8, -8), (32, "0x7ffffffe", 2**31 - 4), (32, -7, -8),
                                      (64, 2**32 - 8, 2**32 - 8), (64, 2**64 - 4, -4),
                                      (64, 2**63 - 4, "0x7ffffffffffffffc")]:
            result = self.resolved(scenario(kernel={"initial_gp_seq": given}),
                                   "--set", f"machine.word_bits={bits}")
            self.assertEqual(result["kernel"]["initial_gp_seq"], expected)

    def test_wrong_keys_and_types(self):
        self.refused({"tasks": WAIT}, "machine.cpus is missing")
        self.refused({"machine": {"cpus": 1}}, "tasks is missing")
        self.refused(scenario(hz=100), 'did you mean "kernel.hz"?')
        self.refused(scenario(kernel={"rcutree.blimit": 1}), 'did you mean "blimit"?')
        self.refused(scenario(kernel={"rcu_fanout_leaf": 8}), 'did you mean "fanout_leaf"?')
        self.refused(scenario(cpus="4"), "expected a whole number")
        self.refused(scenario(cpus=4.5), "expected a whole number")
        self.refused(scenario(seed=-1), "seed")
        self.refused(scenario(kernel={"preempt": "ful"}), 'did you mean "full"?')
        self.refused(scenario(kernel={"boost": "yes"}), "true or false")
        self.refused(scenario(inject="stale_qs"), 'did you mean "stale-qs"?')
        self.refused(scenario(expect={"grace_period.count": {"min": 1}}), '"grace_periods"?')
        self.refused(scenario(expect={"waits.rcu_barrier": {"min": 1}}), "need a number")
        self.refused(scenario(expect={"events": {"min": 2, "max": 1}}), "greater than max")
        self.refused(scenario(expect={"grace_periods.count": {"max": "5ms"}}), "not a time")
        self.refused(scenario(expect={"events": {}}), "expects nothing")

    def test_keys_at_odds(self):
        for settings, message in [
            ("machine.cpus=17 kernel.fanout=2 kernel.fanout_leaf=2", "at most 16"),
            ("machine.possible_cpus=3", "fewer than the 4"),
            ("machine.word_bits=48", "32 or 64"),
            ("machine.word_bits=32 kernel.fanout_leaf=33", "mask of 32 bits"),
            ("machine.word_bits=32 kernel.initial_gp_seq=4294967296", "word of 32 bits"),
            ("machine.word_bits=32 kernel.gpwrap_lag=2000000000", "quarter of the range"),
            ("kernel.gpwrap_lag=3", "out of range"),
            ("machine.costs.tick=4ms", "within its jiffy"),
            ("machine.cpus=513 ordering=true", "limited to 512"),
            ("kernel.nohz_full=all", "one CPU must keep its tick"),
            ("kernel.nohz_full=0-1", "kthread_cpu"),
            ("kernel.nohz_full=1 kernel.nohz=off", "kernel.nohz"),
            ("kernel.rcu_nocbs=4", "CPU 4 is out of range"),
            ("kernel.kthread_cpu=4", "CPU 4 is out of range"),
            ("kernel.boost=true kernel.preempt=none", "kernel.preempt"),
            ("tasks.0.loop=forever", "duration: no task ends by itself"),
        ]:
            self.refused(scenario(), message, args=[f"--set={each}" for each in settings.split()])

    def test_ancestors_refuse_by_name_what_they_lacked(self):
        both = {"preempt": "full", "rcu_nocbs": "1", "nohz_full": "1", "fast_no_hz": True,
                "boost": True, "rcu_expedited": True, "flavors": "separate"}
        for ancestor, keys, steps in [
            ({"rcu": "classic-2002"}, {**both, "use_softirq": 0, "hotplug": "immediate"},
             ["synchronize_rcu_expedited", "rcu_barrier", "get_state_synchronize_rcu",
              "synchronize_rcu_tasks", "synchronize_sched"]),
            ({"hotplug": "immediate"}, both, ["synchronize_rcu_expedited"]),
        ]:
            self.assertEqual(self.resolved(scenario(kernel=ancestor))["kernel"]["preempt"], "none")
            name = next(iter(ancestor.values()))
            for key, value in keys.items():
                self.refused(scenario(kernel={**ancestor, key: value}), f"kernel.{key}:", name)
            for step in steps:
                self.refused(scenario([step], kernel=ancestor), step, name)
        self.resolved(scenario(cpus=99, kernel={"rcu": "classic-2004", "fanout": 2, "fanout_leaf": 2}))
        self.refused(scenario([{"call_rcu_bh": 1}]), 'call_rcu_bh needs kernel.flavors set to "separate"')


class Steps(ScenarioCase):
    def test_malformed_steps(self):
        for step, message in [
            ("synchronise_rcu", 'did you mean "synchronize_rcu"?'),
            ("call_rcu", '{"call_rcu": 1}'),
            ({"rcu_barrier": True}, "takes no value"),
            ({"user": "1ms", "sleep": "1ms"}, "two steps"),
            ({"repeat": 2}, '"steps" is missing'),
            ({"read": "1us", "steps": []}, "only a repeat"),
            ({}, "names no step"),
            ({"sleep": 5}, "no unit"),
            ({"sleep": {"uniform": ["2ms", "1ms"]}}, "backwards"),
            ({"sleep": {"normal": "1ms"}}, "uniform or exponential"),
            ({"call_rcu": 0}, "out of range"),
            ({"migrate": "1-2"}, "exactly one"),
            ({"offline": 4}, "CPU 4 is out of range"),
        ]:
            self.refused(scenario([step]), "tasks[0].steps[0]", message)

    def test_nothing_blocks_in_a_section_or_handler(self):
        steps = [{"sleep": "1ms"}, {"user": "1ms"}, "synchronize_rcu", "rcu_barrier", "cond_resched",
                 {"migrate": 1}, {"offline": 1}, "synchronize_rcu_expedited"]
        for step, section in zip(steps, ["read", "preempt_off", "bh_off", "irqs_off"] * 2):
            self.refused(scenario([{section: [step]}]), f"steps[0].{section}[0]", "not allowed")
            self.refused(scenario(interrupts=[{"every": "1ms", "steps": [step]}]),
                         "interrupts[0].steps[0]", "handler")
        self.refused(scenario([{"irqs_off": [{"bh_off": "1us"}]}]), "local_bh_enable")
        self.refused(scenario(interrupts=[{"every": "1ms", "nmi": True, "steps": [{"call_rcu": 1}]}]),
                     "call_rcu is not allowed in an NMI")

    def test_sections_balance_through_repeats(self):
        def locks(count):
            return {"repeat": count, "steps": ["rcu_read_lock"]}

        def unlocks(count, *before):
            return {"repeat": count, "steps": [*before, "rcu_read_unlock"]}

        self.resolved(scenario([locks(5), unlocks(5), {"sleep": "1ms"}]))
        self.resolved(scenario(["rcu_read_lock", "preempt_disable", "rcu_read_unlock", "preempt_enable"]))
        self.refused(scenario([locks(5), unlocks(6)]), "steps[1].steps[0]: unbalanced")
        self.refused(scenario([locks(5), unlocks(4)]), "steps[0].steps[0]: unbalanced")
        self.refused(scenario([locks(10**15), unlocks(10**15)]), "limit of 255")
        self.refused(scenario([{"repeat": 2, "steps": [{"sleep": "1ms"}, "rcu_read_lock"]}, unlocks(2)]),
                     "sleep blocks")

    def test_time_must_pass_in_a_loop(self):
        forever = {"task": {"loop": "forever"}, "duration": "1s"}
        get, cond = "get_state_synchronize_rcu", "cond_synchronize_rcu"
        for steps in ([{"call_rcu": 1}], [get, cond], [{"offline": 1}, {"online": "1-2"}]):
            self.resolved(scenario(steps, **forever))
        for steps in (["cond_resched"], [{"read": "0ns"}], [{"online": 1}], [{"migrate": 1}]):
            self.refused(scenario(steps, **forever), "tasks[0].loop: no time passes")
        self.resolved(scenario([{"repeat": 1000, "steps": ["cond_resched"]}]))
        thousand = {"repeat": 1000, "steps": [cond]}
        self.refused(scenario([get, {"user": "1ms"}, {"repeat": 1000, "steps": [thousand]}]),
                     "steps[2]: no time passes")
        self.refused(scenario(interrupts=[{"every": "0ms"}]), "interrupts[0].every")
        self.refused(scenario(interrupts=[{"every": {"exponential": "99ns"}}]), "at least 100ns")

    def test_the_rest(self):
        self.refused(scenario(["poll_state_synchronize_rcu"]), "has no cookie")
        self.refused(scenario([{"offline": "1-N"}, {"offline": 0}]), "steps[1]", "last CPU")
        self.resolved(scenario([{"offline": "1-N"}, {"online": 1}, {"offline": 0}]))
        self.refused(scenario(tasks=[{"name": "a", **WAIT[0]}] * 2), "already the name of tasks[0]")
        self.refused(scenario([]), "at least one step")


class Overrides(ScenarioCase):
    def test_set_reaches_every_depth_with_the_keys_own_type(self):
        result = self.resolved(scenario([{"sleep": "1ms"}], duration="1s"), "--seed", 2**64 - 1, *[
            f"--set={each}" for each in [
                "tasks.0.loop=7", "tasks[0].name=12", "tasks.12.cpus=0,2",
                'tasks.0.steps.0.sleep={"exponential": "2ms"}', "machine.costs.wakeup=2us",
                "kernel.skew_tick=on", "kernel.nohz=off", "duration=null", "perturb.one_in=5",
                "expect.callbacks.latency_ns.max.max=2ms"]])
        self.assertEqual(result["tasks"][0], {"name": "12", "cpus": "0,2", "priority": 0, "loop": 7,
                                              "start": "0ns", "affinity": "",
                                              "steps": [{"sleep": {"exponential": "2ms"}}]})
        self.assertEqual([result["seed"], result["machine"]["costs"]["wakeup"], result["perturb"]["one_in"],
                          result["kernel"]["skew_tick"], result["kernel"]["nohz"], result.get("duration")],
                         ["0xffffffffffffffff", "2us", 5, True, "off", None])
        self.assertEqual(result["expect"], {"callbacks.latency_ns.max": {"max": 2_000_000}})

    def test_a_bad_setting_is_blamed_and_not_the_file(self):
        for setting, message in [
            ("kernel.fanout", "KEY=VALUE"),
            ("fanout_leaf=8", 'did you mean "kernel.fanout_leaf"?'),
            ("kernel.hz=fast", "--set kernel.hz=fast: kernel.hz: expected a whole number"),
            ("kernel.fanout=65", "--set kernel.fanout=65: kernel.fanout: 65 is out of range"),
            ("kernel.hz.x=1", "--set kernel.hz.x=1"),
            ("tasks.1.loop=2", 'no element "1"'),
            ("tasks.0.lop=2", 'did you mean "loop"?'),
        ]:
            self.refused(scenario(), message, args=["--set", setting])

    def test_both_printed_forms_read_back(self):
        original = self.resolved(scenario(
            [{"read": [{"kernel": {"uniform": ["1us", "1.001ms"]}}, {"bh_off": []}]},
             {"repeat": 3, "steps": [{"kfree_rcu": 2}, {"migrate": "N"}]}, {"offline": [1, "8-63:2/8"]}],
            cpus=64, task={"name": 'a"\n<b>', "cpus": "all:1/2", "loop": "forever"}, duration="1.5s",
            drain="1s", inject="stale-qs", ordering=True, perturb={}, seed=2**60,
            kernel={"hotplug": "immediate", "initial_gp_seq": -2**63, "gpwrap_lag": 2**61},
            interrupts=[{"every": {"exponential": "1ms"}, "nmi": True}],
            expect={"digest": {"equals": "x"}, "events": {"min": 0.1, "max": 1e30}}))
        short = self.rcusim("resolve", "s.json").stdout
        self.assertNotIn("costs", short)
        self.assertEqual(self.resolved(short), original)
        self.assertEqual(self.resolved(original), original)


if __name__ == "__main__":
    main()
