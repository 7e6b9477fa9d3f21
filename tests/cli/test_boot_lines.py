"""--cmdline."""

from harness import main
from kernel_inputs import Resolving

LINE = "quiet skew_tick=1 rcu_nocbs=2-7"

GRUB_DEFAULTS = """# If you change this file, run 'update-grub' -- or else.
GRUB_DISTRIBUTOR=`lsb_release -i -s 2> /dev/null || echo Debian`
#GRUB_CMDLINE_LINUX="rcutree.blimit=99"
GRUB_CMDLINE_LINUX_DEFAULT="rcutree.blimit=98"
GRUB_CMDLINE_LINUX_DEFAULT='quiet rcu_nocbs=2-7'  # rcutree.blimit=97
GRUB_CMDLINE_LINUX="rcu_nocbs=1 \\
    x=\\"a rcutree.blimit=96\\""
export GRUB_CMDLINE_LINUX="${GRUB_CMDLINE_LINUX:+$GRUB_CMDLINE_LINUX }skew_tick=1"
"""

GRUBBY_INFO = f"""index=0
kernel="/boot/vmlinuz-6.12.0"
args="ro acpi_osi="Windows 2020" {LINE}"
title="Linux (6.12.0)"
"""


class Forms(Resolving):
    def test_the_line_is_found_in_whatever_holds_it(self):
        for text in [f'GRUB_CMDLINE_LINUX="{LINE}"', f"GRUB_CMDLINE_LINUX_DEFAULT='{LINE}'",
                     f'args="{LINE}"', f'grubby --update-kernel=ALL --args="{LINE}"',
                     f'--args "{LINE}" --update-kernel ALL', f'CONFIG_CMDLINE="{LINE}"',
                     f'"{LINE}"', f"'{LINE}'", f"GRUB_CMDLINE_LINUX=\u201c{LINE}\u201d",
                     'GRUB_CMDLINE_LINUX="skew_tick=1" rcu_nocbs=2-7',
                     'GRUB_CMDLINE_LINUX_DEFAULT="skew_tick=1" GRUB_CMDLINE_LINUX="rcu_nocbs=2-7"',
                     f"saved_entry=a\nkernelopts=root=/dev/sda {LINE}\nboot_success=1",
                     "title A -- B\nlinux /vmlinuz\noptions skew_tick=1\noptions rcu_nocbs=2-7",
                     f"[    0.0] Linux -- x\n[    0.1] Kernel command line: {LINE}\n[    0.2] nosmp",
                     GRUB_DEFAULTS, GRUBBY_INFO]:
            with self.subTest(text):
                self.assert_keys(self.resolve(f"--cmdline={text}"), skew_tick=True, rcu_nocbs="2-7", blimit=3, cpus=16)
                self.assert_warned("")

    def test_what_cannot_be_known_of_a_form_is_said(self):
        for text, warning in [(GRUBBY_INFO + 'index=1\nargs="skew_tick=0"', "2 boot entries"),
                              (f'args="{LINE} $tuned_params"', '"$tuned_params" is not defined'),
                              (f'{LINE} x="a rcutree.blimit=9', "never closed")]:
            self.assert_keys(self.resolve("--cmdline", text), skew_tick=True, blimit=3)
            self.assert_warned(warning)

    def test_a_file_is_read_and_never_replaced(self):
        for name, content in ("cmdline", LINE + "\n"), ("my grub=1", GRUB_DEFAULTS.encode("utf-16")):
            for path in name, self.write(name, content):
                self.assert_keys(self.resolve("--cmdline", path), skew_tick=True, rcu_nocbs="2-7")
        self.assert_keys(self.resolve("--cmdline", "-", input=LINE), skew_tick=True)
        self.resolve("--cmdline", self.write("nothing", "\n"))
        self.assert_warned("the file is empty")
        self.resolve("--cmdline", "proc/cmdline", status=2)
        self.assertIn("proc/cmdline: cannot open", self.stderr)
        for command, *output in ("run", "--trace"), ("advise", "-o"):
            done = self.rcusim(command, "s.json", "--cmdline", "cmdline", *output, "cmdline", status=2)
            self.assertIn("overwrite", done.stderr)

    def test_variables_cannot_grow_without_bound(self):
        self.resolve("--cmdline", "bootargs=x\n" + 'bootargs="$bootargs $bootargs"\n' * 60, status=2)
        self.assertIn("limit of 64 KiB", self.stderr)


class Words(Resolving):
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

    def test_a_line_that_linux_boots_with_gets_a_warning_and_its_result(self):
        for version, line, expected, warning in [
            ("5.4", "nohz_full=2-7 isolcpus=nohz,domain,8-15", {"nohz_full": "2-7"}, "must match"),
            ("6.12", "isolcpus=managed_irq,nohz,8-15 nohz_full=2-7", {"nohz_full": "8-15"}, "must match"),
            ("5.4", "isolcpus=8-15 nohz_full=2-7", {"nohz_full": ""}, "must match"),
            ("6.12", "isolcpus=8-15 nohz_full=2-7", {"nohz_full": "2-7"}, ""),
            ("5.4", "nohz_full=2-7 isolcpus=nohz,2-4,5-7", {"nohz_full": "2-7"}, ""),
            ("5.4", "nohz_full=0-15", {"nohz_full": "1-15"}, "keeps its tick"),
            ("5.4", "nohz_full=2-16", {"nohz_full": ""}, "past the 16"),
            ("5.4", "possible_cpus=32 nohz_full=2-31", {"nohz_full": "2-15"}, "not present"),
            ("5.4", "nohz_full=2-3 rcu_nocbs=5 nohz=off", {"nohz_full": "", "rcu_nocbs": "2-3,5"}, "only offloaded"),
            ("5.4", "rcu_nocbs=3-1", {"rcu_nocbs": "0-15"}, "offloads every CPU"),
            ("5.4", "rcu_nocbs=8-63,100", {"rcu_nocbs": "8-15"}, "not present"),
            ("6.12", "rcu_nocbs=8-63", {"rcu_nocbs": "0-15"}, "offloads every CPU"),
            ("5.4", "skew_tick=1 skew_tick=y", {"skew_tick": False}, "reads this as 0"),
            ("5.4", "skew_tick", {"skew_tick": False}, "=VALUE"),
            ("5.4", "rcutree.rcu_idle_gp_delay=0", {"rcu_idle_gp_delay": 4}, "FAST_NO_HZ"),
            ("6.12", "rcutree.rcu_idle_gp_delay=8", {"rcu_idle_gp_delay": 4}, "removed in 5.17"),
            ("5.4", "rcutree.kthread_prio=100", {"kthread_prio": 99}, "99 is used"),
            ("5.4", "rcutree.rcu_divisor=-1", {"rcu_divisor": 7}, "7 is used"),
            ("5.4", "rcutree.blimit=many", {"blimit": 3}, "whole number"),
            ("5.4", "rcutree.kthread_prio=4294967297", {"kthread_prio": 0}, "that fits"),
            ("5.4", "rcutree.jiffies_till_next_fqs=-1", {"jiffies_till_next_fqs": None}, "at least 0"),
            ("5.4", "rcupdate.rcu_expedited=y", {"rcu_expedited": False}, "whole number"),
            ("5.4", "rcutree.use_softirq=maybe", {"use_softirq": True}, "on or off"),
            ("5.4", "rcutree.rcu_fanout_leaf=8 rcutree.rcu_fanout_leaf=100", {"fanout_leaf": 16}, "falls back"),
            ("5.4", "nr_cpus=0", {"cpus": 16}, "at least 1"),
            ("5.4", "maxcpus=8", {"cpus": 8, "possible_cpus": 16}, "only 8"),
            ("5.4", "rcutree.nohz_full_patience_delay=1000", {"nohz_full_patience_delay": None}, "since 6.11"),
            ("6.12", "rcutree.nohz_full_patience_delay=1000", {"nohz_full_patience_delay": 1000}, ""),
            ("6.12", "rcutree.nohz_full_patience_delay=9000", {"nohz_full_patience_delay": 5000}, "5000 is used"),
            ("6.18", "rcutree.rcu_normal_wake_from_gp=0", {"rcu_normal_wake_from_gp": False}, ""),
            ("6.18", "rcutree.rcu_normal_wake_from_gp=-1", {"rcu_normal_wake_from_gp": None}, ""),
            ("6.18", "slab_common.rcu_min_cached_objs=9", {"rcu_min_cached_objs": 9}, ""),
            ("5.4", "preempt=none", {"preempt": "full"}, "since 5.12"),
            ("6.12", "preempt=none", {"preempt": "none", "preempt_dynamic": True}, ""),
            ("6.12", "preempt=lazy", {"preempt": "full"}, "since 6.13"),
            ("6.18", "preempt=lazy", {"preempt": "lazy"}, ""),
            ("6.18", "preempt=some", {"preempt": "full"}, "Linux ignores"),
        ]:
            with self.subTest(line, version=version):
                self.assert_keys(self.resolve("--cmdline", line, "--set", f"kernel.version={version}"), **expected)
                self.assert_warned(warning)

    def test_every_key_with_a_parameter_takes_any_value_with_at_most_a_warning(self):
        names = [key["cmdline"] for key in self.json("keys")["keys"] if key["cmdline"]]
        self.assertIn("rcutree.qovld", names)
        for value in "", "=", "=-2", "=1", "=x", "=2147483647", "=18446744073709551615":
            for version in "5.4", "6.18":
                self.resolve("--cmdline", " ".join(name + value for name in names), "--set", f"kernel.version={version}")
                self.assertNotIn("not modelled", self.stderr)

    def test_only_a_slip_gets_a_suggestion(self):
        for word, intended in [("rcutree.blimt=1", "rcutree.blimit"), ("rcu_nocb=1", "rcu_nocbs"),
                               ("rcu_expedited=1", "rcupdate.rcu_expedited"),
                               ("rcutree.rcu_cpu_stall_timeout=9", "rcupdate.rcu_cpu_stall_timeout")]:
            self.resolve("--cmdline", word)
            self.assert_warned(f'--cmdline {word}: not modelled, so ignored; did you mean "{intended}"?')
        self.resolve("--cmdline", "rcupdate.rcu_cpu_stall_suppress_at_boot=1 rcutree.jiffies_to_sched_qs=1 "
                     "rcupdate.rcu_tasks_trace_lazy_ms=1 rcutorture.gp_normal=1 rcutree.rcu_nocb_leader_stride=4")
        self.assertEqual(self.stderr.count("not modelled, so ignored\n"), 5)


if __name__ == "__main__":
    main()
