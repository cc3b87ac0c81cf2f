"""A system as two matrices over a ring, with all that no rank depends on taken out."""

from collections import Counter
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpq

from .._base.errors import UndecidedError
from .._base.layout import Array, conjugate_pairs, times_j
from .._base.numbers import mapped
from .._scalars.reals import ONE, ZERO, Real, height
from .._scalars.surds import square_root, terms_of
from .expansion import Expansion
from .matrices import RingMatrix, Shape, rational_matrix
from .ring import ProofTooCostly, Ring
from .sums import IMAGINARY, UNIT, Sum, inverse_monomial, multiple, times, total
from .tower import Terms

Sparse: TypeAlias = dict[Shape, Sum]

REMEDY = (
    "write values that are equal in the same way, or give a tolerance to get the structure of a "
    "nearby system"
)


class Dynamics(NamedTuple):
    """The rows of C and JH, up to factors. If `passive`, they act on q + ip, at half the size."""

    output: RingMatrix
    action: RingMatrix
    passive: bool


def dynamics_of(H: Array, C: Array, long_roots: bool = False) -> Dynamics:
    """UndecidedError if a number in the data can be told neither from zero nor to be zero."""
    n = len(H) // 2
    # Dense rational data is common, and FLINT takes it as it is.
    plain = set(map(type, H.flat)) == {fmpq} and (H[:n, :n] != H[n:, n:]).any()
    (energy, coupling), expansion, bits = expanded(H[:0] if plain else H, C, long_roots=long_roots)
    if plain:
        bits += max(map(fmpq.height_bits, H.flat))
    rows: list[Sparse] = [{} for _ in C]
    for (i, j), x in coupling.items():
        rows[i][0, j] = x
    channels = zip(rows, rows[len(C) // 2 :], strict=False)
    passive = not plain and _commutes_with_j(energy, n, n)
    passive = passive and all(_spans_a_complex_line(*pair, n) for pair in channels)
    if passive:
        action = _without_carrier(_complex_form(energy, n, n), n)
        rows = [_complex_form(row, 1, n) for row in rows[: len(C) // 2]]
    else:
        action = {
            ((i + n) % (2 * n), j): x if i >= n else multiple(x, -ONE)
            for (i, j), x in energy.items()
        }
    action, rows = _plainest(action), [_plainest(row) for row in rows]
    ring = Ring(expansion, [x for matrix in (action, *rows) for x in matrix.values()], bits)
    size = n if passive else 2 * n
    output = {
        (i, j): terms
        for i, row in enumerate(rows)
        for (_, j), terms in zip(row, ring.cleared(row.values()), strict=True)
    }
    return Dynamics(
        RingMatrix.from_terms(ring, (len(rows), size), output),
        RingMatrix(ring, H.shape, {(): rational_matrix(times_j(H))})
        if plain
        else ring_matrix(ring, (size, size), action),
        passive,
    )


def ring_matrix(ring: Ring, shape: Shape, matrix: Sparse) -> RingMatrix:
    """A multiple of the matrix without negative powers."""
    entries = dict(zip(matrix, ring.cleared(matrix.values()), strict=True))
    return RingMatrix.from_terms(ring, shape, entries)


def expanded(*matrices: Array, long_roots: bool = False) -> tuple[list[Sparse], Expansion, int]:
    """The entries as sums in common atoms, and the height of the longest number."""
    found = []
    for matrix in matrices:
        # Only a rational equals zero, so a formula that vanishes is kept.
        rows, columns = np.nonzero(matrix != ZERO)
        positions = zip(rows.tolist(), columns.tolist(), strict=True)
        found.append(dict(zip(positions, matrix[rows, columns], strict=True)))
    numbers: list[Real] = [x for entries in found for x in entries.values()]
    expansion, bits = Expansion(numbers, long_roots), max(map(height, numbers), default=0)
    if not all(_is_zero(expansion, number, bits) for number in expansion.assumed_zero):
        if expansion.long_phases and not long_roots:
            return expanded(*matrices, long_roots=True)
        raise UndecidedError(
            f"a number in the data is too small to tell from zero, and is not proved zero; {REMEDY}"
        )
    sums = iter(expansion.sums)
    return [{at: x for at in entries if (x := next(sums))} for entries in found], expansion, bits


def _is_zero(expansion: Expansion, number: Sum, bits: int) -> bool:
    if not number:
        return True
    try:
        return ring_matrix(Ring(expansion, [number], bits), (1, 1), {(0, 0): number}).is_zero()
    except ProofTooCostly:
        return False


def _commutes_with_j(matrix: Sparse, rows: int, columns: int, sign: fmpq = ONE) -> bool:
    """Whether it is [[X, −Y], [Y, X]], once its lower half is multiplied by `sign`."""
    for (i, j), x in matrix.items():
        partner = matrix.get(((i + rows) % (2 * rows), (j + columns) % (2 * columns)), {})
        if total((x, multiple(partner, -sign if (i < rows) == (j < columns) else sign))):
            return False
    return True


def _spans_a_complex_line(first: Sparse, second: Sparse, modes: int) -> bool:
    """Whether a channel's two rows are those of a sum of annihilators, or of creators."""
    both = first | {(1, j): x for (_, j), x in second.items()}
    return any(_commutes_with_j(both, 1, modes, sign) for sign in (ONE, -ONE))


def _complex_form(matrix: Sparse, rows: int, columns: int) -> Sparse:
    """X + iY, from the upper half [X, −Y]."""
    result: Sparse = {}
    for (i, j), x in matrix.items():
        if i < rows:
            part = x if j < columns else times(x, multiple(IMAGINARY, -ONE))
            result[i, j % columns] = total((result.get((i, j % columns), {}), part))
    return result


def _without_carrier(matrix: Sparse, size: int) -> Sparse:
    """Less its commonest diagonal entry times the identity, which keeps the invariant spaces."""
    diagonal = [matrix.get((k, k), {}) for k in range(size)]
    texts = list(map(str, diagonal))
    for text, _ in Counter(texts).most_common(1):
        carrier = multiple(diagonal[texts.index(text)], -ONE)
        matrix = matrix | {(k, k): total((x, carrier)) for k, x in enumerate(diagonal)}
    return {position: x for position, x in matrix.items() if x}


def _plainest(matrix: Sparse) -> Sparse:
    """Divided by the irrational part of one term, which often makes it rational."""
    if not matrix:
        return matrix
    monomial, coefficient = next(iter(min(matrix.values(), key=len).items()))
    factor = multiple(inverse_monomial(monomial), square_root(fmpq(min(terms_of(coefficient)))))
    return matrix if factor == UNIT else {at: times(x, factor) for at, x in matrix.items()}


def symplectic_form(ring: Ring, modes: int) -> RingMatrix:
    entries: dict[Shape, Terms] = {}
    for q, p in conjugate_pairs(modes):
        entries[q, p], entries[p, q] = {(): ONE}, {(): -ONE}
    return RingMatrix.from_terms(ring, (2 * modes, 2 * modes), entries)


def real_columns(rows: Array, passive: bool) -> Array:
    """Complex balls around the rows of a basis, as the columns of a real one."""
    real = mapped(lambda x: _centred(x.real), rows.T)
    if not passive:
        return real
    imaginary = mapped(lambda x: _centred(x.imag), rows.T)
    return np.block([[real, mapped(lambda x: x.neg(exact=True), imaginary)], [imaginary, real]])


def _centred(value: arb) -> arb:
    return value if value.is_exact() or not value.contains(0) else arb(0, value.abs_upper())
