"""The page on versions, and that no behaviour goes without code, a test and a place on it."""

import re
import sys
import unittest

import harness
from harness import RCUSIM, ROOT

sys.path.insert(0, str(ROOT / "tools/study"))
import behaviours  # noqa: E402

PAGE = (ROOT / "docs/versions.md").read_text()
KNOWN = behaviours.known_behaviours(RCUSIM)
STALE = "run tools/study/behaviours.py"


def words_in(*patterns):
    paths = [path for pattern in patterns for path in ROOT.glob(pattern) if path.parent.name != "versions"]
    return {word for path in paths for word in re.findall(r"\w+", path.read_text())}


class EveryBehaviour(unittest.TestCase):
    def lacking(self, words):
        self.assertGreater(len(KNOWN), 100)
        return [behaviour.name for behaviour in KNOWN if behaviour.name not in words]

    def test_is_read_by_some_code(self):
        self.assertEqual(self.lacking(words_in("core/**/*.?pp", "sim/**/*.?pp")), [])

    def test_is_named_by_a_test(self):
        self.assertEqual(self.lacking(words_in("tests/*/*.?pp", "tests/cli/*.py")), [])

    def test_is_on_the_page(self):
        self.assertEqual(self.lacking(re.findall(r"`(\w+)`", PAGE)), [], STALE)


@harness.slow_under_sanitizers
class Tables(unittest.TestCase):
    def test_the_loads_and_releases_are_current(self):
        self.assertIn(behaviours.loads_table(RCUSIM), PAGE, STALE)
        self.assertIn(behaviours.versions_table(RCUSIM), PAGE, STALE)

    def test_a_behaviour_gets_a_row_only_if_it_moves_a_load(self):
        two = [behaviour for behaviour in KNOWN if behaviour.name in ("timer_migration", "stall_ncpus")]
        parts = behaviours.behaviour_tables(RCUSIM, two)
        self.assertEqual(parts["others"], "`stall_ncpus`.")
        self.assertIn("`timer_migration`", parts["behaviours"])
        self.assertIn(parts["behaviours"].splitlines()[-1], PAGE, STALE)


if __name__ == "__main__":
    harness.main()
