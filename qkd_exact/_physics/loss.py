"""What baths that nobody monitors do to the hidden modes."""

from collections.abc import Iterator

import numpy as np
from flint import arb

from .._base.layout import Array, times_j
from .._base.numbers import to_ball
from .algebra import Size, adjoint, in_units, lengths, times
from .eigen import clusters
from .fragility import estimate_fragility
from .spectrum import canonical_modes, signed, to_ladder, to_quadratures
from .view import View

# However fragile the system, a subspace that is moved by more than this is another one.
_LARGEST_BLUR = 1e-3


def by_linewidth(
    view: View, modes: Iterator[Array], blur: Size
) -> Iterator[tuple[arb, Array, Size]]:
    """Modes of one frequency, recombined so that each decays alone, with their rates and blur.

    The rate is first order in the loss: the sum of |[b, L†]|² − |[b, L]|² over the baths.
    """
    if not view.data.loss.size:
        yield from ((arb(0), mode, blur) for mode in modes)
        return
    span, (loss, exponent) = np.column_stack(list(modes)), view.loss
    leaks = to_ladder(times(loss, times_j(to_quadratures(span))))
    rates = times(adjoint(leaks), signed(leaks))
    # Each bath errs by its own size, so that a strong one does not drown a weak one.
    reach = lengths(loss.astype(float).T)[:, None] * lengths(span.astype(complex))
    noise = (reach * (np.abs(leaks.astype(complex)) + float(blur) * reach)).sum(axis=0) + 1e-100
    found = clusters(rates, noise, blur, hermitian=True)
    for cluster in sorted(found, key=lambda x: arb(x.value.real).mid()):
        rate = arb(arb(cluster.value.real).mid(), (arb(blur) * cluster.error).abs_upper())
        rate = (rate - rate.mid() if rate.contains(0) else rate) * arb((1, 2 * exponent))
        for mode in canonical_modes(times(span, cluster.vectors), 1, cluster.size):
            yield rate, mode, blur + cluster.blur * (len(found) > 1)


def loss_invariant(view: View) -> bool:
    """Whether the damping C♯C of the baths maps the hidden subspace into itself."""
    if not view.data.loss.size or not (hidden := np.hstack(view.hidden)).size:
        return True
    with view.precision():
        loss = view.loss.entries
        image = times(loss.T, times_j(times(loss, times_j(hidden))))
        leaving = lengths(
            np.minimum(in_units(image - times(hidden, times(hidden.T, image)), view.level), 1e100)
        )
    sizes, entries = np.abs(loss.astype(float)), np.abs(hidden.astype(float))

    def spread(columns: Array) -> Array:
        return lengths(sizes.T @ np.abs(times_j(sizes @ np.abs(times_j(columns)))))

    def explained(blur: float) -> bool:
        """By errors of `blur` levels in the subspace. An entry errs by no more than its size."""
        errors = (
            np.minimum(blur, in_units(hidden, view.level))
            if not view.literal
            else entries * 0 + blur
        )
        return bool((leaving <= 8 * (spread(errors) + blur * spread(entries).max())).all())

    if explained(1) or view.literal:
        return explained(len(hidden))
    # Rounding moves the subspace by its own size over the distance to the next hidden mode.
    fragility = estimate_fragility(view)
    if fragility is None:
        return False
    with view.precision():
        noise = arb(float(view.block("df" if view.hidden[1].size else "qnd").noise.max()))
        scale = arb(view.hamiltonian_size) * to_ball(fragility.distance)
        blur = min((noise / scale).mid(), (_LARGEST_BLUR / arb(view.level)).mid())
    return explained(max(float(blur), 1))
