"""What is known of real kernels must come out of the model, on the loads of the published study."""

import importlib.util
import itertools
import pathlib
import re
import shutil
import sys
import unittest

import harness

LEAF_WAIT = "locks.leaf.wait_ns.mean"
ROOT_WAIT = "locks.0.wait_ns.mean"
SHARE = "cpus.rcu_share"


@harness.slow_under_sanitizers
class Directions(harness.Case):
    def means(self, load, metrics, *options, **vary):
        """{(value, ...): {metric: mean}} over the kernel's keys in `vary`, or `cpus`."""
        table = self.json(
            "sweep", harness.ROOT / f"scenarios/study/{load}.json", "-o", "sweep.jsonl", *options,
            *(f"--metric={metric}" for metric in metrics),
            *(f"--vary={'machine' if key == 'cpus' else 'kernel'}.{key}={values}"
              for key, values in vary.items()))
        return {tuple(result["point"].values()):
                {metric: estimate["mean"] for metric, estimate in result["metrics"].items()}
                for result in table["points"]}

    def assert_grows(self, figures, factor):
        for smaller, larger in itertools.pairwise(figures):
            self.assertGreater(larger, factor * smaller, figures)

    def test_leaf_waits_grow_with_the_leaf_and_almost_vanish_with_skewed_ticks(self):
        at = self.means("busy", [LEAF_WAIT], fanout_leaf="16,32,64", skew_tick="false,true")
        self.assert_grows([at[leaf, False][LEAF_WAIT] for leaf in (16, 32, 64)], 1.5)
        self.assertLess(at[64, True][LEAF_WAIT], at[64, False][LEAF_WAIT] / 10)

    def test_initialization_takes_time_in_proportion_to_the_nodes(self):
        init = "grace_periods.init_ns.mean"
        at = self.means("idle", [init, "tree.nodes"], fanout_leaf="64,32,16,8")
        added = [larger[init] - smaller[init] for smaller, larger in itertools.pairwise(at.values())]
        self.assertGreater(added[0], 0)
        self.assert_grows(added, 1.7)
        # SGI measured 100 to 200 us for this tree, on other hardware: the same order of magnitude.
        self.assertEqual(at[16,]["tree.nodes"], 261)
        self.assertTrue(100e3 / 3 < at[16,][init] < 200e3 * 3, at[16,][init])

    def test_the_root_hears_from_each_child_once_however_many_cpus_report(self):
        root, leaf = "locks.0.reports_max", "locks.leaf.reports_max"
        at = self.means("busy", [root, leaf], "--set=duration=40ms", "--set=kernel.fanout=8",
                        cpus="64,512,4096", fanout_leaf="8")
        self.assertEqual([(figures[root], figures[leaf]) for figures in at.values()], [(8, 8)] * 3)

    def test_an_idle_machines_grace_period_follows_the_scan_interval_and_not_the_tree(self):
        length = "grace_periods.duration_ns.mean"
        at = self.means("idle", [length], cpus="4096,16384", fanout_leaf="16,64")
        self.assertGreater(at[16384, 16][length], 3 * at[4096, 16][length])
        self.assertAlmostEqual(at[16384, 16][length] / at[16384, 64][length], 1, delta=0.01)

    def test_classic_rcu_collapses_with_the_cpu_count_and_the_tree_does_not(self):
        at = self.means("trickle", [SHARE, ROOT_WAIT], "--set=duration=40ms",
                        rcu="classic-2002,classic-2004,tree", cpus="128,512,2048")
        for classic in "classic-2002", "classic-2004":
            self.assert_grows([at[classic, cpus][SHARE] for cpus in (128, 512, 2048)], 3)
            self.assertGreater(at[classic, 2048][SHARE], 20 * at["tree", 2048][SHARE])
        self.assertLess(at["tree", 2048][SHARE], 2 * at["tree", 128][SHARE])
        self.assertLess(at["classic-2004", 2048][SHARE], at["classic-2002", 2048][SHARE])
        self.assertGreater(at["classic-2004", 2048][ROOT_WAIT], 100 * at["tree", 2048][ROOT_WAIT])

    def test_the_classic_collapse_needs_slow_cache_lines(self):
        free = [f"--set=machine.costs.{cost}=1ns"
                for cost in ("same_socket", "neighbour_socket", "remote_socket", "lock_hold")]
        usual, fast = [self.means("trickle", [SHARE], "--set=duration=40ms", *costs,
                                  rcu="classic-2002")["classic-2002",][SHARE] for costs in ([], free)]
        self.assertGreater(usual, 20 * fast)


@unittest.skipUnless(importlib.util.find_spec("matplotlib"), "no matplotlib")
@harness.slow_under_sanitizers
class Pages(harness.Case):
    def test_the_pages_are_rebuilt_with_every_table_and_plot(self):
        """The study in miniature: the real one takes minutes."""
        pages = [shutil.copy(harness.ROOT / "docs" / name, self.dir)
                 for name in ("fanout-study.md", "ancestors.md", "srcu.md")]
        tables = re.compile(r"(?<=<!-- generated: )\w+ -->\n(.*?)<!-- end", re.DOTALL)
        before = [tables.findall(pathlib.Path(page).read_text()) for page in pages]
        sys.path.insert(0, str(harness.ROOT / "tools/study"))
        import ancestors, fanout, rebuild, srcu  # noqa: E401
        fanout.SEEDS_BY_SIZE = {96: 1}
        ancestors.SIZES, ancestors.SGI_CPUS, ancestors.SEEDS = [8, 16], 16, 2
        srcu.SIZES, srcu.SEEDS = [8, 32], 2
        rebuild.main(["--rcusim", harness.RCUSIM, f"--docs={self.dir}", f"--sweeps={self.dir}"])
        for page, old_tables in zip(pages, before):
            text = pathlib.Path(page).read_text()
            for old, new in zip(old_tables, tables.findall(text), strict=True):
                self.assertNotEqual(new, old)
                self.assertEqual(new.splitlines()[1], old.splitlines()[1])
            for plot in re.findall(r"\((plots/.*?)\)", text):
                self.assertIn("<svg", (self.dir / plot).read_text())


if __name__ == "__main__":
    harness.main()
