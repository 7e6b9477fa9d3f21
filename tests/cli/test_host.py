"""rcusim host."""

import gzip
import json
import sys
import unittest

import harness
from kernel_inputs import DISTRIBUTION

CPU = "sys/devices/system/cpu/"
TREE = "sys/module/rcutree/parameters/"

MACHINE = {
    "proc/sys/kernel/osrelease": "6.12.0-9-amd64\n",
    "proc/cmdline": "BOOT_IMAGE=/vmlinuz secret=hunter2 preempt=full rcutree.blimit=20 rcutree.qovld=5 nohz_full=6-7\n",
    "boot/config-6.12.0-9-amd64": DISTRIBUTION,
    "boot/config-6.1.0-1-amd64": "CONFIG_HZ=100\n",
    CPU + "online": "0-7\n",
    CPU + "possible": "0-511\n",
    CPU + "nohz_full": "6-7\n",
    **{f"{CPU}cpu{cpu}/topology/physical_package_id": f"{cpu // 4}\n" for cpu in range(8)},
    TREE + "blimit": "30\n",
    TREE + "jiffies_till_first_fqs": "3\n",
    TREE + "jiffies_till_next_fqs": "7\n",
    TREE + "jiffies_till_sched_qs": "18446744073709551615\n",
    TREE + "qovld": "20000\n",
    TREE + "use_softirq": "N\n",
    "sys/kernel/rcu_expedited": "0\n",
    "proc/stat": "cpu  1 1 1 1\n" + "".join(f"cpu{cpu} {times}\n" for cpu, times in enumerate(
        ["300 100 80 450 50 10 10 999 0 0"] * 2 + ["1 0 1 998"] * 4 + ["1000 0 0 0 0 0 0"] * 2)),
}


class Copies(harness.Case):
    def copy(self, files, top="copy"):
        for name, content in files.items():
            if content is not None:
                (self.dir / top / name).parent.mkdir(parents=True, exist_ok=True)
                self.write(f"{top}/{name}", content)
        return top

    def test_a_copy_becomes_a_scenario_that_runs(self):
        done = self.rcusim("host", "--root", self.copy(MACHINE), "-o", "host.json")
        self.assertEqual(done.stderr, "")
        self.assertIn("8 online of 512 possible, in 2 sockets", done.stdout)
        text = (self.dir / "host.json").read_text()
        self.assertNotIn("hunter2", text)
        scenario = json.loads(text)
        self.assertEqual(scenario["machine"], {"cpus": 8, "possible_cpus": 512, "cpus_per_socket": 4})
        self.assertEqual(scenario["kernel"], {
            "version": "6.12.121", "preempt_dynamic": True, "nohz_full": "6-7", "nr_cpus_built": 8192,
            "kthread_cpu": "any", "use_softirq": False, "jiffies_till_next_fqs": 7, "blimit": 30,
            "rcu_cpu_stall_timeout": 60})
        self.assertEqual({task["name"]: task["cpus"] for task in scenario["tasks"]},
                         {"busy50-kernel10": "0-1", "busy100": "6-7", "waiter": "2"})
        self.assertEqual(scenario["tasks"][0]["steps"][-1], {"sleep": {"exponential": "5ms"}})
        self.assertGreater(self.json("run", "host.json")["waits"]["synchronize_rcu"]["count"], 10)
        self.assertEqual(self.rcusim("host", "--root", "copy").stdout, text)

    def test_a_sosreport_without_a_config_gives_what_it_can_and_names_the_rest(self):
        self.copy({"sos_commands/kernel/uname_-a":
                   "Linux db7 5.14.0-427.el9.x86_64+rt #1 SMP PREEMPT_RT Mon x86_64 GNU/Linux\n",
                   "proc/cpuinfo": "".join(f"processor\t: {cpu}\nphysical id\t: {cpu % 2}\n\n" for cpu in range(6)),
                   CPU + "kernel_max": "8191\n",
                   "sys/module/rcupdate/parameters/rcu_task_stall_timeout": "600000\n",
                   TREE + "enable_rcu_lazy": "Y\n"}, "unpacked/sosreport-db7")
        result = self.json("host", "--root", "unpacked")
        kernel = result["scenario"]["kernel"]
        self.assertEqual([kernel[key] for key in ("version", "hz", "nr_cpus_built", "preempt_rt")],
                         ["5.14", 1000, 8192, True])
        self.assertEqual(result["scenario"]["machine"], {"cpus": 6, "cpus_per_socket": 3})
        self.assertRegex(" ".join(result["missing"]), "boot line.*config.*possible CPUs.*load")
        self.assertRegex(" ".join(result["warnings"]), "enterprise.*interleaves.*enable_rcu_lazy")

    def test_any_one_file_may_be_missing_empty_or_garbage(self):
        for number, name in enumerate(name for name in MACHINE if "topology" not in name or "cpu0" in name):
            for kind, content in enumerate((None, "", b"\x1f\x8b\xff", "-1 x\x1b[2J 99999999999999999999")):
                with self.subTest(name, content=content):
                    done = self.rcusim("host", "--root", self.copy({**MACHINE, name: content}, f"{number}-{kind}"))
                    self.assertEqual(json.loads(done.stdout)["machine"]["cpus"], 8)
                    self.assertNotIn("\x1b", done.stdout + done.stderr)

    def test_the_running_kernels_config_comes_first(self):
        self.copy({**MACHINE, "proc/config.gz": gzip.compress(b"CONFIG_HZ=300\n")})
        self.assertEqual(self.json("host", "--root", "copy")["scenario"]["kernel"]["hz"], 300)

    def test_links_stay_inside_the_copy(self):
        outside = self.write("cmdline", "skew_tick=1")
        self.copy({**MACHINE, "proc/cmdline": None, "boot/config-6.12.0-9-amd64": None, "data/config": "CONFIG_HZ=300"})
        (self.dir / "copy/proc/cmdline").symlink_to(outside)
        (self.dir / "copy/proc/config.gz").symlink_to("config.gz")
        (self.dir / "copy/boot/config-6.12.0-9-amd64").symlink_to("/data/config")
        kernel = self.json("host", "--root", "copy")["scenario"]["kernel"]
        self.assertEqual((kernel["hz"], kernel.get("skew_tick")), (300, None))

    def test_what_cannot_be_done_is_refused(self):
        self.copy(MACHINE)
        (self.dir / "empty").mkdir()
        for args, cause in [(["absent"], "no such folder"), (["copy/proc/stat"], "unpack"),
                            (["empty"], "found no proc"), (["copy", "--measure"], "this machine"),
                            (["copy", "-o", "copy/proc/cmdline"], "overwrite")]:
            self.assertIn(cause, self.rcusim("host", "--root", *args, status=2).stderr)


@unittest.skipUnless(sys.platform == "linux", "not Linux")
class ThisMachine(harness.Case):
    def test_it_is_measured_or_the_obstacle_is_named(self):
        result = self.json("host", "--measure", "-o", "host.json")
        self.assertEqual(json.loads(self.rcusim("resolve", "host.json").stdout), result["scenario"])
        if result["not_measured"]:
            self.assertEqual((result["measured"], result["simulated"]), (None, None))
        else:
            self.assertGreater(min(result["measured"]["count"], result["simulated"]["count"]), 0)


if __name__ == "__main__":
    harness.main()
