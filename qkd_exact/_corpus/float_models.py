"""Physical models as a script builds them: in floats, with units, carriers and other bases.

The ranges keep every mode that is not hidden far above the rounding of the data.
"""

import math
import random
from itertools import product

import numpy as np

from . import floats
from .models import Document, bus, digit, hop, occupation, operators, pair
from .planting import choice, integer
from .scripts import Rounded, Script

_HBAR = 1.054571817e-34
_MICROWAVE, _TELECOM, _RUBIDIUM = 5_200_000_000, 193_400_000_000_000, 384_230_000_000_000
_MIXED = ("random phases", "Fourier basis", "random real basis", "random basis")
# These need real hopping, and the diagonal one a passive system.
_EIGEN = ("eigenbasis", "diagonal eigenbasis")

_Bond = tuple[int, int, object]


def _strength(generator: random.Random) -> str:
    return f"{integer(generator, 30, 150)}/100"


def _resonators(offsets: list[object], bonds: list[_Bond], probe: int, carrier: object) -> Document:
    """In units of the hopping."""
    terms = [occupation(k, f"{carrier} + {x}") for k, x in enumerate(offsets, 1)]
    return operators(len(offsets), terms + [hop(*bond) for bond in bonds], f"a{probe}")


def _line(strengths: list[object]) -> list[_Bond]:
    return [(k, k + 1, strength) for k, strength in enumerate(strengths, 1)]


def _few_resonators(generator: random.Random, carrier: object) -> Script:
    kind = integer(generator, 0, 3)
    if kind == 0:
        modes, probe = choice(generator, ((3, 2), (3, 2), (4, 1), (5, 2), (5, 3), (7, 2)))
        model = _resonators([0] * modes, _line([1] * (modes - 1)), probe, carrier)
        return Script(f"chain of {modes} probed at site {probe}", model)
    if kind == 1:
        detuning = choice(generator, ("1/10", "1/100"))
        model = _resonators([detuning, 0, 0], _line([1, 1]), 2, carrier)
        return Script(f"chain of 3 with an end detuned by {detuning}", model)
    count, species = integer(generator, 2, 4), choice(generator, (1, 1, 2))
    offsets: list[object] = [_strength(generator), *(k % species for k in range(count))]
    bonds: list[_Bond] = [(1, k + 2, _strength(generator)) for k in range(count)]
    title = f"{count} emitters of {species} species in a cavity"
    return Script(title, _resonators(offsets, bonds, 1, carrier))


def frames(generator: random.Random) -> Rounded:
    carrier, hopping = choice(
        generator,
        ((_MICROWAVE, 10**7), (_MICROWAVE, 10**4), (_TELECOM, 10**9), (_RUBIDIUM, 2 * 10**7)),
    )
    script = _few_resonators(generator, f"{carrier}/{hopping}")
    script.in_radians(hopping * digit(generator) / 10, hopping)
    basis = choice(generator, ("site basis", *_EIGEN, *_EIGEN, *_MIXED))
    return script.in_basis(basis, generator).rounded()


def _lattice(generator: random.Random, carrier: object) -> tuple[Script, bool]:
    """The lattice, and whether its hopping is real."""
    kind = choice(generator, ("ring", "ring with flux", "grid", "SSH chain", "diamond chain"))
    probe, real = 1, True
    bonds: list[_Bond]
    if kind.startswith("ring"):
        modes = integer(generator, 3, 7)
        closing = 1 if kind == "ring" else choice(generator, (-1, -1, "i"))
        bonds, real = [*_line([1] * (modes - 1)), (modes, 1, closing)], closing != "i"
    elif kind == "grid":
        rows, columns = choice(generator, ((2, 3), (2, 3), (3, 3)))
        modes, probe = rows * columns, choice(generator, (1, 2, 5))
        bonds = [(k, k + 1, 1) for k in range(1, modes) if k % columns]
        bonds += [(k, k + columns, 1) for k in range(1, modes - columns + 1)]
    elif kind == "SSH chain":
        cells, probe = integer(generator, 2, 3), integer(generator, 1, 2)
        modes, bonds = 2 * cells + 1, _line([_strength(generator), 1] * cells)
    else:
        # Every band is flat when each diamond holds half a flux quantum.
        cells, sign = integer(generator, 1, 2), choice(generator, (1, -1))
        modes, bonds = 3 * cells + 1, []
        for k in range(1, 3 * cells, 3):
            bonds += [(k, k + 1, 1), (k, k + 2, 1), (k + 1, k + 3, 1), (k + 2, k + 3, sign)]
    title = f"{kind} of {modes} probed at site {probe}"
    return Script(title, _resonators([0] * modes, bonds, probe, carrier)), real


def _kitaev_chain(generator: random.Random) -> Rounded:
    modes, probe = choice(generator, ((3, 2), (4, 1), (5, 2), (5, 3), (7, 4)))
    ratio = choice(generator, ("1/2", "4/5", "49/50"))
    terms = [f"{hop(k + 1, k, 'i')} + {pair(k, k + 1, f'-i*{ratio}')}" for k in range(1, modes)]
    title = f"Kitaev chain of {modes} at {ratio} of its threshold"
    script = Script(title, operators(modes, terms, f"a{probe}")).in_radians(3e5, 1e6)
    # Once q and p are mixed, no choice of units undoes the gain along the chain.
    bases = ("site basis",) if ratio == "49/50" else ("site basis", *_MIXED)
    return script.in_basis(choice(generator, bases), generator).rounded()


def lattices(generator: random.Random) -> Rounded:
    if generator.random() < 0.2:
        return _kitaev_chain(generator)
    carrier = choice(generator, (0, _TELECOM))
    script, real = _lattice(generator, f"{carrier}/10^9")
    script.in_radians(digit(generator) * 1e8, 1e9)
    basis = choice(generator, ["site basis", *_MIXED] + list(_EIGEN) * real)
    return script.in_basis(basis, generator).rounded()


def _cosine(sixths: int) -> str:
    """cos(sixths·π/6), exactly."""
    values = ("1", "sqrt(3)/2", "1/2", "0", "-1/2", "-sqrt(3)/2", "-1")
    return f"({values[min(sixths % 12, -sixths % 12)]})"


def waveguide(generator: random.Random) -> Rounded:
    """Emitters that touch a waveguide at evenly spaced points, with a channel in each direction."""
    sixths = choice(generator, (6, 6, 6, 12, 3, 4))
    points: list[tuple[int, ...]]
    if generator.random() < 0.6:
        points = [(k,) for k in range(integer(generator, 2, 3 if sixths == 12 else 6))]
    else:
        # A giant atom whose points cancel is dark, and two braided ones still interact.
        sixths = min(sixths, 6)
        points = [(0, 1)] if sixths == 6 else [(0, 1, 2)] if sixths == 4 else [(0, 2), (1, 3)]
        points += [(integer(generator, 0, 3),) for _ in range(integer(generator, 1, 2))]
    modes, detuning = len(points), choice(generator, (0, 0, 0.5, 1000))
    phase, exchange = sixths / 6 * math.pi, detuning * np.eye(modes)
    terms = [occupation(k + 1, detuning) for k in range(modes)]
    for (j, first), (k, second) in product(enumerate(points), repeat=2):
        for x, y in product(first, second):
            exchange[j, k] += floats.cos_sin(abs(phase * x - phase * y))[1]
            terms.append(f"{_cosine(sixths * abs(x - y) - 3)}*dag(a{j + 1})*a{k + 1}")
    right = np.zeros((2, modes))
    for k, own in enumerate(points):
        for x in own:
            right[:, k] += floats.cos_sin(phase * x)
    channels = (
        " + ".join(
            f"({_cosine(sixths * x)} {sign} i*{_cosine(sixths * x - 3)})*a{k}"
            for k, own in enumerate(points, 1)
            for x in own
        )
        for sign in "+-"
    )
    title = f"emitters at {' '.join('+'.join(map(str, x)) for x in points)} times {sixths}*pi/6"
    script = Script(title, operators(modes, terms, *channels))
    script.H = floats.real_form(exchange, 0 * exchange)
    script.C = floats.real_form(np.array([right[0], right[0]]), np.array([right[1], -right[1]]))
    rate = choice(generator, (1.0, 3.03e6))
    basis = choice(generator, ("site basis", "site basis", "random real basis", "random basis"))
    return script.in_radians(rate, rate).in_basis(basis, generator).rounded()


def _membranes(generator: random.Random, cavity: int | None) -> tuple[Script, list[int]]:
    """In hertz, with the frequency of each membrane. No `cavity` drives the red sideband."""
    omega, count = digit(generator) * 250_000, integer(generator, 2, 3)
    kind = choice(generator, ("equal", "equal", "two kinds of", "opposite", "opposite"))
    strengths = [integer(generator, 20, 90) * 1000 for _ in range(count)]
    frequencies = [omega] * count
    if kind == "two kinds of":
        frequencies[-1] += 130_000
    elif kind == "opposite":
        frequencies = [omega, -omega]
        strengths = [strengths[0], choice(generator, (strengths[0], strengths[0] // 2))]
    terms = [occupation(1, omega if cavity is None else cavity)]
    for mode, (frequency, g) in enumerate(zip(frequencies, strengths, strict=True), 2):
        terms += [occupation(mode, frequency), f"2*{g}*q1*q{mode}"]
    title = f"{kind} oscillators in a cavity at {omega if cavity is None else cavity} Hz"
    script = Script(title, operators(len(frequencies) + 1, terms, "a1"))
    return script.in_radians(digit(generator) * 1e5), frequencies


def _driven_cavity(generator: random.Random) -> Script:
    """A cavity with tones on both sidebands, in the rotating frame."""
    if generator.random() < 0.4:
        phase = choice(generator, (1, "i", "(3 + 4*i)/5"))
        terms = [hop(2, 1, phase), pair(1, 2, f"1/({phase})")]
        script = Script("two-tone measurement of a quadrature", operators(2, terms, "a1"))
    else:
        gain, split = choice(generator, ("3/2", 2, 5, 20)), integer(generator, 0, 1)
        terms = [hop(1, 2, f"{gain} + 1/({gain})"), pair(1, 3, f"{gain} - 1/({gain})")]
        terms += [occupation(2, split), occupation(3, -split)]
        script = Script(
            f"cooling of a Bogoliubov mode with e^r = {gain}", operators(3, terms, "a1")
        )
    return script.in_radians(digit(generator) * 1e5, digit(generator) * 1e4)


def optomechanics(generator: random.Random) -> Rounded:
    bases = ["site basis", *_MIXED]
    if generator.random() < 0.3:
        script = _driven_cavity(generator)
    else:
        cavity = choice(generator, (None, 0, _MICROWAVE, _MICROWAVE, _TELECOM, _TELECOM))
        script = _membranes(generator, cavity)[0]
        # Mixed with an optical mode, the mechanics would keep few of its digits.
        bases = bases[:2] if cavity == _TELECOM else bases
    return script.in_basis(choice(generator, bases), generator).rounded()


def _zero_point(mass: float, hertz: float) -> float:
    return math.sqrt(_HBAR / (mass * 2 * math.pi * abs(hertz)))


def units(generator: random.Random) -> Rounded:
    kind, mass = integer(generator, 0, 3), float(f"{digit(generator)}e-{integer(generator, 0, 15)}")
    if kind < 2:
        script, frequencies = _membranes(generator, choice(generator, (None, _MICROWAVE, _TELECOM)))
        lengths = [_zero_point(mass * choice(generator, (1, 1, 2.7)), x) for x in frequencies]
        return script.in_units("metres", [1.0, *lengths]).rounded()
    if kind == 2:
        modes, probe = choice(generator, ((3, 2), (3, 2), (4, 1), (5, 2), (5, 3)))
        terms = [f"p{k}^2/2 + q{k}^2" for k in range(1, modes + 1)]
        terms += [f"(-q{k}*q{k + 1})" for k in range(1, modes)]
        hertz = float(f"{digit(generator)}e{integer(generator, 0, 6)}")
        title = f"{modes} masses on springs, with position {probe} measured"
        script = Script(title, operators(modes, terms, f"q{probe}")).in_radians(hertz / 50, hertz)
        script.in_units("metres", [_zero_point(mass, hertz)] * modes)
        basis = choice(generator, ("site basis", "random real basis"))
        return script.in_basis(basis, generator).rounded()
    script = _few_resonators(generator, choice(generator, (0, 500))).in_radians(2e6, 1e7)
    # An LC circuit in flux and charge has the length √(ħZ).
    ohms = [choice(generator, (50, 50, 377, 6450)) for _ in range(script.modes)]
    return script.in_units("webers", [math.sqrt(_HBAR * x) for x in ohms]).rounded()


def bases(generator: random.Random) -> Rounded:
    """A symplectic change of basis in Bloch–Messiah form: mix, squeeze, mix."""
    kind = integer(generator, 0, 3)
    if kind == 0:
        script = _few_resonators(generator, 0).in_radians(digit(generator), 5)
    elif kind == 1:
        script = _membranes(generator, choice(generator, (None, 0)))[0]
    elif kind == 2:
        script = _driven_cavity(generator)
    else:
        strengths = [_strength(generator) for _ in range(2)]
        model = operators(4, [*bus([0, 0], strengths, 1), hop(1, 4, 1)], "a1", "2*a4")
        script = Script("two emitters in the first of two cavities", model)
        script.in_radians(1e6, 1e6).with_mixed_channels(generator)
    script.in_basis(choice(generator, ("site basis", *_MIXED)), generator)
    most = choice(generator, (1.5, 3.0, 10.0))
    stretches = [1 + (most - 1) * generator.random() for _ in range(script.modes)]
    script.in_units(f"squeezed by up to {most:g}", stretches)
    return script.in_basis(choice(generator, _MIXED), generator).rounded()
