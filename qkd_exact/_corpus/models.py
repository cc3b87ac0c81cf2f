"""Physical models with random exact parameters, as system documents in operator form."""

import random
from collections.abc import Iterable
from typing import Any

from .planting import choice, integer

Document = dict[str, Any]

_SMALL_EXPONENTS = (2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 30, 40, 60, 100, 100)


def _document(modes: int, terms: Iterable[str], *coupling: str) -> Document:
    return {"modes": modes, "hamiltonian": " + ".join(terms) or "0", "coupling": list(coupling)}


def _number(mode: int, frequency: object) -> str:
    return f"({frequency})*dag(a{mode})*a{mode}"


def _hop(first: int, second: int, strength: object) -> str:
    return f"(({strength})*dag(a{first})*a{second} + h.c.)"


def _pair(first: int, second: int, strength: object) -> str:
    return f"(({strength})*a{first}*a{second} + h.c.)"


def _small(generator: random.Random) -> str:
    return f"1e-{choice(generator, _SMALL_EXPONENTS)}"


def _digit(generator: random.Random) -> int:
    return integer(generator, 1, 9)


def _bus(frequencies: list[Any], strengths: list[Any], bus_frequency: object) -> list[str]:
    """Modes 2, 3, ... each coupled to mode 1."""
    terms = [_number(1, bus_frequency)]
    for mode, (frequency, strength) in enumerate(zip(frequencies, strengths, strict=True), 2):
        terms += [_number(mode, frequency), _hop(1, mode, strength)]
    return terms


def weak_link(generator: random.Random) -> Document:
    weak, frequency = _small(generator), _digit(generator)
    if generator.random() < 0.5:
        # The dark mode has a tiny part on the strongly coupled mode.
        return _document(
            3, _bus([frequency] * 2, [_digit(generator), weak], _digit(generator)), "a1"
        )
    modes, detuning = integer(generator, 2, 4), integer(generator, 0, 2)
    faint = integer(generator, 1, modes - 1)
    terms = [_number(k, frequency + k * detuning) for k in range(1, modes + 1)]
    terms += [_hop(k, k + 1, weak if k == faint else _digit(generator)) for k in range(1, modes)]
    return _document(modes, terms, "a1")


def near_degenerate(generator: random.Random) -> Document:
    count, base, split = integer(generator, 2, 4), _digit(generator), _small(generator)
    steps = [0, 1] + [integer(generator, 0, 2) for _ in range(count - 2)]
    frequencies = [f"{base} + {step}*{split}" for step in steps]
    strengths = [_digit(generator) for _ in steps]
    return _document(count + 1, _bus(frequencies, strengths, _digit(generator)), "a1")


def identical_modes(generator: random.Random) -> Document:
    count, frequency = integer(generator, 2, 5), integer(generator, 0, 5)
    strengths = [
        choice(generator, (1, 1, 2, 3, "sqrt(2)", "sqrt(3)", "i", "1 + i")) for _ in range(count)
    ]
    if generator.random() < 0.3:
        collective = " + ".join(f"({g})*a{k}" for k, g in enumerate(strengths, 1))
        return _document(count, (_number(k + 1, frequency) for k in range(count)), collective)
    terms = _bus([frequency] * count, strengths, _digit(generator))
    return _document(count + 1, terms, f"sqrt({_digit(generator)})*a1")


def chain(generator: random.Random) -> Document:
    """Uniform, mirror-symmetric or disordered, and probed at an end or inside."""
    modes = choice(generator, (5, 5, 6, 7, 7, 8, 9, 11, 13, 16, 20))
    disorder, strength = choice(generator, (0, 0, 2, 9)), integer(generator, 1, 4)
    energies = [integer(generator, -disorder, disorder) for _ in range(modes)]
    probe = choice(generator, (1, 1, 2, 3, (modes + 1) // 2)) if modes < 12 else 1
    if probe == (modes + 1) // 2:
        energies = [energies[min(k, modes - 1 - k)] for k in range(modes)]
    terms = [_number(k, energy) for k, energy in enumerate(energies, 1) if energy]
    terms += [_hop(k, k + 1, strength) for k in range(1, modes)]
    return _document(modes, terms, f"a{probe}")


def non_normal_chain(generator: random.Random) -> Document:
    """A bosonic Kitaev chain, which amplifies q in one direction and p in the other."""
    modes, forward = integer(generator, 3, 7), _digit(generator)
    backward = choice(generator, (0, "1/10", "1/2", 1, 2, "1/100"))
    terms = (f"{forward}*q{k}*p{k + 1} - {backward}*p{k}*q{k + 1}" for k in range(1, modes))
    probe = choice(generator, "aaq") + str(integer(generator, 1, modes))
    return _document(modes, terms, probe)


def si_units(generator: random.Random) -> Document:
    """Two masses in a cavity: metres and kilograms, or gigahertz beside hertz."""
    cavity, omega = f"{_digit(generator)}e9", f"{_digit(generator)}e{integer(generator, 3, 7)}"
    second = choice(generator, (omega, omega, f"{omega} + {_digit(generator)}"))
    strengths = [f"{_digit(generator)}e{integer(generator, 0, 5)}"] * 2
    if generator.random() < 0.5:
        terms = _bus([omega, second], [strengths[0], f"2*{strengths[1]}"], cavity)
        return _document(3, terms, f"sqrt({_digit(generator)}e5)*a1")
    # q is measured in units of the zero-point length 1/scale.
    scale = f"1e{choice(generator, (4, 8, 15))}"
    ratio = choice(generator, (1, 1, 2))
    terms = [_number(1, choice(generator, (cavity, omega)))]
    for mode, frequency, mass in ((2, omega, 1), (3, second, ratio)):
        terms += [
            f"({frequency})/2*({mass}*({scale}*q{mode})^2 + (p{mode}/{scale})^2/{mass})",
            f"{strengths[0]}*{scale}*q1*q{mode}",
        ]
    return _document(3, terms, f"sqrt({_digit(generator)}e5)*a1")


def bogoliubov(generator: random.Random) -> Document:
    strength = _digit(generator)
    imbalance = choice(generator, (0, "1/2", "1/10", *(_small(generator) for _ in range(5))))
    other = f"{strength}*(1 {choice(generator, '+-')} {imbalance})"
    if generator.random() < 0.4:
        frequency = integer(generator, 0, 3)
        terms = [_number(1, frequency), _number(2, -frequency)]
        return _document(2, terms, f"{strength}*a1 + {other}*dag(a2)")
    terms = [_hop(1, 3, strength), _pair(2, 3, other), _number(3, integer(generator, 0, 2))]
    return _document(3, terms, "a3")


def degenerate(generator: random.Random) -> Document:
    modes = integer(generator, 1, 4)
    terms = [_number(k + 1, _digit(generator)) for k in range(integer(generator, 0, modes))]
    last, gain = modes, _digit(generator)
    coupling = choice(
        generator,
        ((), ("0",), (f"{gain}*q{last}",), ("a1", f"{gain}*a1"), ("0", f"a{last}"), ("q1", "p1")),
    )
    return _document(modes, terms, *coupling)


def physical(generator: random.Random) -> Document:
    w, g, h = _digit(generator), _digit(generator), _digit(generator)
    h, cavity = choice(generator, (g, h)), f"sqrt({_digit(generator)})*a3"
    opposite = [_number(1, w), _number(2, -w)]
    equal = [_number(1, w), _number(2, w), _number(3, w)]
    ring = [_hop(1, 2, g), _hop(1, 3, g), _hop(2, 3, choice(generator, (h, f"{h}*i")))]
    options = (
        _document(3, [f"{w}/2*(q3^2 + p3^2)", f"({g}*q1 + {h}*q2)*q3"], cavity),
        _document(3, [*equal, _hop(1, 3, g), _hop(2, 3, h)], cavity),
        _document(3, [*opposite[1:], _number(1, -w), _pair(1, 3, g), _pair(2, 3, h)], cavity),
        _document(3, [*opposite, f"({g}*q1 + {h}*q2)*q3"], cavity),
        _document(3, [_hop(1, 3, g), _pair(2, 3, h)], cavity),
        _document(3, [*equal, f"({g}*q1 + {h}*q2)*q3"], cavity),
        _document(3, ring, "a1"),
        _document(2, opposite, f"{g}*q1 + {h}*q2"),
        _document(2, [f"{g}*q1*q2"], f"sqrt({w})*a2"),
        _document(2, [f"p1^2/(2*{g})", f"p2^2/(2*{h})"], choice(generator, ("q1 - q2", "p1 + p2"))),
        _document(2, [f"p1^2/(2*{g}) + {g}*q1^2/2", f"p2^2/(2*{h}) + {h}*q2^2/2"], "q1 + q2"),
        _document(3, [f"{g}*i*(dag(a1)^2 - a1^2)", _hop(1, 3, w), _hop(2, 3, h)], cavity, "a1"),
    )
    return dict(choice(generator, options))
