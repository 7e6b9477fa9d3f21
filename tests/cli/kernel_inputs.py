"""What the tests of .config files and boot lines share."""

import json

from harness import Case

SCENARIO = {"machine": {"cpus": 16}, "kernel": {"hz": 100, "blimit": 3},
            "tasks": [{"cpus": "all", "steps": ["synchronize_rcu"]}]}

DISTRIBUTION = """#
# Automatically generated file; DO NOT EDIT.
# Linux/x86 6.12.121 Kernel Configuration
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
CONFIG_TASKS_TRACE_RCU=y
CONFIG_RCU_NOCB_CPU=y
CONFIG_NR_CPUS=8192
CONFIG_HZ_250=y
CONFIG_HZ=250
CONFIG_MMU_GATHER_RCU_TABLE_FREE=y
# CONFIG_RCU_TORTURE_TEST is not set
CONFIG_RCU_CPU_STALL_TIMEOUT=60
CONFIG_RCU_EXP_CPU_STALL_TIMEOUT=0
""" + "".join(f"CONFIG_DRIVER_{number}=m\n" for number in range(400))


def heading(release, architecture="x86"):
    return f"#\n# Linux/{architecture} {release} Kernel Configuration\n#\nCONFIG_HZ=250\n"


class Resolving(Case):
    def resolve(self, *args, config=None, status=0, scenario=SCENARIO, **options):
        """The machine's and the kernel's keys in one dict; self.stderr has the messages."""
        if config is not None:
            args = ("--kconfig", self.write("config", config).name, *args)
        done = self.rcusim("resolve", self.write("s.json", scenario), "--json", *args,
                           status=status, **options)
        self.stderr = done.stderr
        result = json.loads(done.stdout or '{"machine": {}, "kernel": {}}')
        return {**result["machine"], **result["kernel"]}

    def assert_keys(self, result, **expected):
        self.assertEqual({key: result.get(key) for key in expected}, expected)

    def assert_warned(self, text):
        """Of this alone, or of nothing if the text is empty."""
        self.assertEqual(self.stderr.count("\n"), 1 if text else 0, self.stderr)
        self.assertIn(text, self.stderr)
