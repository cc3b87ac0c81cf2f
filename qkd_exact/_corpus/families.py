"""Families of test systems. Each draws a system document and names the mistake it catches."""

import random
from collections.abc import Callable
from typing import NamedTuple, TypedDict, Unpack

from flint import fmpq

from .._base.layout import Dimensions, block_slices
from . import float_models, models
from .models import Document
from .planting import Planted, choice, hide, integer, kalman_form, planted
from .scripts import Rounded


class Family(NamedTuple):
    """`draw` gives a system with its structure, or a document whose structure exact ranks find."""

    draw: Callable[[random.Random], Planted | Rounded | Document]
    catches: str


class _Options(TypedDict, total=False):
    passive: bool
    orthogonal: bool
    squeezing: object
    hidden_speed: int


def _dimensions(generator: random.Random, least: tuple[int, int, int] = (0, 0, 0)) -> Dimensions:
    """Mostly a handful of modes, and now and then up to a dozen."""
    most = choice(generator, (1,) * 8 + (2,) * 7 + (4,))
    drawn = Dimensions(*(integer(generator, x, max(x, most)) for x in least))
    return drawn if sum(drawn) > 1 else _dimensions(generator, least)


def _planted(
    generator: random.Random, dimensions: Dimensions, **options: Unpack[_Options]
) -> Planted:
    channels, scattering = choice(generator, (1, 1, 1, 2, 3)), generator.random() < 0.3
    seed = integer(generator, 0, 2**40)
    return planted(*dimensions, channels, seed=seed, scattering=scattering, **options)


def _dense(generator: random.Random) -> Planted:
    return _planted(generator, _dimensions(generator))


def _passive(generator: random.Random) -> Planted:
    co, df, qnd = _dimensions(generator, (1, 0, 0))
    return _planted(generator, Dimensions(co, df + qnd, 0), passive=True)


def _squeezed(generator: random.Random) -> Planted:
    squeezing = choice(generator, ("11/10", "3/2", 2, 2, 3, 10))
    dimensions = _dimensions(generator, (1, 1, 0))
    return _planted(generator, dimensions, orthogonal=False, squeezing=squeezing)


def _fast_hidden(generator: random.Random) -> Planted:
    speed = choice(generator, (0, 100, 1000, 1000, 10**4))
    return _planted(generator, _dimensions(generator, (1, 1, 0)), hidden_speed=speed)


def _defective(generator: random.Random) -> Planted:
    """H = Σ (λ q_k + q_(k+1)) p_k on a block makes Jordan chains at ±λ; a p² term joins them."""
    dimensions = _dimensions(generator, (1, 1, 0))
    H, C = kalman_form(generator, dimensions, 1)
    rate, at = choice(generator, (0, 0, 1, 3)), block_slices(dimensions)
    for name in choice(generator, (("df",), ("df",), ("co", "df"))):
        block = H[at[name], at[name]]
        block[:], modes = fmpq(0), len(block) // 2
        for k in range(modes):
            block[k, modes + k] = block[modes + k, k] = fmpq(rate if modes > 1 else 0)
            if k:
                block[k, modes + k - 1] = block[modes + k - 1, k] = fmpq(5)
        block[-1, -1] = fmpq(5)
    found = hide(generator, H, C, dimensions, fmpq(choice(generator, (1, 1, 2))))
    return found or _defective(generator)


def _weak_coupling(generator: random.Random) -> Planted | Document:
    if generator.random() < 0.6:
        return models.weak_link(generator)
    dimensions = Dimensions(2, integer(generator, 0, 1), integer(generator, 0, 1))
    H, C = kalman_form(generator, dimensions, 1)
    # The second co mode hangs on by a thread.
    start = block_slices(dimensions)["co"].start
    faint, weight = [start + 1, start + 3], fmpq(1, 10 ** choice(generator, (2, 4, 6, 20, 30)))
    C[:, faint] *= weight
    for row in faint:
        for column in (start, start + 2):
            H[row, column] = H[column, row] = H[row, column] * weight
    return hide(generator, H, C, dimensions, fmpq(1)) or _weak_coupling(generator)


def _empty_blocks(generator: random.Random) -> Planted | Document:
    if generator.random() < 0.5:
        return models.degenerate(generator)
    counts = [integer(generator, 1, 3) for _ in range(3)]
    for position in choice(generator, ((0,), (1,), (2,), (0, 1), (0, 2), (1, 2))):
        counts[position] = 0
    return _planted(generator, Dimensions(*counts), squeezing=choice(generator, (1, 2)))


FAMILIES = {
    "dense": Family(_dense, "Losing the Gramian's rank, or mixing up the four blocks."),
    "passive": Family(_passive, "Pairing eigenvectors where every singular value is double."),
    "squeezed": Family(_squeezed, "Assuming that an orthogonal T exists."),
    "weak-coupling": Family(_weak_coupling, "Taking a weak coupling for none."),
    "near-degenerate": Family(models.near_degenerate, "Taking close frequencies for equal ones."),
    "identical-modes": Family(
        models.identical_modes, "Missing dark modes of a repeated eigenvalue."
    ),
    "chains": Family(models.chain, "Stopping before the far end of a chain is seen."),
    "non-normal": Family(models.non_normal_chain, "Trusting ill-conditioned eigenvectors."),
    "defective": Family(_defective, "Assuming that JH has a basis of eigenvectors."),
    "fast-hidden": Family(_fast_hidden, "Letting fast hidden modes amplify rounding errors."),
    "si-units": Family(models.si_units, "A fixed horizon, or a threshold that depends on units."),
    "bogoliubov": Family(models.bogoliubov, "Taking a nearly balanced coupling for a QND one."),
    "empty-blocks": Family(_empty_blocks, "Failing on a block of size zero, H = 0 or no channel."),
    "physical": Family(models.physical, "Sign and ordering errors that generic data hides."),
    "float-units": Family(float_models.units, "A norm taken in the user's units."),
    "float-frames": Family(float_models.frames, "Believing the rounding that a carrier leaves."),
    "float-lattices": Family(
        float_models.lattices, "Missing a degeneracy that rounding has split."
    ),
    "float-waveguide": Family(
        float_models.waveguide, "Scaling up a term that is nothing but rounding."
    ),
    "float-optomechanics": Family(
        float_models.optomechanics, "Losing slow mechanics beside a fast cavity."
    ),
    "float-bases": Family(float_models.bases, "Relying on the sparsity of the site basis."),
}
