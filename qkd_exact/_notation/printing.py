"""An operator as text that reads back as the same operator."""

from collections.abc import Sequence

from .._scalars.complexes import UNIT, Complex
from .._scalars.reals import Real, root
from .modes import OperatorNames
from .operators import Monomial, Operator


def operator_text(
    operator: Operator, names: Sequence[OperatorNames], hbar: "Real | None" = None
) -> str:
    """With `hbar`, the operator is H/ħ in quadratures divided by √ħ, and the text is H."""
    if hbar is not None:
        scales = [Complex(hbar), Complex(root(hbar)), UNIT]
        operator = {monomial: x * scales[len(monomial)] for monomial, x in operator.items()}
    terms = [
        "*".join(filter(None, (_coefficient(value, bool(monomial)), _product(monomial, names))))
        for monomial, value in sorted(operator.items(), key=lambda item: (-len(item[0]), item[0]))
        if not value.is_exact_zero()
    ]
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _coefficient(value: Complex, is_factor: bool) -> str:
    real, imaginary = str(value.re), _grouped(str(value.im)) + "*i"
    if str(value.im) == "0":
        return "" if is_factor and real == "1" else _grouped(real)
    return imaginary if real == "0" else f"({real} + {imaginary})"


def _grouped(text: str) -> str:
    return text if text.lstrip("-").replace("/", "").isdigit() else f"({text})"


def _product(monomial: Monomial, names: Sequence[OperatorNames]) -> str:
    factors = [names[index // 2][1 + index % 2] for index in monomial]
    if len(monomial) == 2 and monomial[0] == monomial[1]:
        return f"{factors[0]}^2"
    if len(monomial) == 2 and monomial[0] // 2 == monomial[1] // 2:
        return "({0}*{1} + {1}*{0})/2".format(*factors)
    return "*".join(factors)
