"""A system's entries, with their roots, phases and exponentials, as polynomials over Q."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from operator import add, mul
from typing import NamedTuple

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from .._base.layout import Array, times_j
from .._scalars.reals import HALF, ONE, Formula, Real, is_negative
from .._scalars.surds import Surd, square_root
from .._scalars.symbols import (
    Atom,
    Monomial,
    Scalar,
    Symbolic,
    elementary,
    known_sign,
    power,
    root,
    symbol,
    terms_of,
)
from . import budget
from .budget import Unsettled
from .polynomials import (
    Poly,
    bounded,
    content,
    distinct,
    factors,
    raised,
    ring,
    times,
    variables_of,
)
from .space import Kind, Level, Sign, Space, Variable

_VARIABLES = 128
# Arguments further from their common measure than this count as unrelated, which is still true.
_MULTIPLE = 48
_ROOT_ORDER, _CYCLOTOMIC_ORDER = 12, 120
_SMALL_PRIMES = [p for p in range(1000) if fmpz(p).is_prime()]
_CIRCULAR, _HYPERBOLIC = ("cos", "sin"), ("exp", "cosh", "sinh")

Row = dict[int, Poly]


class Dynamics(NamedTuple):
    """Sparse multiples of JH and of each row of C, by factors that never vanish."""

    F: list[Row]
    C: list[Row]


class _Ratio(NamedTuple):
    top: Poly
    bottom: Poly

    def plus(self, other: "_Ratio") -> "_Ratio":
        top = times(self.top, other.bottom) + times(other.top, self.bottom)
        return _lowest(top, times(self.bottom, other.bottom))

    def times(self, other: "_Ratio") -> "_Ratio":
        return _lowest(times(self.top, other.top), times(self.bottom, other.bottom))

    def to_the(self, count: int) -> "_Ratio":
        top, bottom = self if count >= 0 else self[::-1]
        return _Ratio(raised(top, abs(count)), raised(bottom, abs(count)))


def _lowest(top: Poly, bottom: Poly) -> _Ratio:
    common = bounded(top).gcd(bounded(bottom))
    return _Ratio(top / common, bottom / common)


def _multiples(value: Real) -> list[tuple[fmpq, Real]]:
    """A number as a sum of rational multiples of simpler ones."""
    if isinstance(value, Surd):
        return [(c, square_root(fmpq(r))) for r, c in value.terms.items()]
    if not isinstance(value, Formula):
        return [(value, ONE)]
    if value.operation == "+":
        return [part for x in value.operands for part in _multiples(x)]
    if value.operation == "*":
        rational = reduce(mul, (x for x in value.operands if isinstance(x, fmpq)), ONE)
        rest = sorted((x for x in value.operands if not isinstance(x, fmpq)), key=str)
        if len(rest) == 1:
            return [(rational * c, unit) for c, unit in _multiples(rest[0])]
        return [(rational, reduce(mul, rest))]
    return [(ONE, value)]


def _parts(argument: Scalar) -> list[tuple[fmpq, Scalar]]:
    return [
        (multiple, Symbolic({monomial: unit}) if monomial else unit)
        for monomial, coefficient in terms_of(argument).items()
        for multiple, unit in _multiples(coefficient)
    ]


def _calls(value: Scalar) -> Iterator[tuple[str, Scalar]]:
    """Each function that is applied, with its first operand."""
    if isinstance(value, Formula):
        applied = [(value.operation, value.operands)]
    elif isinstance(value, Symbolic):
        applied = [("+", tuple(value.terms.values()))]
        applied += [(a.kind, a.operands) for monomial in value.terms for a, _ in monomial]
    else:
        return
    for name, operands in applied:
        if operands:
            yield name, operands[0]
        for x in operands:
            yield from _calls(x)


def _is_positive(value: Scalar) -> bool:
    """Plainly so, at every admissible point."""
    return known_sign(value) > 0 and any(
        all(_is_positive_atom(atom) for atom, _ in monomial) and coefficient
        for monomial, coefficient in terms_of(value).items()
    )


def _is_positive_atom(atom: Atom) -> bool:
    if atom.kind in ("sqrt", "^", "1/"):
        return _is_positive(atom.operands[0])
    return atom.kind in ("positive", "exp", "cosh")


class _Translator:
    def __init__(self, entries: Iterable[Scalar]) -> None:
        self.ring = ring(_VARIABLES)
        self.variables: list[Variable] = []
        self.relations: dict[int, Poly] = {}
        self.denominators: list[Poly] = []
        self.arguments: dict[int, Poly] = {}
        self._indices: dict[tuple[Kind, str], int] = {}
        self._known: dict[str, _Ratio] = {}
        self._steps: dict[tuple[bool, str], list[fmpq]] = {}
        for name, argument in (call for x in entries for call in _calls(x)):
            if name in _CIRCULAR + _HYPERBOLIC:
                for multiple, unit in _parts(argument):
                    self._steps.setdefault((name in _CIRCULAR, str(unit)), []).append(abs(multiple))

    def _whole(self, top: Poly | fmpq | int) -> _Ratio:
        return _Ratio(self.ring.constant(0) + top, self.ring.constant(1))

    def _variable(self, variable: Variable) -> Poly:
        key = (variable.kind, str(variable.meaning))
        if key not in self._indices:
            if len(self.variables) == _VARIABLES:
                raise Unsettled
            self._indices[key] = len(self.variables)
            self.variables.append(variable)
        return self.ring.gen(self._indices[key])

    def ratio(self, value: Scalar) -> _Ratio:
        if isinstance(value, fmpq):
            return self._whole(value)
        budget.check()
        if (text := str(value)) not in self._known:
            self._known[text] = self._translated(value)
        return self._known[text]

    def _translated(self, value: Scalar) -> _Ratio:
        if isinstance(value, Formula):
            return self._applied(value.operation, value.operands, value)
        if isinstance(value, Surd):
            terms = [self._surd(r).times(self._whole(c)) for r, c in value.terms.items()]
        else:
            terms = [self._term(monomial, c) for monomial, c in terms_of(value).items()]
        return reduce(_Ratio.plus, terms)

    def _term(self, monomial: Monomial, coefficient: Real) -> _Ratio:
        total = self.ratio(coefficient)
        for atom, count in monomial:
            value = Symbolic({((atom, 1),): ONE})
            total = total.times(self._applied(atom.kind, atom.operands, value).to_the(count))
        return total

    def _surd(self, radicand: int) -> _Ratio:
        small = [p for p in _SMALL_PRIMES if radicand % p == 0]
        parts = [*small, radicand // reduce(mul, small, 1)]
        roots = [self._plain_root(fmpq(part), 2) for part in parts if part > 1]
        return reduce(_Ratio.times, roots, self._whole(1))

    def _applied(self, name: str, operands: tuple[Scalar, ...], value: Scalar) -> _Ratio:
        if name in ("real", "positive"):
            sign = Sign.POSITIVE if name == "positive" else Sign.ANY
            return self._whole(self._variable(Variable("symbol", value, Level.PLAIN, sign)))
        if name in ("+", "*"):
            return reduce(_Ratio.plus if name == "+" else _Ratio.times, map(self.ratio, operands))
        if name in _CIRCULAR:
            return self._phase(operands[0])[name == "sin"]
        if name in _HYPERBOLIC:
            up = self._growth(operands[0])
            down = up.to_the(-1).times(self._whole(-1 if name == "sinh" else 1))
            return up if name == "exp" else up.plus(down).times(self._whole(HALF))
        exponent = {"sqrt": HALF, "1/": -ONE}.get(name, operands[1] if name == "^" else None)
        if isinstance(exponent, fmpq) and exponent.q <= _ROOT_ORDER:
            base = self._root(operands[0], int(exponent.q))
            if exponent < 0:
                self.denominators.append(base.top)
            return base.to_the(int(exponent.p))
        if isinstance(value, Symbolic):
            sign = Sign.POSITIVE if _is_positive(value) else Sign.NOT_NEGATIVE
            return self._whole(self._variable(Variable("opaque", value, Level.PLAIN, sign)))
        return self._constant(value)

    def _constant(self, value: Real) -> _Ratio:
        sign = Sign.POSITIVE if value and not is_negative(value) else Sign.ANY
        return self._whole(self._variable(Variable("opaque", value, Level.CONSTANT, sign)))

    def _root(self, radicand: Scalar, order: int) -> _Ratio:
        """Positive factors get roots of their own, so that √(κ₁κ₂) is known to be √κ₁·√κ₂."""
        if order == 1:
            return self.ratio(radicand)
        if not isinstance(radicand, Symbolic):
            (multiple, unit), *others = _multiples(radicand)
            if order > 2 or others or multiple < 0:
                return self._plain_root(radicand, order)
            surd = self.ratio(root(multiple))
            return surd if isinstance(unit, fmpq) else surd.times(self._plain_root(unit, order))
        if len(radicand.terms) > 1:
            return self._plain_root(radicand, order)
        [(monomial, coefficient)] = radicand.terms.items()
        sign = -ONE if is_negative(coefficient) else ONE
        total = self._root(coefficient * sign, order) if coefficient * sign != 1 else self._whole(1)
        rest = tuple((atom, count) for atom, count in monomial if not _is_positive_atom(atom))
        for atom, count in monomial:
            if atom.kind == "1/" and _is_positive_atom(atom):
                total = total.times(self._root(atom.operands[0], order).to_the(-count))
            elif _is_positive_atom(atom):
                alone = Symbolic({((atom, 1),): ONE})
                total = total.times(self._root_power(alone, order, count))
        return total.times(self._plain_root(Symbolic({rest: sign}), order)) if rest else total

    def _root_power(self, base: Scalar, order: int, count: int) -> _Ratio:
        whole = self.ratio(base).to_the(count // order)
        if count % order:
            return whole.times(self._plain_root(base, order).to_the(count % order))
        return whole

    def _plain_root(self, radicand: Scalar, order: int) -> _Ratio:
        top, bottom = self.ratio(radicand)
        inside = [self.variables[x].level for x in variables_of(top) + variables_of(bottom)]
        level = max(inside, default=Level.CONSTANT)
        if isinstance(radicand, Symbolic):
            level = max(level, Level.TRANSCENDENTAL)
        meaning = root(radicand) if order == 2 else power(radicand, fmpq(1, order))
        sign = Sign.POSITIVE if _is_positive(radicand) else Sign.NOT_NEGATIVE
        x = self._variable(Variable("root", meaning, level, sign, radicand, order=order))
        self.relations[variables_of(x)[0]] = x**order * bottom - top
        return self._whole(x)

    def _measured(self, circular: bool, multiple: fmpq, unit: Scalar) -> tuple[fmpq, int, Level]:
        """The step of the variable for this part of an argument, and how many steps it has."""
        multiples = self._steps[circular, str(unit)]
        step = reduce(fmpq.gcd, multiples)
        if max(multiples) > step * _MULTIPLE:
            step = abs(multiple)
        level = Level.TRANSCENDENTAL if isinstance(unit, Symbolic) else Level.CONSTANT
        return step, int((multiple / step).p), level

    def _note_argument(self, x: Poly, unit: Scalar) -> None:
        if isinstance(unit, Symbolic):
            self.arguments[variables_of(x)[0]] = self.ratio(unit).top

    def _growth(self, argument: Scalar) -> _Ratio:
        total = self._whole(1)
        for multiple, unit in _parts(argument):
            step, count, level = self._measured(False, multiple, unit)
            meaning = elementary("exp", unit * step)
            x = self._variable(Variable("growth", meaning, level, Sign.POSITIVE, unit, step))
            self._note_argument(x, unit)
            total = total.times(self._whole(x).to_the(count))
        return total

    def _phase(self, argument: Scalar) -> tuple[_Ratio, _Ratio]:
        cosine, sine, minus = self._whole(1), self._whole(0), self._whole(-1)
        for multiple, unit in _parts(argument):
            if str(unit) == "pi" and multiple.q <= _CYCLOTOMIC_ORDER:
                c, s, count = self._cos_pi(multiple), self._cos_pi(HALF - multiple), 1
            else:
                step, count, level = self._measured(True, multiple, unit)
                half = unit * (step * HALF)
                u, v = (
                    self._variable(
                        Variable(kind, elementary(name, half), level, unit=unit, step=step)
                    )
                    for kind, name in _HALF_ANGLES
                )
                c = _Ratio(u * u - v * v, u * u + v * v)
                s = _Ratio(u * v * (2 if count > 0 else -2), c.bottom)
                self.denominators.append(c.bottom)
                self._note_argument(v, unit)
            for _ in range(abs(count)):
                cosine, sine = (
                    cosine.times(c).plus(sine.times(s).times(minus)),
                    cosine.times(s).plus(sine.times(c)),
                )
        return cosine, sine

    def _cos_pi(self, turn: fmpq) -> _Ratio:
        """cos(π·turn), with its minimal polynomial."""
        minimal = fmpz_poly.cos_minpoly(int((turn / 2).q))
        if minimal.degree() == 1:
            return self._whole(fmpq(-minimal[0], 2))
        value = elementary("cos", Formula("pi") * abs(turn))
        if not isinstance(value, Formula):
            return self.ratio(value)
        if minimal.degree() == 2:
            b, c = minimal[1], minimal[0]
            spread = square_root(fmpq(b * b - 4 * c))
            sign = -1 if is_negative(value * 4 + fmpq(b)) else 1
            return self.ratio((spread * sign - fmpq(b)) * fmpq(1, 4))
        # All such cosines are polynomials in that of their common measure, if it is not too fine.
        turns = [x for x in self._steps[True, "pi"] if 12 % x.q and x.q <= _CYCLOTOMIC_ORDER]
        step = reduce(fmpq.gcd, turns, HALF.gcd(turn))
        step = step if step.q <= _CYCLOTOMIC_ORDER else abs(turn)
        minimal = fmpq_poly(fmpz_poly.cos_minpoly(int((step / 2).q)))(fmpq_poly([0, 2]))
        x = self._constant(elementary("cos", Formula("pi") * step)).top

        def at_x(f: fmpq_poly) -> Poly:
            return reduce(add, (c * x**k for k, c in enumerate(f.coeffs())))

        self.relations[variables_of(x)[0]] = at_x(minimal)
        multiple = fmpz_poly.chebyshev_t(int((abs(turn) / step).p) % (2 * int(step.q)))
        return self._whole(at_x(fmpq_poly(multiple) % minimal))


_HALF_ANGLES: tuple[tuple[Kind, str], ...] = (("cosine", "cos"), ("sine", "sin"))


def translate(H: Array, C: Array, symbols: Mapping[str, str]) -> tuple[Space, Dynamics]:
    translator = _Translator({str(x): x for x in (*H.flat, *C.flat)}.values())
    for name, domain in symbols.items():
        translator.ratio(symbol(name, domain))
    blocks = [
        [{j: r for j, x in enumerate(row) if (r := translator.ratio(x)).top} for row in block]
        for block in (times_j(H), *C[:, None])
    ]
    small = ring(max(len(translator.variables), 1))
    nonzero = [g for f in translator.denominators for g in factors(f.project_to_context(small))]
    signs = enumerate(translator.variables)
    nonzero += [small.gen(x) for x, variable in signs if variable.sign == Sign.POSITIVE]
    space = Space(small, translator.variables, distinct(nonzero))
    F, *rows = (_cleared(block, space) for block in blocks)
    dynamics = Dynamics(F, [row for [row] in rows if row])
    # The root of a positive radicand is of no account once it has been divided out.
    needed = {x for row in F + dynamics.C for f in row.values() for x in variables_of(f)}
    for x, relation in sorted(translator.relations.items(), reverse=True):
        if x in needed or space.variables[x].sign == Sign.NOT_NEGATIVE:
            space.relations.append(relation.project_to_context(small))
            needed.update(variables_of(relation))
    space.used = needed
    space.inequalities = [small.gen(x) for x in sorted(needed) if space.variables[x].sign]
    for x, argument in translator.arguments.items():
        if x in needed:
            _tie(x, argument.project_to_context(small), space)
    return space, dynamics


def _tie(x: int, argument: Poly, space: Space) -> None:
    """What an argument's zeros and sign say about its sine or exponential."""
    variable = space.variables[x]
    at_zero = space.ring.gen(x) - (variable.kind == "growth")
    space.implications.append((argument, at_zero))
    if variable.kind == "growth":
        if space.used.issuperset(variables_of(argument)):
            space.implications.append((at_zero, argument))
        if sign := known_sign(variable.unit):
            space.inequalities.append(at_zero * sign)
        if _is_positive(variable.unit):
            space.nonzero.append(at_zero)


def _cleared(block: list[dict[int, _Ratio]], space: Space) -> list[Row]:
    """The block times one factor that never vanishes, with no denominator left."""
    bottoms = distinct(ratio.bottom for row in block for ratio in row.values())
    if not bottoms:
        return [{} for _ in block]
    scale = reduce(lambda f, g: bounded(times(f, g / f.gcd(g))), bottoms)
    rows = [
        {j: times(r.top, scale / r.bottom).project_to_context(space.ring) for j, r in row.items()}
        for row in block
    ]
    for factor, count in content(f for row in rows for f in row.values()).factor()[1]:
        if space.never_vanishes(factor / factor.leading_coefficient()):
            rows = [{j: f / factor**count for j, f in row.items()} for row in rows]
    return rows
