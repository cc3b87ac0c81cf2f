"""Linear combinations as people write them: closed forms where every digit agrees."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpz

from .._base.numbers import estimate, log2_magnitude, short_text
from .._base.precision import digits_for
from .._base.public import record
from .._notation.vocabulary import latex_name

DECIMAL_DIGITS, _MOST_DIGITS = 10, 20
# A formula that must fit a line keeps this many terms and digits.
_LINE_WIDTH, _BRIEF_TERMS, _BRIEF_DIGITS = 68, 3, 5
_FRACTION_WIDTH = 50
_LARGEST_DENOMINATOR = 10**6
_LARGEST_SQUARE = 10**12


@record
class Math(NamedTuple):
    text: str
    latex: str

    def __str__(self) -> str:
        return self.text

    def _repr_latex_(self) -> str:
        return f"${self.latex}$"


class Operator(NamedTuple):
    """One of the user's operators. It is spelt only if it is printed."""

    name: str
    dagger: bool = False
    imaginary: bool = False

    @property
    def text(self) -> str:
        return "i·" * self.imaginary + self.name + "†" * self.dagger

    @property
    def latex(self) -> str:
        return r"i\," * self.imaginary + latex_name(self.name) + r"^\dagger" * self.dagger


class Term(NamedTuple):
    """The ball's radius is the accuracy of the coefficient. An empty symbol makes it a number.

    The symbol's natural size is 2^unit, which decides what the largest terms are.
    """

    coefficient: arb
    symbol: Math | Operator
    unit: int = 0


NUMBER = Math("", "")


def rational_square(ball: arb) -> Fraction | None:
    """x² as a fraction so short that its agreement with all digits is no accident."""
    square, digits = ball * ball, digits_for(min(ball.rel_accuracy_bits(), 1000))
    if not -40 < log2_magnitude(square) < 40:
        return None
    middle = square.mid().fmpq()
    most = min(_LARGEST_DENOMINATOR, 10 ** max(digits // 4, 0))
    guess = Fraction(int(middle.p), int(middle.q)).limit_denominator(most)
    short = 0 < guess.numerator * guess.denominator < 10 ** (digits // 2)
    return guess if short and square.overlaps(arb(guess.numerator) / guess.denominator) else None


def _root(number: int) -> Math:
    """√number as k√r."""
    whole = math.prod(int(p) ** (power // 2) for p, power in fmpz(number).factor())
    if (rest := number // whole**2) == 1:
        return Math(str(whole), str(whole))
    factor = "" if whole == 1 else str(whole)
    return Math(f"{factor}{factor and '·'}√{rest}", rf"{factor}\sqrt{{{rest}}}")


def _over(numerator: Math, square: int, several: bool) -> Math:
    if square == 1:
        return numerator
    root = _root(square)
    top = f"({numerator.text})" if several else numerator.text
    bottom = f"({root.text})" if "·" in root.text else root.text
    if len(numerator.text) > _FRACTION_WIDTH:
        # LaTeX cannot break a line inside a fraction.
        return Math(f"{top}/{bottom}", rf"\frac{{1}}{{{root.latex}}}({numerator.latex})")
    return Math(f"{top}/{bottom}", rf"\frac{{{numerator.latex}}}{{{root.latex}}}")


def decimal(ball: arb, digits: int = DECIMAL_DIGITS) -> Math:
    """Rounded digits. Zeros at the end are dropped only if all the digits beyond are zeros too."""
    text = (
        ball.str(digits, radius=False)
        if ball.rel_accuracy_bits() > 8
        else short_text(estimate(ball), 1)
    )
    mantissa, mark, exponent = text.partition("e")
    if digits < DECIMAL_DIGITS and mark and int(exponent) == len(mantissa.partition(".")[2]):
        # 121 rather than 1.21e2.
        mantissa, mark, exponent = mantissa.replace(".", ""), "", ""
    if "." in mantissa and ball.overlaps(arb(text)):
        mantissa = mantissa.rstrip("0").rstrip(".")
    text = mantissa + mark + exponent.lstrip("+")
    return Math(text, re.sub(r"e(-?\d+)", r" \\times 10^{\1}", text))


def _unsigned(term: Term, square: Fraction | None, digits: int) -> Math:
    ball = term.coefficient
    if square is None:
        return _times(decimal(ball if ball > 0 else -ball, digits), term.symbol)
    return _over(_times(_root(square.numerator), term.symbol), square.denominator, False)


def _times(factor: Math, symbol: Math | Operator) -> Math:
    if not symbol.text or factor.text == "1":
        return Math(symbol.text, symbol.latex) if symbol.text else factor
    return Math(f"{factor.text}·{symbol.text}", rf"{factor.latex}\,{symbol.latex}")


def _sum(parts: Sequence[tuple[bool, Math]]) -> Math:
    def joined(side: int) -> str:
        text = "".join(f" {'-' if negative else '+'} {part[side]}" for negative, part in parts)
        return ("-" if parts[0][0] else "") + text[3:]

    return Math(joined(0), joined(1))


def combination(terms: Sequence[Term], brief: bool = False, most: int | None = None) -> Math:
    """Σ coefficient·symbol. A sum is cut to its largest terms: to `most`, or to a `brief` line.

    A term that is left out, because it is below its own accuracy or for room, is still mentioned.
    """
    shown = [term for term in terms if not term.coefficient.contains(0)]
    if most is not None and len(shown) > most:
        return _cut(shown, _largest_first(shown)[:most], DECIMAL_DIGITS)
    if not brief or len(shown) <= _LINE_WIDTH // 4:
        whole = _spelt(shown, DECIMAL_DIGITS)
        faint = (abs(x.coefficient.mid()) for x in terms if x.coefficient.contains(0))
        if (largest := max(faint, default=0)) != 0:
            size = decimal(arb(short_text(estimate(largest), 1)))
            whole = Math(f"{whole.text} + O({size.text})", f"{whole.latex} + O({size.latex})")
        if not brief or len(whole.text) <= _LINE_WIDTH or len(shown) <= _BRIEF_TERMS:
            return whole
    order, count = _largest_first(shown), _BRIEF_TERMS
    while len((cut := _cut(shown, order[:count], _BRIEF_DIGITS)).text) > _LINE_WIDTH and count > 1:
        count -= 1
    return cut


def _largest_first(terms: Sequence[Term]) -> list[int]:
    sizes = [-round(log2_magnitude(x.coefficient) + x.unit, 6) for x in terms]
    return sorted(range(len(terms)), key=sizes.__getitem__)


def _cut(terms: Sequence[Term], chosen: list[int], digits: int) -> Math:
    head, rest = _spelt([terms[k] for k in sorted(chosen)], digits), len(terms) - len(chosen)
    return Math(f"{head.text} + … ({rest} more)", rf"{head.latex} + \dots\ (\text{{{rest} more}})")


def number(ball: arb, digits: int = DECIMAL_DIGITS) -> Math:
    term = Term(ball, NUMBER)
    return combination([term]) if ball.contains(0) else _spelt([term], digits)


def telling_digits(values: Sequence[arb], least: int = DECIMAL_DIGITS) -> int:
    """Enough that different values print differently, as beside an optical carrier."""
    ordered = sorted(values, key=arb.mid)
    bits = (
        log2_magnitude(abs(x) + abs(y)) - log2_magnitude(y - x)
        for x, y in pairwise(ordered)
        if not x.overlaps(y)
    )
    return min(max(least, digits_for(max(bits, default=0)) + 2), _MOST_DIGITS)


def _spelt(terms: Sequence[Term], digits: int) -> Math:
    if not terms:
        return Math("0", "0")
    signs = [bool(term.coefficient < 0) for term in terms]
    squares = [rational_square(term.coefficient) for term in terms]
    known = [square for square in squares if square is not None]
    common = math.lcm(*(square.denominator for square in known))
    # A term with no denominator of its own reads better outside a fraction.
    mixed = common > 1 and any(square.denominator == 1 for square in known)
    if len(known) < len(terms) or mixed or common * max(known) > _LARGEST_SQUARE:
        parts = [_unsigned(x, s, digits) for x, s in zip(terms, squares, strict=True)]
        return _sum(list(zip(signs, parts, strict=True)))
    parts = [_times(_root(int(s * common)), x.symbol) for x, s in zip(terms, known, strict=True)]
    if all(signs) and common > 1:
        positive = _over(_sum([(False, part) for part in parts]), common, len(parts) > 1)
        return _sum([(True, positive)])
    return _over(_sum(list(zip(signs, parts, strict=True))), common, len(parts) > 1)
