"""core/README.md says what the code says: its files, kernel names and lock ranks."""

import re

import harness

CORE = harness.ROOT / "core"
GUIDE = (CORE / "README.md").read_text()


def rows(heading):
    """For each table row under a heading, the `quoted` words of each cell."""
    section = GUIDE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    table = [[re.findall(r"`([^`]+)`", cell) for cell in line.split("|")[1:-1]]
             for line in section.splitlines() if line.startswith("|")]
    return [row for row in table if any(row)]


def missing(names, files):
    text = "".join((CORE / file).read_text() for file in files)
    return [name for name in names if not re.search(rf"\b{re.escape(name)}\b", text)]


class CoreGuide(harness.Case):
    def test_each_kernel_name_is_in_the_files_of_its_row(self):
        table = rows("From kernel names to files")
        self.assertGreater(len(table), 40)
        for files, old, new in table:
            with self.subTest(files=files):
                self.assertEqual(missing(old + new, files), [])
                for file in files:
                    self.assertNotEqual(missing(old + new, [file]), old + new, f"none in {file}")

    def test_part_of_a_name_does_not_count(self):
        self.assertEqual(missing(["rcu_gp_init", "rcu_gp_clean"], ["tree/grace_period.cpp"]),
                         ["rcu_gp_clean"])

    def test_the_reading_order_names_real_files_and_scenarios(self):
        table = rows("An afternoon's reading")
        self.assertGreater(len(table), 10)
        for *_, files, (scenario,) in table:
            for path in [CORE / file for file in files] + [harness.ROOT / "scenarios" / scenario]:
                self.assertTrue(path.is_file(), path)

    def test_the_table_of_locks_has_every_rank_in_order(self):
        header = (CORE / "platform/lock_order.hpp").read_text()
        ranks = re.findall(r"^  (\w+),", header.split("enum class LockRank")[1].split("};")[0], re.M)
        listed = [rank for row in rows("Locks") if len(row) == 4 for rank in row[0]]
        self.assertEqual(["unranked"] + listed, ranks)

    def test_every_lock_of_the_core_has_a_rank(self):
        unranked = [(str(path.relative_to(CORE)), name) for path in sorted(CORE.rglob("*.?pp"))
                    for name in re.findall(r"\b(?:Spin|Bare)Lock (\w+);", path.read_text())]
        # A BareLock's is given where it is declared, and an rcu_node's when the tree is linked.
        self.assertEqual(unranked, [("platform/locking.hpp", "lock"), ("tree/node.hpp", "lock")])


if __name__ == "__main__":
    harness.main()
