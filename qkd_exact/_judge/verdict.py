"""What the oracle says about somebody's answer."""

from dataclasses import dataclass
from typing import NamedTuple

from flint import arb

from .._base.layout import Dimensions
from .._base.numbers import Number, estimate, rounded_up, short_text
from .._base.public import public, record


@record
class Reason(NamedTuple):
    """A property that fails, in `block` if it has one, by `size` where `limit` is allowed."""

    property: str
    message: str
    block: str | None = None
    size: Number | None = None
    limit: Number | None = None

    def __str__(self) -> str:
        if self.size is None:
            return self.message
        return f"{self.message} {short_text(self.size)}, where {short_text(self.limit)} is allowed"


def exceeded(name: str, message: str, block: str | None, size: arb, limit: arb) -> Reason:
    if not size.is_finite():
        return Reason(name, f"{message} more than can be bounded", block)
    return Reason(name, message, block, rounded_up(size), estimate(limit))


@public()
@dataclass(frozen=True)
class Verdict:
    """True when the answer is accepted. `dimensions` and `orthogonal_exists` are the truth.

    `orthogonal` says whether the answer's own T is orthogonal; it is None if there is no usable T.
    `notes` say where the data admits another structure within its rounding.
    For a trace, `step` names the first step that departs from the truth.
    """

    failures: tuple[Reason, ...]
    tolerance: Number
    dimensions: Dimensions | None = None
    orthogonal: bool | None = None
    orthogonal_exists: bool | None = None
    notes: tuple[str, ...] = ()
    step: str | None = None

    @property
    def accepted(self) -> bool:
        return not self.failures

    @property
    def reasons(self) -> tuple[str, ...]:
        return tuple(map(str, self.failures))

    def __bool__(self) -> bool:
        return self.accepted

    def __str__(self) -> str:
        if self.failures:
            title = (
                f"rejected: the first step that departs is {self.step}" if self.step else "rejected"
            )
            return "\n".join([title, *(f"- {reason}" for reason in self.reasons), *self.notes])
        lines = [f"accepted, to a tolerance of {short_text(self.tolerance)}"]
        if self.orthogonal is not None:
            other = "an orthogonal one exists" if self.orthogonal_exists else "none is"
            kind = "orthogonal" if self.orthogonal else f"not orthogonal, and {other}"
            lines.append(f"{self.dimensions}; T is {kind}")
        return "\n".join([*lines, *self.notes])

    def to_dict(self) -> dict[str, object]:
        def spelt(number: Number | None) -> str | None:
            return None if number is None else short_text(number)

        return {
            "format": "qkd-exact/verdict/1",
            "accepted": self.accepted,
            "tolerance": spelt(self.tolerance),
            "dimensions": self.dimensions and self.dimensions._asdict(),
            "orthogonal": self.orthogonal,
            "orthogonal_exists": self.orthogonal_exists,
            "reasons": list(self.reasons),
            "notes": list(self.notes),
            "step": self.step,
            "failures": [
                x._asdict() | {"size": spelt(x.size), "limit": spelt(x.limit)}
                for x in self.failures
            ],
        }
