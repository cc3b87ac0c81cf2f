"""Systems with a known T, in exact fractions, and the changes that leave their physics alone."""

import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from support import form, fractions, kalman_form

import qkd_exact as qk
from qkd_exact.generators import planted


def blocks_of(dimensions):
    co, df, qnd = dimensions
    return ["conjugate"] * qnd + ["qnd"] * qnd + ["co"] * (2 * co) + ["df"] * (2 * df)


def transvection(T, dimensions, chosen, size):
    """T (I + size·v vᵀJ̄) for v the sum of the chosen unit vectors: symplectic, exactly."""
    v = np.zeros(len(T), dtype=object)
    v[chosen] = 1
    return T + size * np.outer(T @ v, v @ kalman_form(dimensions))


class Model(NamedTuple):
    H: np.ndarray
    C: np.ndarray
    T: np.ndarray
    dimensions: qk.Dimensions

    def system(self, rounded=False):
        if rounded:
            return qk.System.from_matrices(self.H.astype(float), self.C.astype(float), precision=53)
        return qk.System.from_matrices(self.H, self.C)

    def in_basis(self, S):
        """With the new coordinates S·x, for a symplectic S."""
        J = form(len(S) // 2)
        inverse = -J @ S.T @ J
        return self._replace(H=inverse.T @ self.H @ inverse, C=self.C @ inverse, T=S @ self.T)

    def in_units(self, *units):
        units = [Fraction(x) for x in units]
        return self.in_basis(np.diag([*units, *(1 / x for x in units)]))

    def with_carrier(self, carrier):
        return self._replace(H=self.H + carrier * np.eye(len(self.H), dtype=int))

    def columns(self, T, *names):
        return T[:, [k for k, x in enumerate(blocks_of(self.dimensions)) if x in names]]

    def right(self, generator):
        """Valid transformations."""
        T, names = self.T, blocks_of(self.dimensions)
        yield T
        for allowed in (("conjugate", "df"), ("conjugate", "co")):
            if inside := [k for k, name in enumerate(names) if name in allowed]:
                chosen = generator.sample(inside, min(3, len(inside)))
                T = transvection(T, self.dimensions, chosen, Fraction(3, 2))
        yield T

    def wrong(self, generator, size):
        """Symplectic matrices with a hidden column tilted out of its subspace."""
        names = blocks_of(self.dimensions)
        for pair in (("co", "df"), ("qnd", "co"), ("qnd", "df"), ("qnd",)):
            if set(pair) <= set(names):
                chosen = [
                    generator.choice([k for k, x in enumerate(names) if x == y]) for y in pair
                ]
                yield transvection(self.T, self.dimensions, chosen, Fraction(size))


def dense(*dimensions, **options):
    known = planted(*dimensions, **options)
    document = known.system.to_dict()
    return Model(*map(fractions, (document["H"], document["C"], known.T)), known.dimensions)


def sparse(H, C, T, dimensions):
    return Model(*(fractions(np.array(x).tolist()) for x in (H, C, T)), qk.Dimensions(*dimensions))


def dark_mode():
    """Two equal emitters on a leaky cavity, with the couplings 3 and 4."""
    hopping, c, s = [[2, 0, 3], [0, 2, 4], [3, 4, 1]], Fraction(3, 5), Fraction(4, 5)
    modes = np.array([[c, 0, s], [s, 0, -c], [0, 1, 0]], dtype=object)
    both = np.eye(2, dtype=int)
    T = np.kron(both, modes)[:, [0, 1, 3, 4, 2, 5]]
    return sparse(np.kron(both, hopping), np.kron(both, [[0, 0, 2]]), T, (2, 1, 0))


def evading():
    """Oscillators at ±1 whose summed position drives a cavity: two QND variables."""
    H, half = np.diag([1, -1, 0, 1, -1, 0]), Fraction(1, 2)
    H[2, :2] = H[:2, 2] = 1
    q1, q2, q3, p1, p2, p3 = np.eye(6, dtype=int)
    T = np.array([-p1 - p2, q1 - q2, half * (q1 + q2), half * (p1 - p2), q3, p3], dtype=object).T
    return sparse(H, [2 * q3, 2 * p3], T, (1, 0, 2))


MODELS = {
    "dark mode": dark_mode,
    "evading": evading,
    "dense": lambda: dense(1, 1, 1, channels=2, seed=1),
    "passive": lambda: dense(1, 2, 0, seed=2, passive=True),
    "squeezed": lambda: dense(1, 1, 0, seed=3, orthogonal=False),
}
PASSIVE = ("dark mode", "passive")


def units(model, generator):
    powers = [generator.choice((0, 5, -9, -15, 15, -21)) for _ in range(len(model.H) // 2)]
    return model.in_units(*(generator.randint(1, 9) * Fraction(10) ** k for k in powers))


def shared_units(model, generator):
    return model.in_units(*[Fraction(generator.randint(1, 9), 10**15)] * (len(model.H) // 2))


def basis(model, generator):
    S = np.eye(len(model.H), dtype=int).astype(object)
    for _ in range(3):
        chosen = generator.sample(range(len(S)), 2)
        S = transvection(S, qk.Dimensions(len(S) // 2, 0, 0), chosen, Fraction(2, 3))
    return model.in_basis(S)


def clock(model, generator):
    root = 3 * Fraction(10) ** generator.choice((-9, 4, 8))
    return model._replace(H=model.H * root**2, C=model.C * root)


def carrier(model, generator):
    return model.with_carrier(Fraction(10 ** generator.choice((5, 8, 11)), 3))


def channels(model, generator):
    """A further, idle channel, a unitary mixing, and another numbering of the modes."""
    count, modes = len(model.C) // 2 + 1, len(model.H) // 2
    C = np.insert(model.C, [count - 1, 2 * count - 2], 0, axis=0)
    mixing = dense(count, 0, 0, passive=True, seed=generator.randrange(99)).T
    order = generator.sample(range(modes), modes)
    renumbering = np.eye(2 * modes, dtype=int)[order + [modes + k for k in order]]
    return model._replace(C=mixing @ C).in_basis(renumbering)


def everything(model, generator):
    return units(channels(clock(model, generator), generator), generator)


CHANGES = (units, shared_units, basis, clock, carrier, channels, everything)


def changed(name, change, seed=0):
    generator = random.Random(f"{name} {change.__name__} {seed}")
    return change(MODELS[name](), generator), generator
