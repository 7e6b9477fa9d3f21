"""--kconfig, and how it goes together with --cmdline and --set."""

import gzip

from harness import main
from kernel_inputs import DISTRIBUTION, SCENARIO, Resolving, heading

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


class Configs(Resolving):
    def test_a_distributions_config_passes_silently_and_keeps_the_machines_size(self):
        self.assert_keys(self.resolve(config=DISTRIBUTION), version="6.12.121", hz=250, nohz="idle",
                         preempt="voluntary", preempt_dynamic=True, rcu_cpu_stall_timeout=60,
                         cpus=16, possible_cpus=16, nr_cpus_built=8192, blimit=3)
        self.assert_warned("")

    def test_a_fragment_however_it_was_saved(self):
        halves = gzip.compress(FRAGMENT[:50].encode()) + gzip.compress(FRAGMENT[50:].encode())
        for config in (FRAGMENT, FRAGMENT.replace("\n", "\r\n").encode("utf-16"),
                       gzip.compress(FRAGMENT.encode()), halves + bytes(100)):
            self.assert_keys(self.resolve(config=config), hz=1000, preempt="full", nohz="off",
                             fanout=2, fanout_leaf=3, boost=True)

    def test_a_narrow_kernel_narrows_the_default_fanout(self):
        self.assert_keys(self.resolve(config="# CONFIG_64BIT is not set\n"), word_bits=32, fanout=32)

    def test_later_wins_whatever_the_order_typed(self):
        result = self.resolve("--set", "kernel.blimit=9", "--cmdline",
                              "rcutree.blimit=7 rcutree.rcu_fanout_leaf=8", config=FRAGMENT)
        self.assert_keys(result, hz=1000, fanout_leaf=8, blimit=9)

    def test_the_heading_gives_the_version(self):
        for config, version, warning in [
            (heading("6.18.9"), "6.18.9", ""),
            (heading("6.13.0-rc2", "arm64"), "6.13.0", ""),
            (heading("4.19.300"), "5.4", "older than the model"),
            ("# Linux kernel version: 2.6.32\nCONFIG_HZ=250", "5.4", "older than the model"),
            (heading("4.18.0-553.el8_10.x86_64"), "5.4", "enterprise kernels carry later RCU"),
            (heading("6.12.0-55.el10.x86_64"), "6.12", "enterprise"),
            (heading("5.14.21"), "5.14.21", "enterprise"),
            (heading("6.4.0") + "CONFIG_SUSE_PRODUCT_SLE=y", "6.4.0", "enterprise"),
            (heading("next"), "5.4", "not a version"),
            (DISTRIBUTION.replace("Linux/", "").replace("_DYNAMIC=y", "_DYNAMIC=n"), "5.4", "no heading"),
        ]:
            with self.subTest(config[:60]):
                self.assert_keys(self.resolve(config=config), version=version)
                self.assert_warned(warning)

    def test_a_given_version_stands_and_decides_what_the_config_means(self):
        config = heading("6.12.0") + "CONFIG_RCU_LAZY=y\n"
        self.assert_keys(self.resolve("--set", "kernel.version=6.1", config=config),
                         version="6.1", enable_rcu_lazy=False)
        self.assert_warned("Linux 6.1 has no CONFIG_RCU_LAZY (since 6.2)")
        backported = self.resolve("--set", "kernel.version=6.1", "--set",
                                  "kernel.behaviours.lazy_callbacks=true", config=config)
        self.assert_keys(backported, enable_rcu_lazy=True)
        newer = {**SCENARIO, "kernel": {"version": "6.18"}}
        self.assert_keys(self.resolve(config=config, scenario=newer), version="6.18")
        self.assert_warned("this is for Linux 6.12")

    def test_the_options_of_later_kernels(self):
        for lines, expected in [
            ("PREEMPT_RT=y PREEMPT=n", {"preempt_rt": True, "preempt": "full", "boost": True,
                                        "use_softirq": False, "rcu_normal_after_boot": True}),
            ("PREEMPT_RT=y RCU_BOOST=n", {"boost": False}),
            ("PREEMPT_LAZY=y PREEMPT_RT=y", {"preempt": "lazy", "preempt_rt": True}),
            ("PREEMPT_NONE=y PREEMPT_DYNAMIC=y RCU_BOOST=y", {"preempt": "none", "boost": True}),
            ("RCU_LAZY=y", {"enable_rcu_lazy": True}),
            ("RCU_LAZY=y RCU_LAZY_DEFAULT_OFF=y", {"enable_rcu_lazy": False}),
            ("RCU_EXP_CPU_STALL_TIMEOUT=20 RCU_EXP_KTHREAD=y",
             {"rcu_exp_cpu_stall_timeout": 20, "exp_kthread": True}),
        ]:
            with self.subTest(lines):
                config = heading("6.18.0") + "".join(f"CONFIG_{line}\n" for line in lines.split())
                self.assert_keys(self.resolve(config=config), **expected)
                self.assert_warned("")

    def test_a_real_time_kernel_makes_an_expedited_wait_a_normal_one(self):
        self.write("config", heading("6.12.0") + "CONFIG_PREEMPT_RT=y\n")
        self.write("s.json", {"machine": {"cpus": 4}, "tasks": [{"steps": ["synchronize_rcu_expedited"]}]})
        summary = self.json("run", "s.json", "--kconfig", "config")
        self.assertEqual(summary["expedited"]["count"], 0)
        self.assertGreater(summary["waits"]["synchronize_rcu_expedited"]["mean"], 4_000_000)

    def test_boosting_goes_with_preemptible_readers(self):
        config = "CONFIG_PREEMPT=y\nCONFIG_PREEMPT_DYNAMIC=y\nCONFIG_RCU_BOOST=y\n"
        for args in ("--cmdline", "preempt=none"), ("--set", "kernel.preempt=none"):
            self.assert_keys(self.resolve(*args, config=heading("6.12.0") + config), boost=True)
            self.assert_keys(self.resolve(*args, config=config), boost=False, preempt="none")
            self.assertIn("CONFIG_RCU_BOOST is left off", self.stderr)

    def test_offloading_by_default_yields_to_the_boot_line(self):
        for line, offloaded in ("quiet", "0-15"), ("rcu_nocbs", ""), ("nohz_full=2-3", ""):
            result = self.resolve("--cmdline", line, config="CONFIG_RCU_NOCB_CPU_DEFAULT_ALL=y")
            self.assert_keys(result, rcu_nocbs=offloaded)

    def test_a_parameter_that_is_not_built_in_is_ignored(self):
        realtime = heading("6.12.0") + "CONFIG_PREEMPT_RT=y\nCONFIG_NO_HZ_IDLE=y\n"
        for line, config in [
            ("rcu_nocbs=1", "CONFIG_RCU_NOCB_CPU=n"),
            ("rcu_nocbs=1", DISTRIBUTION.replace("CONFIG_RCU_NOCB_CPU=y", "")),
            ("preempt=none", heading("6.12.0") + "# CONFIG_PREEMPT_DYNAMIC is not set"),
            ("isolcpus=nohz,1", "CONFIG_NO_HZ_IDLE=y"),
            ("nohz=on", "CONFIG_HZ_PERIODIC=y"),
            ("rcutree.enable_rcu_lazy=1", DISTRIBUTION),
            ("rcutree.use_softirq=1", realtime),
            ("rcupdate.rcu_normal_after_boot=0", realtime),
            ("preempt=none", realtime),
        ]:
            with self.subTest(line):
                self.assertEqual(self.resolve(config=config), self.resolve("--cmdline", line, config=config))
                self.assert_warned("ignores this")

    def test_the_built_in_boot_line_is_joined_as_the_architecture_does(self):
        built_in = 'CONFIG_CMDLINE="x=\\"a b\\" rcutree.blimit=5 rcutree.qlowmark=5"\n'
        for config, expected in [
            ("CONFIG_CMDLINE_EXTEND=y\n", (6, 5, 6)),
            (heading("6.12.0") + "CONFIG_CMDLINE_BOOL=y\n", (6, 5, 6)),
            (heading("6.12.0", "riscv") + "CONFIG_CMDLINE_EXTEND=y\n", (5, 5, 6)),
            (heading("6.12.0", "arm64"), (6, 100, 6)),
            ("CONFIG_CMDLINE_FORCE=y\n", (5, 5, 10000)),
        ]:
            with self.subTest(config):
                self.assert_keys(self.resolve(config=config + built_in), blimit=5, qlowmark=5)
                result = self.resolve("--cmdline", "rcutree.blimit=6 rcutree.qhimark=6", config=config + built_in)
                self.assertEqual((result["blimit"], result["qlowmark"], result["qhimark"]), expected)
                self.assert_warned("always boots with" if "FORCE" in config else "")

    def test_warnings_about_cpus_speak_of_the_final_settings(self):
        for ceiling in ("--cmdline", "maxcpus=4"), ("--cmdline", "nr_cpus=4"), ("--kconfig", "small"):
            with self.subTest(ceiling):
                self.write("small", "CONFIG_NR_CPUS=4")
                self.assert_keys(self.resolve(*ceiling), cpus=4)
                self.assert_warned("only 4 of the scenario's 16 CPUs")
                self.assert_keys(self.resolve(*ceiling, "--set", "machine.cpus=2"), cpus=2, possible_cpus=2)
                self.assert_warned("")
                self.assert_keys(self.resolve(*ceiling, "--set", "machine.cpus=64"), cpus=64, possible_cpus=64)
                self.assert_warned("all 64 are simulated")
        self.assert_keys(self.resolve("--cmdline", "nohz_full=2-63", "--set", "machine.cpus=64"), nohz_full="2-63")
        self.assert_warned("")
        overridden = self.resolve("--cmdline", "possible_cpus=32", "--set", "machine.cpus=64",
                                  "--set", "machine.cpus=8")
        self.assert_keys(overridden, cpus=8, possible_cpus=32)

    def test_an_unmodelled_rcu_option_gets_a_warning(self):
        self.resolve(config="CONFIG_EXT4_FS=y\nCONFIG_PROVE_RCU=y\n")
        self.assert_warned("config:2: CONFIG_PROVE_RCU is not modelled")

    def test_what_is_no_config_is_refused_with_its_line(self):
        packed = gzip.compress(FRAGMENT.encode())
        for config, message in [("CONFIG_A=y\nCONFIG_HZ=fast", "config:2: CONFIG_HZ:"),
                                ("{}", "not a kernel .config"),
                                ("", "no CONFIG_ lines"), ("CONFIG_RCU_FANOUT=1", "config:1:"),
                                (packed[:-12], "cut short"), (packed[:-8] + bytes(8), "damaged gzip"),
                                (gzip.compress(bytes(b"#" * (33 << 20)), 1), "larger than the limit")]:
            self.resolve(config=config, status=2)
            self.assertIn(message, self.stderr)


class BuiltLimits(Resolving):
    def boot(self, nr_cpus, cpus, leaf, status=0):
        return self.resolve("--cmdline", f"rcutree.rcu_fanout_leaf={leaf}", "--set",
                            f"machine.possible_cpus={cpus}", config=f"CONFIG_NR_CPUS={nr_cpus}", status=status)

    def test_what_linux_booted_with_is_accepted_and_what_it_died_of_is_refused(self):
        for cpus, leaf in (1000, 2), (1024, 2), (1200, 4):
            self.assert_keys(self.boot(8192, cpus, leaf), fanout_leaf=leaf, fanout_leaf_built=16)
            self.assert_warned("")
        for cpus, nodes in (1025, 523), (1060, 540), (1200, 611):
            self.boot(8192, cpus, 2, status=2)
            self.assertRegex(self.stderr, f"rcu_fanout_leaf=2: .*would not boot.* {nodes} rcu_nodes.* 521 .*at least 3")

    def test_a_leaf_that_needs_more_levels_than_were_built_falls_back(self):
        self.assert_keys(self.boot(1024, 512, 8), fanout_leaf=8)
        for nr_cpus, cpus in (1024, 513), (16, 16):
            self.assert_keys(self.boot(nr_cpus, cpus, 8), fanout_leaf=16, fanout_leaf_built=None)
            self.assert_warned("falls back")

    def test_the_limits_hold_wherever_the_keys_come_from(self):
        big = {**SCENARIO, "machine": {"cpus": 16, "possible_cpus": 8192}}
        for kernel, args, config in [
            ({"nr_cpus_built": 8192, "fanout_leaf_built": 16, "fanout_leaf": 8}, [], None),
            ({}, ["--cmdline", "rcutree.rcu_fanout_leaf=8", "--set", "kernel.nr_cpus_built=8192"], None),
            ({"fanout_leaf": 8}, [], DISTRIBUTION),
        ]:
            self.resolve(*args, config=config, scenario={**big, "kernel": kernel}, status=2)
            self.assertIn("would not boot", self.stderr)
        self.resolve("--cmdline", "rcutree.rcu_fanout_leaf=8", scenario=big)
        self.assert_warned("CONFIG_NR_CPUS of at least 16369")
        self.resolve("--set", "kernel.nr_cpus_built=8", status=2)
        self.assertIn("cannot have 16 possible", self.stderr)

    def test_setting_the_fanouts_asks_about_a_rebuild(self):
        result = self.resolve("--set", "kernel.fanout_leaf=2", "--set", "machine.possible_cpus=8192",
                              config=DISTRIBUTION)
        self.assert_keys(result, fanout_leaf=2, nr_cpus_built=8192)
        self.assert_keys(self.resolve("--set", "kernel.fanout=2", config=DISTRIBUTION), nr_cpus_built=None)
        self.assert_warned("cannot be built for 8192 CPUs")

    def test_a_sweep_judges_each_point(self):
        self.write("config", "CONFIG_NR_CPUS=1024")
        done = self.rcusim("sweep", self.write("s.json", SCENARIO), "--kconfig", "config", "--cmdline",
                           "rcutree.rcu_fanout_leaf=4", "--vary", "machine.cpus=256,257", "--list")
        self.assertEqual(done.stderr.count("\n"), 1)
        self.assertIn("on 257 possible CPUs need 3 levels", done.stderr)


if __name__ == "__main__":
    main()
