"""Helpers for regression suites. pytest and Hypothesis are imported only where they are used."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypedDict, Unpack

from ._base import limits
from ._base.errors import InputError
from ._corpus.corpus_files import cases
from ._corpus.planting import Planted, planted
from ._judge.verify import verify
from ._model.system import System

if TYPE_CHECKING:
    from _pytest.mark import ParameterSet
    from hypothesis.strategies import SearchStrategy

__all__ = ["assert_decomposition", "corpus_parameters", "planted_systems"]


class _Options(TypedDict, total=False):
    tolerance: object
    require_orthogonal: bool
    order: str
    data_tolerance: object


def assert_decomposition(
    system: System, dimensions: object, T: object, **options: Unpack[_Options]
) -> None:
    """Fail with the reasons unless `verify` accepts the answer. The options are `verify`'s."""
    __tracebackhide__ = True
    verdict = verify(system, dimensions, T, **options)
    if not verdict:
        hint = (
            "qkd_exact.decompose(system) gives a valid answer, and system.save(path) keeps the case"
        )
        raise AssertionError(f"not a Kalman decomposition of {system!r}: {verdict}\n{hint}")


def corpus_parameters(
    families: str | Iterable[str] | None = None,
    max_modes: int | None = None,
    beyond_float64: bool | None = None,
    per_family: int | None = None,
) -> "list[ParameterSet]":
    """The cases of `corpus.cases`, named, for `pytest.mark.parametrize("case", ...)`."""
    import pytest

    selected = cases(families, max_modes, beyond_float64, per_family)
    return [pytest.param(case, id=case.name) for case in selected]


def planted_systems(
    max_modes: int = 6,
    max_channels: int = 2,
    *,
    orthogonal: bool | None = None,
    passive: bool | None = None,
) -> "SearchStrategy[Planted]":
    """A Hypothesis strategy for `generators.planted`. It shrinks to few modes and no squeezing.

    `orthogonal` and `passive` restrict the draw; by default both kinds come up.
    """
    from hypothesis import strategies

    least = int(orthogonal is False)
    max_modes = limits.whole_number(max_modes, "max_modes", 1 + least, limits.MODES)
    max_channels = limits.whole_number(max_channels, "max_channels", 1, limits.CHANNELS)
    if passive and least:
        raise InputError("a passive system always has an orthogonal T")

    @strategies.composite
    def systems(draw: strategies.DrawFn) -> Planted:
        is_passive = passive is None and not least and draw(strategies.booleans())
        is_passive = bool(passive or is_passive)
        modes = draw(strategies.integers(1 + least, max_modes))
        df = draw(strategies.integers(least, modes - least))
        qnd = 0 if is_passive else draw(strategies.integers(0, modes - df - least))
        free = orthogonal is None and not is_passive
        return planted(
            modes - df - qnd,
            df,
            qnd,
            draw(strategies.integers(1, max_channels)),
            passive=is_passive,
            orthogonal=orthogonal,
            squeezing=draw(strategies.integers(1, 3)) if free else None,
            scattering=draw(strategies.booleans()),
            seed=draw(strategies.integers(0, 2**32)),
        )

    return systems()
