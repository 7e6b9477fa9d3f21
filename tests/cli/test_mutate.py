"""The operators of mutation testing, and its arithmetic."""

import sys
import unittest

import harness

sys.path.insert(0, str(harness.ROOT / "tools/study"))
import mutate
import mutate_build
import mutate_operators


def changes(operator, body):
    """What each mutant makes of the lines that it changes in a function with this body."""
    source = f"#include <a>\nvoid f() {{\n  {body}\n}}\n"
    return [mutant.after for mutant in mutate_operators.mutants_of("f.cpp", source)
            if mutant.operator == operator]


class Operators(unittest.TestCase):
    def test_a_whole_condition_is_negated(self):
        self.assertEqual(changes("negate", "if (a(b) || c) d();"), ["if (!(a(b) || c)) d();"])
        self.assertEqual(changes("negate", "while (a) {}"), ["while (!(a)) {}"])
        self.assertEqual(changes("negate", "if (int n = g(); n > 0) d();"), ["if (int n = g(); !(n > 0)) d();"])
        self.assertEqual(changes("negate", "if (T* p = g()) d();"), [])

    def test_each_connective_is_swapped_but_not_a_reference(self):
        self.assertEqual(changes("connective", "T&& x = a && b || c;"),
                         ["T&& x = a || b || c;", "T&& x = a && b && c;"])

    def test_bounds_move_by_one_but_not_templates_or_shifts(self):
        self.assertEqual(changes("bound", "x = a < b;"), ["x = a <= b;"])
        self.assertEqual(changes("bound", "x = a >= b + 1;"), ["x = a > b + 1;", "x = a >= b;"])
        self.assertEqual(changes("bound", "V<int> x = p->a << b >> c + 10 + 1'000;"), [])

    def test_statements_are_dropped_but_not_declarations_or_results(self):
        self.assertEqual(changes("drop", "if (a) co_await b(c,\n    d);"), ["if (a) {}"])
        self.assertEqual(changes("drop", "a.b[i] |= 1;\n  ++n;\n  if (n) return;"), ["{}", "{}", "if (n) {}"])
        self.assertEqual(changes("drop", "const int n = g();\n  Thing thing(n);\n  return n;"), [])
        self.assertEqual(changes("drop", "for (i = 0; i < n; ++i) {\n  }"), [])

    def test_a_lock_is_dropped_unless_its_guard_is_used(self):
        taken = "const NodeGuard leaf = co_await rcu.lock(node);\n"
        self.assertEqual(changes("lock", taken + "  node.leaf = 0;"), ["{}"])
        self.assertEqual(changes("lock", taken + "  leaf->mask = 0;"), [])
        self.assertEqual(changes("lock", "co_await mutex.lock();\n  const IrqsOff off(platform);"), ["{}", "{}"])

    def test_comments_strings_checks_and_injected_bugs_are_left_alone(self):
        source = ('void f() {\n  // if (a < b) c();\n  const char* s = "x; if (a && b) c();";\n'
                  '  rcu.require(a < b &&\n      c, "d");\n  if (!rcu.injected(Bug::e)) g();\n}\n')
        self.assertEqual(mutate_operators.mutants_of("f.cpp", source), [])

    def test_a_mutant_changes_its_own_place_only(self):
        source = "void f() {\n  a();\n  a();\n}\n"
        second = mutate_operators.mutants_of("f.cpp", source)[1]
        self.assertEqual((second.line, second.applied_to(source)), (3, "void f() {\n  a();\n  {}\n}\n"))


class Scoring(harness.Case):
    def test_only_mutants_that_change_a_run_count(self):
        verdicts = ["caught", "unchanged", "survived", "uncompilable", "caught"]
        self.assertEqual(mutate.counted([{"verdict": verdict} for verdict in verdicts]), 3)

    def test_the_interval_is_wilsons(self):
        self.assertEqual([round(end, 3) for end in mutate.wilson_interval(95, 100)], [0.888, 0.978])

    def test_a_step_that_never_ends_fails(self):
        done = mutate_build.run_bounded(["sh", "-c", "while :; do :; done"], self.dir, 1)
        self.assertEqual((done.passed, done.output.strip()), (False, "ended by SIGKILL"))


if __name__ == "__main__":
    harness.main()
