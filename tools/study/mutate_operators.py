"""The small mechanical changes that mutation testing makes to a C++ source."""

import dataclasses
import re
from typing import Callable, Iterator

Edit = tuple[int, int, str]  # Start, end, and the text that replaces what is between.

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]*|/\*.*?\*/|^\#[^\n]*|"(?:\\.|[^"\\])*"|(?<!\w)'(?:\\.|[^'\\])'""", re.S | re.M)
# Changing these would switch on a known bug or change a check, and not the algorithm.
EXEMPT = re.compile(r"\b(injected|require\w*|static_assert)\(")
NAME = r"[\w:]+(?:(?:\.|->)\w+|\(\)|\[[^\]]*\])*"
ACTION = re.compile(rf"co_await |\+\+|--|(?:co_)?return;|break;|continue;|\*?{NAME}(?:\(| [-+|&^]?=\s)")
MUTEX = re.compile(r"co_await \S+lock\(\);")
GUARD = re.compile(r"(?:const )?(?:\S+ (\w+) =\s+co_await \S*lock\w*\(|IrqsOff (\w+)[({])")


@dataclasses.dataclass(frozen=True)
class Mutant:
    path: str
    operator: str
    line: int
    before: str  # The lines that change, with their white space squeezed.
    after: str
    edit: Edit

    def applied_to(self, source: str) -> str:
        start, end, text = self.edit
        return source[:start] + text + source[end:]

    def __str__(self) -> str:
        return f"{self.path}:{self.line} {self.operator}: {self.before}  =>  {self.after}"


def code_only(source: str) -> str:
    """Blanks comments, literals and directives, and keeps every offset."""
    return COMMENT_OR_LITERAL.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), source)


def end_of_brackets(code: str, inside: int) -> int:
    """The offset of the bracket that closes the innermost pair around `inside`."""
    depth = 0
    for at in range(inside, len(code)):
        depth += (code[at] in "([{") - (code[at] in ")]}")
        if depth < 0:
            return at
    return len(code)


def end_of_statement(code: str, start: int) -> int:
    """The offset of the next semicolon outside brackets, or of the end of the enclosing pair."""
    at = start
    while at < len(code) and code[at] not in ";)]}":
        at = end_of_brackets(code, at + 1) + 1 if code[at] in "([{" else at + 1
    return at


def statements(code: str) -> Iterator[tuple[int, int]]:
    """Those that begin an indented line, or follow an `if` on it."""
    for found in re.finditer(r"(?<=[;{}:])\s*\n +(?=\S)|\bif \(|\belse\s+(?=\S)", code):
        start = found.end()
        if found[0] == "if (":
            start = end_of_brackets(code, start) + 1
            start += len(code[start:]) - len(code[start:].lstrip())
        end = end_of_statement(code, start)
        if code[end:end + 1] == ";" and not re.match(r"(if|for|while|switch|else)\b", code[start:end]):
            yield start, end + 1


def negate(code: str, source: str) -> Iterator[Edit]:
    for found in re.finditer(r"\b(?:if|while) \(", code):
        start, end = found.end(), end_of_brackets(code, found.end())
        if (initializer := end_of_statement(code, start)) < end:
            start = initializer + 2
        if not re.search(r"\w = ", code[start:end]):  # A declaration cannot be negated.
            yield start, end, f"!({source[start:end]})"


def swap_connective(code: str, source: str) -> Iterator[Edit]:
    for found in re.finditer(r"(?<=\s)(&&|\|\|)(?=\s)", code):
        yield found.start(), found.end(), "||" if found[0] == "&&" else "&&"


def off_by_one(code: str, source: str) -> Iterator[Edit]:
    for found in re.finditer(r"(?<= )[<>]=?(?=\s)", code):
        yield found.start(), found.end(), found[0][0] + ("" if "=" in found[0] else "=")
    for found in re.finditer(r" [-+] 1\b(?![.'])", code):
        yield found.start(), found.end(), ""


def drop_statement(code: str, source: str) -> Iterator[Edit]:
    for start, end in statements(code):
        if ACTION.match(code, start) and not MUTEX.match(code, start):
            yield start, end, "{}"


def drop_lock(code: str, source: str) -> Iterator[Edit]:
    """A guard through which the code reaches its data cannot go, since the rest would not compile."""
    for start, end in statements(code):
        guard = GUARD.match(code, start)
        scope = code[end:end_of_brackets(code, end)] if guard else ""
        unused = guard and not re.search(rf"(?<![\w.>]){guard[1] or guard[2]}\b", scope)
        if unused or MUTEX.match(code, start):
            yield start, end, "{}"


OPERATORS: dict[str, Callable[[str, str], Iterator[Edit]]] = {
    "negate": negate, "connective": swap_connective, "bound": off_by_one,
    "drop": drop_statement, "lock": drop_lock}


def mutants_of(path: str, source: str) -> list[Mutant]:
    code = code_only(source)
    exempt = [(found.start(), end_of_brackets(code, found.end())) for found in EXEMPT.finditer(code)]
    mutants = []
    for operator, edits in OPERATORS.items():
        for start, end, text in edits(code, source):
            first = source.rfind("\n", 0, start) + 1
            last = (source + "\n").index("\n", end)
            if any(begin < last and first <= finish for begin, finish in exempt):
                continue
            before, after = source[first:last], source[first:start] + text + source[end:last]
            mutants.append(Mutant(path, operator, source.count("\n", 0, start) + 1,
                                  " ".join(before.split()), " ".join(after.split()),
                                  (start, end, text)))
    return sorted(mutants, key=lambda mutant: mutant.edit)
