"""Physical models with random exact parameters, as system documents in operator form."""

import random
from collections.abc import Iterable, Sequence

from .planting import choice, integer

Document = dict[str, object]

_SMALL_EXPONENTS = (2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 30, 40, 60, 100, 100)


def operators(modes: int, terms: Iterable[str], *coupling: str) -> Document:
    return {"modes": modes, "hamiltonian": " + ".join(terms) or "0", "coupling": list(coupling)}


def occupation(mode: int, frequency: object) -> str:
    return f"({frequency})*dag(a{mode})*a{mode}"


def hop(first: int, second: int, strength: object) -> str:
    return f"(({strength})*dag(a{first})*a{second} + h.c.)"


def pair(first: int, second: int, strength: object) -> str:
    return f"(({strength})*a{first}*a{second} + h.c.)"


def _small(generator: random.Random) -> str:
    return f"1e-{choice(generator, _SMALL_EXPONENTS)}"


def digit(generator: random.Random) -> int:
    return integer(generator, 1, 9)


def bus(
    frequencies: Sequence[object], strengths: Sequence[object], bus_frequency: object
) -> list[str]:
    """Modes 2, 3, ... each coupled to mode 1."""
    terms = [occupation(1, bus_frequency)]
    for mode, (frequency, strength) in enumerate(zip(frequencies, strengths, strict=True), 2):
        terms += [occupation(mode, frequency), hop(1, mode, strength)]
    return terms


def weak_link(generator: random.Random) -> Document:
    weak, frequency = _small(generator), digit(generator)
    if generator.random() < 0.5:
        # The dark mode has a tiny part on the strongly coupled mode.
        return operators(3, bus([frequency] * 2, [digit(generator), weak], digit(generator)), "a1")
    modes, detuning = integer(generator, 2, 4), integer(generator, 0, 2)
    faint = integer(generator, 1, modes - 1)
    terms = [occupation(k, frequency + k * detuning) for k in range(1, modes + 1)]
    terms += [hop(k, k + 1, weak if k == faint else digit(generator)) for k in range(1, modes)]
    return operators(modes, terms, "a1")


def near_degenerate(generator: random.Random) -> Document:
    count, base, split = integer(generator, 2, 4), digit(generator), _small(generator)
    steps = [0, 1] + [integer(generator, 0, 2) for _ in range(count - 2)]
    frequencies = [f"{base} + {step}*{split}" for step in steps]
    strengths = [digit(generator) for _ in steps]
    return operators(count + 1, bus(frequencies, strengths, digit(generator)), "a1")


def identical_modes(generator: random.Random) -> Document:
    count, frequency = integer(generator, 2, 5), integer(generator, 0, 5)
    strengths = [
        choice(generator, (1, 1, 2, 3, "sqrt(2)", "sqrt(3)", "i", "1 + i")) for _ in range(count)
    ]
    if generator.random() < 0.3:
        collective = " + ".join(f"({g})*a{k}" for k, g in enumerate(strengths, 1))
        return operators(count, (occupation(k + 1, frequency) for k in range(count)), collective)
    terms = bus([frequency] * count, strengths, digit(generator))
    return operators(count + 1, terms, f"sqrt({digit(generator)})*a1")


def chain(generator: random.Random) -> Document:
    """Uniform, mirror-symmetric or disordered, and probed at an end or inside."""
    modes = choice(generator, (5, 5, 6, 7, 7, 8, 9, 11, 13, 16, 20))
    disorder, strength = choice(generator, (0, 0, 2, 9)), integer(generator, 1, 4)
    energies = [integer(generator, -disorder, disorder) for _ in range(modes)]
    probe = choice(generator, (1, 1, 2, 3, (modes + 1) // 2)) if modes < 12 else 1
    if probe == (modes + 1) // 2:
        energies = [energies[min(k, modes - 1 - k)] for k in range(modes)]
    terms = [occupation(k, energy) for k, energy in enumerate(energies, 1) if energy]
    terms += [hop(k, k + 1, strength) for k in range(1, modes)]
    return operators(modes, terms, f"a{probe}")


def non_normal_chain(generator: random.Random) -> Document:
    """A bosonic Kitaev chain, which amplifies q in one direction and p in the other."""
    modes, forward = integer(generator, 3, 7), digit(generator)
    backward = choice(generator, (0, "1/10", "1/2", 1, 2, "1/100"))
    terms = (f"{forward}*q{k}*p{k + 1} - {backward}*p{k}*q{k + 1}" for k in range(1, modes))
    probe = choice(generator, "aaq") + str(integer(generator, 1, modes))
    return operators(modes, terms, probe)


def si_units(generator: random.Random) -> Document:
    """Two masses in a cavity: metres and kilograms, or gigahertz beside hertz."""
    cavity, omega = f"{digit(generator)}e9", f"{digit(generator)}e{integer(generator, 3, 7)}"
    second = choice(generator, (omega, omega, f"{omega} + {digit(generator)}"))
    strengths = [f"{digit(generator)}e{integer(generator, 0, 5)}"] * 2
    if generator.random() < 0.5:
        terms = bus([omega, second], [strengths[0], f"2*{strengths[1]}"], cavity)
        return operators(3, terms, f"sqrt({digit(generator)}e5)*a1")
    # q is measured in units of the zero-point length 1/scale.
    scale = f"1e{choice(generator, (4, 8, 15))}"
    ratio = choice(generator, (1, 1, 2))
    terms = [occupation(1, choice(generator, (cavity, omega)))]
    for mode, frequency, mass in ((2, omega, 1), (3, second, ratio)):
        terms += [
            f"({frequency})/2*({mass}*({scale}*q{mode})^2 + (p{mode}/{scale})^2/{mass})",
            f"{strengths[0]}*{scale}*q1*q{mode}",
        ]
    return operators(3, terms, f"sqrt({digit(generator)}e5)*a1")


def bogoliubov(generator: random.Random) -> Document:
    strength = digit(generator)
    imbalance = choice(generator, (0, "1/2", "1/10", *(_small(generator) for _ in range(5))))
    other = f"{strength}*(1 {choice(generator, '+-')} {imbalance})"
    if generator.random() < 0.4:
        frequency = integer(generator, 0, 3)
        terms = [occupation(1, frequency), occupation(2, -frequency)]
        return operators(2, terms, f"{strength}*a1 + {other}*dag(a2)")
    terms = [hop(1, 3, strength), pair(2, 3, other), occupation(3, integer(generator, 0, 2))]
    return operators(3, terms, "a3")


def degenerate(generator: random.Random) -> Document:
    modes = integer(generator, 1, 4)
    terms = [occupation(k + 1, digit(generator)) for k in range(integer(generator, 0, modes))]
    last, gain = modes, digit(generator)
    coupling = choice(
        generator,
        ((), ("0",), (f"{gain}*q{last}",), ("a1", f"{gain}*a1"), ("0", f"a{last}"), ("q1", "p1")),
    )
    return operators(modes, terms, *coupling)


def physical(generator: random.Random) -> Document:
    w, g, h = digit(generator), digit(generator), digit(generator)
    h, cavity = choice(generator, (g, h)), f"sqrt({digit(generator)})*a3"
    opposite = [occupation(1, w), occupation(2, -w)]
    equal = [occupation(1, w), occupation(2, w), occupation(3, w)]
    ring = [hop(1, 2, g), hop(1, 3, g), hop(2, 3, choice(generator, (h, f"{h}*i")))]
    options = (
        operators(3, [f"{w}/2*(q3^2 + p3^2)", f"({g}*q1 + {h}*q2)*q3"], cavity),
        operators(3, [*equal, hop(1, 3, g), hop(2, 3, h)], cavity),
        operators(3, [*opposite[1:], occupation(1, -w), pair(1, 3, g), pair(2, 3, h)], cavity),
        operators(3, [*opposite, f"({g}*q1 + {h}*q2)*q3"], cavity),
        operators(3, [hop(1, 3, g), pair(2, 3, h)], cavity),
        operators(3, [*equal, f"({g}*q1 + {h}*q2)*q3"], cavity),
        operators(3, ring, "a1"),
        operators(2, opposite, f"{g}*q1 + {h}*q2"),
        operators(2, [f"{g}*q1*q2"], f"sqrt({w})*a2"),
        operators(2, [f"p1^2/(2*{g})", f"p2^2/(2*{h})"], choice(generator, ("q1 - q2", "p1 + p2"))),
        operators(2, [f"p1^2/(2*{g}) + {g}*q1^2/2", f"p2^2/(2*{h}) + {h}*q2^2/2"], "q1 + q2"),
        operators(3, [f"{g}*i*(dag(a1)^2 - a1^2)", hop(1, 3, w), hop(2, 3, h)], cavity, "a1"),
    )
    return dict(choice(generator, options))
