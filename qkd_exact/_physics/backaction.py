"""Which transfers vanish identically, and the homodyne angles that evade back-action."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from flint import arb

from .._base.layout import Array
from .._base.numbers import Number
from .._base.precision import working_bits
from .._base.public import record
from .._scalars.reals import Real, ball
from .accuracy import public_number
from .response import Response

Coefficient: TypeAlias = "Real | arb"
Row: TypeAlias = tuple[Coefficient, ...]
Angles: TypeAlias = tuple[arb, ...] | Literal["all"]


@record
class Transfer(NamedTuple):
    """Quadratures are "q" or "p", and channels count from 1. `proved` marks exact arithmetic."""

    input: str
    input_channel: int
    output: str
    output_channel: int
    vanishes: bool
    proved: bool


@record
class Evasion(NamedTuple):
    """The θ in [0, π) at which q_out·cos θ + p_out·sin θ gets nothing from the conjugate input.

    `blind_angles` are those of them that do not show the signal, and `carries_signal` says
    whether any other is left. Both are None without a signal. `proved` marks exact arithmetic.
    """

    angles: tuple[Number, ...] | Literal["all"]
    carries_signal: bool | None
    blind_angles: tuple[Number, ...] | Literal["all"] | None
    channel: int
    proved: bool


class Homodyne(NamedTuple):
    """`angles` and `blind_angles` of `Evasion`, as balls."""

    angles: Angles
    blind: Angles | None

    @property
    def carries_signal(self) -> bool | None:
        if self.blind is None:
            return None
        return self.blind != "all" and (self.angles == "all" or len(self.blind) < len(self.angles))


def transfers(response: Response) -> tuple[Transfer, ...]:
    channels = response.view.data.channels
    zero = response.vanishing(np.ones((2 * channels,) * 2, dtype=bool)).T.tolist()
    ports = [(letter, k + 1) for letter in "qp" for k in range(channels)]
    return tuple(
        Transfer(*source, *target, vanishes, response.proved)
        for source, row in zip(ports, zero, strict=True)
        for target, vanishes in zip(ports, row, strict=True)
    )


def evasion(response: Response, channel: int) -> Evasion:
    found, result = homodyne(response, channel), response.view.result

    def public(angles: Angles) -> tuple[Number, ...] | Literal["all"]:
        return "all" if angles == "all" else tuple(public_number(result, x) for x in angles)

    blind = None if found.blind is None else public(found.blind)
    return Evasion(public(found.angles), found.carries_signal, blind, channel, response.proved)


def homodyne(response: Response, channel: int) -> Homodyne:
    """With c = cos θ and s = sin θ, the back-action is c²·G_qp + cs·(G_pp − G_qq) − s²·G_pq."""
    channels = response.view.data.channels
    ports = [channel - 1, channels + channel - 1]
    if response.view.passive:
        # Then G_pp = G_qq and G_pq = −G_qp, and no angle is special.
        roots: list[Row] | None = None if response.unmixed[channel - 1] else []
    else:
        roots = _common_roots(response, ports)
    with working_bits(response.bits):
        angles: Angles = "all" if roots is None else _angles(roots)
    if not len(response.forces):
        return Homodyne(angles, None)
    if not angles:
        return Homodyne(angles, ())
    shown = [x.part(ports, [2 * channels])[:, 0] for x in response.samples()]
    with working_bits(response.bits):
        rows = _nonzero_rows(response, shown)
        if not rows:
            return Homodyne(angles, angles)
        q, p = max(rows, key=_clarity)
        blind = all(_is_zero(q * other[1] - p * other[0]) for other in rows)
        if blind and roots is not None:
            forms = _nonzero_rows(
                response, [_form(x.part(ports, ports)) for x in response.samples()]
            )
            blind = all(_is_zero(a * p * p - b * p * q + c * q * q) for a, b, c in forms)
        return Homodyne(angles, _angles([(-p, q)] if blind else []))


def _form(G: Array) -> Row:
    (qq, qp), (pq, pp) = G.tolist()
    return qp, pp - qq, -pq


def _common_roots(response: Response, ports: list[int]) -> list[Row] | None:
    """The directions (c, s) at which the form of every sample vanishes; None for all."""
    forms: list[Row] = []
    for count, sample in enumerate(response.samples(), 1):
        with working_bits(response.bits):
            forms.append(_form(sample.part(ports, ports)))
            if (count < 8 or not count & (count - 1)) and _roots(
                _nonzero_rows(response, forms)
            ) == []:
                return []
    with working_bits(response.bits):
        return _roots(_nonzero_rows(response, forms))


def _nonzero_rows(response: Response, rows: list[Row] | list[Array]) -> list[Row]:
    """All exact, or else all balls."""
    kept = [tuple(row) for row in rows if not all(map(_is_zero, row))]
    return kept if response.proved else [tuple(map(_ball, row)) for row in kept]


def _roots(forms: list[Row]) -> list[Row] | None:
    if not forms:
        return None
    a, b, c = max(forms, key=_clarity)
    normals = [(b * z - c * y, c * x - a * z, a * y - b * x) for x, y, z in forms]
    if normals := [normal for normal in normals if not all(map(_is_zero, normal))]:
        # Two different forms share one root at most, and (c², cs, s²) is normal to both.
        cc, cs, ss = max(normals, key=_clarity)
        shared = all(_is_zero(x * cc + y * cs + z * ss) for x, y, z in forms)
        return [_longer((cc, cs), (cs, ss))] if shared and _is_zero(cs * cs - cc * ss) else []
    discriminant = b * b - a * c * 4
    if _is_zero(discriminant):
        return [_longer((-b, a * 2), (c * 2, -b))]
    if _ball(discriminant) < 0:
        return []
    root = _ball(discriminant).sqrt()
    far = -(_ball(b) + (-root if _ball(b) < 0 else root)) / 2
    return [(far, _ball(a)), (_ball(c), far)]


def _angles(directions: list[Row]) -> tuple[arb, ...]:
    def angle(cosine: Coefficient, sine: Coefficient) -> arb:
        c, s = _ball(cosine), _ball(sine)
        if _is_zero(sine):
            return arb(0)
        if _is_zero(cosine):
            return arb.pi() / 2
        return (s / c).atan() + (0 if (s / c).mid() > 0 else arb.pi())

    return tuple(sorted((angle(*direction) for direction in directions), key=arb.mid))


def _ball(value: Coefficient) -> arb:
    return value if isinstance(value, arb) else ball(value)


def _is_zero(value: Coefficient) -> bool:
    return bool(value.contains(0)) if isinstance(value, arb) else not value


def _longer(*directions: Row) -> Row:
    return max(directions, key=lambda row: max(abs(_ball(x).mid()) for x in row))


def _clarity(row: Row) -> arb:
    """How far a row of balls stands out of its errors. Exact rows are all alike."""
    if not isinstance(row[0], arb):
        return arb(0)
    size, error = (max(abs(part(x)) for x in row) for part in (arb.mid, arb.rad))
    return (-error / size).mid()
