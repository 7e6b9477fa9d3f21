"""--kconfig and --cmdline."""

import json

from harness import Case, main

SCENARIO = {"machine": {"cpus": 16}, "kernel": {"hz": 100, "blimit": 3},
            "tasks": [{"cpus": "all", "steps": ["synchronize_rcu"]}]}

DISTRIBUTION = """#
# Automatically generated file; DO NOT EDIT.
#
CONFIG_CC_VERSION_TEXT="gcc 12 # with = signs"
CONFIG_64BIT=y
# CONFIG_HZ_PERIODIC is not set
CONFIG_NO_HZ_FULL=y
# CONFIG_PREEMPT_NONE is not set
CONFIG_PREEMPT_VOLUNTARY=y
# CONFIG_PREEMPT is not set
CONFIG_PREEMPT_DYNAMIC=y
CONFIG_TREE_RCU=y
CONFIG_PREEMPT_RCU=y
# CONFIG_RCU_EXPERT is not set
CONFIG_SRCU=y
CONFIG_TASKS_RCU=y
CONFIG_RCU_NOCB_CPU=y
CONFIG_NR_CPUS=8192
CONFIG_HZ_250=y
CONFIG_HZ=250
CONFIG_MMU_GATHER_RCU_TABLE_FREE=y
# CONFIG_RCU_TORTURE_TEST is not set
CONFIG_RCU_CPU_STALL_TIMEOUT=60
CONFIG_RCU_EXP_CPU_STALL_TIMEOUT=0
"""

FRAGMENT = """CONFIG_PREEMPT_NONE=n
CONFIG_PREEMPT=y
#CHECK#CONFIG_PREEMPT_RCU=y
CONFIG_HZ_PERIODIC=y
CONFIG_NO_HZ_IDLE=n
CONFIG_HZ_1000=y
CONFIG_RCU_FANOUT=2
CONFIG_RCU_FANOUT_LEAF=3
CONFIG_RCU_BOOST=y
"""


class KernelOptions(Case):
    def resolve(self, *args, config=None, status=0):
        """The machine's and the kernel's keys in one dict; self.stderr has the messages."""
        if config is not None:
            args = ("--kconfig", self.write("config", config).name, *args)
        done = self.rcusim("resolve", self.write("s.json", SCENARIO), "--json", *args, status=status)
        self.stderr = done.stderr
        result = json.loads(done.stdout or '{"machine": {}, "kernel": {}}')
        return {**result["machine"], **result["kernel"]}

    def assert_keys(self, result, **expected):
        self.assertEqual({key: result[key] for key in expected}, expected)

    def test_a_distributions_config_passes_silently_and_keeps_the_machines_size(self):
        self.assert_keys(self.resolve(config=DISTRIBUTION), hz=250, preempt="voluntary", nohz="idle",
                         rcu_cpu_stall_timeout=60, cpus=16, possible_cpus=16, blimit=3)
        self.assertEqual(self.stderr, "")

    def test_a_fragment_however_it_was_saved(self):
        for config in (FRAGMENT, FRAGMENT.replace("\n", "\r\n").encode("utf-16")):
            self.assert_keys(self.resolve(config=config), hz=1000, preempt="full", nohz="off",
                             fanout=2, fanout_leaf=3, boost=True)

    def test_a_narrow_kernel_narrows_the_default_fanout(self):
        self.assert_keys(self.resolve(config="# CONFIG_64BIT is not set\n"), word_bits=32, fanout=32)

    def test_later_wins_whatever_the_order_typed(self):
        result = self.resolve("--set", "kernel.blimit=9", "--cmdline",
                              "rcutree.blimit=7 rcutree.rcu_fanout_leaf=8", config=FRAGMENT)
        self.assert_keys(result, hz=1000, fanout_leaf=8, blimit=9)

    def test_boosting_follows_the_preemption_model_that_the_kernel_boots_with(self):
        config = DISTRIBUTION + "CONFIG_RCU_BOOST=y\n"
        self.assert_keys(self.resolve("--cmdline", "preempt=full", config=config), boost=True)
        self.assertEqual(self.stderr, "")
        self.assert_keys(self.resolve("--cmdline", "preempt=none", config=config + "CONFIG_PREEMPT=y"),
                         boost=False)
        self.assertIn("CONFIG_RCU_BOOST is left off", self.stderr)
        self.assert_keys(self.resolve("--set", "kernel.preempt=full", config=config), boost=True)
        self.assert_keys(self.resolve("--set", "kernel.preempt=none", config=config + "CONFIG_PREEMPT=y"),
                         boost=False)

    def test_a_parameter_that_is_not_built_in_applies_with_a_warning(self):
        result = self.resolve("--cmdline", "rcu_nocbs=1 preempt=none",
                              config="CONFIG_RCU_NOCB_CPU=n\n# CONFIG_PREEMPT_DYNAMIC is not set\n")
        self.assert_keys(result, rcu_nocbs="1", preempt="none")
        self.assertEqual(self.stderr.count("a kernel without CONFIG_"), 2)

    def test_setting_the_cpus_lifts_a_ceiling(self):
        for line in ("maxcpus=4", "nr_cpus=4", "possible_cpus=32"):
            self.assert_keys(self.resolve("--cmdline", line, "--set", "machine.cpus=64"),
                             cpus=64, possible_cpus=64)
        overridden = self.resolve("--cmdline", "possible_cpus=32", "--set", "machine.cpus=64",
                                  "--set", "machine.cpus=8")
        self.assert_keys(overridden, cpus=8, possible_cpus=32)

    def test_unmodelled_rcu_options_get_a_warning(self):
        self.resolve("--cmdline", "rcutree.qovld=1 rcutree.blimt=1 quiet",
                     config="CONFIG_EXT4_FS=y\nCONFIG_RCU_LAZY=y\n")
        self.assertEqual(self.stderr.splitlines(), [
            "rcusim: warning: config:2: CONFIG_RCU_LAZY is not modelled",
            "rcusim: warning: --cmdline rcutree.qovld=1: not modelled, so ignored",
            'rcusim: warning: --cmdline rcutree.blimt=1: not modelled, so ignored; did you mean '
            '"rcutree.blimit"?'])

    def test_boot_lines_follow_the_kernels_rules(self):
        for line, expected in [
            ('BOOT_IMAGE=/vmlinuz root=UUID=1-2 ro x="a rcutree.blimit=5"\n', {"blimit": 3}),
            ("rcutree.rcu-fanout-leaf=8 rcu-nocbs=1-3", {"fanout_leaf": 8, "rcu_nocbs": "1-3"}),
            ('rcu_nocbs="1,4-N:2/8" "preempt=none"', {"rcu_nocbs": "1,4-5,12-13", "preempt": "none"}),
            ("rcutree.blimit=0x10 rcutree.qlowmark=010", {"blimit": 16, "qlowmark": 8}),
            ("rcutree.blimit=1 rcutree.blimit=2 -- rcutree.blimit=4", {"blimit": 2}),
            ("rcutree.rcu_fanout_exact rcutree.use_softirq=N", {"fanout_exact": True, "use_softirq": False}),
            ("nohz=off skew_tick=1 rcu_nocb_poll", {"nohz": "off", "skew_tick": True, "rcu_nocb_poll": True}),
            ("rcupdate.rcu_expedited=2 rcu_nocbs=all", {"rcu_expedited": True, "rcu_nocbs": "0-15"}),
            ("isolcpus=nohz,domain,2-3", {"nohz_full": "2-3"}),
            ("isolcpus=2-3 rcu_nocbs", {"nohz_full": "", "rcu_nocbs": ""}),
            ("nr_cpus=4096", {"cpus": 16, "possible_cpus": 16}),
            ("possible_cpus=4096", {"cpus": 16, "possible_cpus": 4096}),
            ("nr_cpus=64 possible_cpus=4096", {"cpus": 16, "possible_cpus": 64}),
        ]:
            with self.subTest(line):
                self.assert_keys(self.resolve("--cmdline", line), **expected)
                self.assertEqual(self.stderr, "")

    def test_what_the_kernel_would_trim_is_trimmed_with_a_warning(self):
        for line, config, expected in [
            ("nr_cpus=8", None, {"cpus": 8, "possible_cpus": 8}),
            ("maxcpus=8", None, {"cpus": 8, "possible_cpus": 16}),
            ("possible_cpus=64", "CONFIG_NR_CPUS=4", {"cpus": 4, "possible_cpus": 4}),
            ("rcu_nocbs=8-63,100", None, {"rcu_nocbs": "8-15"}),
            ("nohz_full=0-15", None, {"nohz_full": "1-15"}),
        ]:
            with self.subTest(line):
                self.assert_keys(self.resolve("--cmdline", line, config=config), **expected)
                self.assertIn("warning", self.stderr)

    def test_bad_values_name_their_word_or_line(self):
        for word in ["rcutree.blimit=many", "rcutree.blimit", "rcutree.rcu_fanout_leaf=100",
                     "rcutree.use_softirq=maybe", "rcu_nocbs=3-1", "preempt=some", "nr_cpus=0"]:
            self.resolve("--cmdline", f"quiet {word}", status=2)
            self.assertIn(f"--cmdline {word}:", self.stderr)
        for config, message in [("CONFIG_A=y\nCONFIG_HZ=fast", "config:2: CONFIG_HZ:"),
                                ("{}", "not a kernel .config"),
                                ("", "no CONFIG_ lines"), ("CONFIG_RCU_FANOUT=1", "config:1:"),
                                (b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03", "gzip")]:
            self.resolve(config=config, status=2)
            self.assertIn(message, self.stderr)


if __name__ == "__main__":
    main()
