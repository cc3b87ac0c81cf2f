"""The score of an implementation on the corpus, as a table, as JSON and as JUnit XML."""

from dataclasses import dataclass
from xml.etree import ElementTree

from .._base.text import printable
from .scores import Outcome, family_table

_FAULTS = ("wrong", "crash", "timeout")
COLUMNS = ("correct", "undecided", *_FAULTS, "known", "excused")
_LISTED = 20


@dataclass(frozen=True)
class ConformanceReport:
    """True when no wrong answer, crash or time-out is held against the implementation."""

    outcomes: tuple[Outcome, ...]
    float64: bool
    known_failures: frozenset[str]

    def column(self, outcome: Outcome) -> str:
        """The outcome's result, or "excused" or "known" for a fault that does not count."""
        # Rounding explains a wrong answer, but neither a crash nor a hang.
        if outcome.result == "wrong" and outcome.beyond_float64 and self.float64:
            return "excused"
        if outcome.result in _FAULTS and outcome.name in self.known_failures:
            return "known"
        return outcome.result

    @property
    def failures(self) -> tuple[Outcome, ...]:
        return tuple(x for x in self.outcomes if self.column(x) in _FAULTS)

    def __bool__(self) -> bool:
        return not self.failures

    def __str__(self) -> str:
        lines = [family_table(((x.family, self.column(x)) for x in self.outcomes), COLUMNS)]
        lines += [printable(f"{x.result}: {x.name}: {x.detail}") for x in self.failures[:_LISTED]]
        if len(self.failures) > _LISTED:
            lines.append(f"… and {len(self.failures) - _LISTED} more, which the reports list")
        fixed = [
            x.name for x in self.outcomes if x.name in self.known_failures and x.result == "correct"
        ]
        if fixed:
            lines.append(f"listed as known failures, but correct: {', '.join(fixed)}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, object]:
        counted = [self.column(x) for x in self.outcomes]
        return {
            "format": "qkd-exact/conformance/1",
            "passed": bool(self),
            "float64": self.float64,
            "totals": {column: counted.count(column) for column in COLUMNS},
            "cases": [x._asdict() | {"counted_as": self.column(x)} for x in self.outcomes],
        }

    def to_junit(self) -> str:
        """Wrong answers are failures, crashes and time-outs are errors, and the rest is skipped."""
        tags = {"correct": None, "wrong": "failure", "crash": "error", "timeout": "error"}
        root = ElementTree.Element("testsuites")
        suite = ElementTree.SubElement(root, "testsuite", name="qkd-exact conform")
        for x in self.outcomes:
            attributes = {"classname": x.family, "name": x.name, "time": f"{x.seconds:.3f}"}
            case = ElementTree.SubElement(suite, "testcase", attributes)
            if tag := tags.get(column := self.column(x), "skipped"):
                ElementTree.SubElement(case, tag, type=column, message=printable(x.detail))
        suite.set("tests", str(len(self.outcomes)))
        for name, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            suite.set(name, str(len(suite.findall(f"testcase/{tag}"))))
        ElementTree.indent(root)
        return (
            '<?xml version="1.0" encoding="utf-8"?>\n'
            + ElementTree.tostring(root, "unicode")
            + "\n"
        )
