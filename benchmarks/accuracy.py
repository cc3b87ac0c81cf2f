"""How often each float64 method finds a known structure: python benchmarks/accuracy.py [--quick]

The peers need only the observable dimension right. The float64 path must get all three
dimensions and `orthogonal` right.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import peers
import slycot

import qkd_exact as qk
from qkd_exact.generators import FAMILIES, Known, from_family, planted

PLANTED: dict[str, dict[str, int]] = {
    "one channel": {},
    "three channels, S ≠ I": {"channels": 3, "scattering": True},
    "passive": {"passive": True},
    "squeezed by 3": {"squeezing": 3},
    "squeezed by 10": {"squeezing": 10},
    "hidden modes 1000× faster": {"hidden_speed": 1000},
    "H = 0 on hidden modes": {"hidden_speed": 0},
}
PHYSICAL = [name for name in FAMILIES if name.startswith("float-")]
SIZES = (3, 5, 10, 20, 35, 50, 70, 100)
SLICOT_TOLERANCES = (0.0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6)
# Past the seeds of the corpus.
FIRST_SEED = 10**6


def planted_systems(family: str, sizes: Iterable[int]) -> Iterator[Known]:
    options, generator = PLANTED[family], random.Random(family)
    for modes in sizes:
        co, end = sorted(generator.randint(1, modes - 1) for _ in range(2))
        df = modes - co if options.get("passive") else modes - end
        known = planted(co, df, modes - co - df, seed=generator.randrange(2**32), **options)
        yield Known(known.rounded(), known.dimensions, known.orthogonal)


def slicot_balanced(H: np.ndarray, C: np.ndarray) -> list[np.ndarray]:
    """After SLICOT's own balancing of JH by TB01ID, and with both norms brought to 1."""
    J, size = peers.symplectic_form(len(H) // 2), len(H)
    _, F, _, C, _ = slycot.tb01id(size, 1, len(C), 0.0, J @ H, np.zeros((size, 1)), C.copy(), "N")
    return [x / (np.linalg.norm(x) or 1) for x in (J.T @ F, C)]


def score(known: Known) -> Iterator[object]:
    """Our outcome, and each setting of a peer that finds the rank."""
    try:
        result = qk.decompose_float64(known.system)
        yield "right" if (result.dimensions, result.orthogonal) == known[1:] else "wrong"
    except qk.UndecidedError:
        yield "undecided"
    matrices, rank = known.system.to_numpy(), 2 * known.dimensions.co + known.dimensions.qnd
    H, C = matrices.H, matrices.C
    if peers.numpy_gramian_bases(H, C)[0].shape[1] == rank:
        yield "gramian"
    for form, pair in (("given", (H, C)), ("balanced", slicot_balanced(H, C))):
        yield from ((form, x) for x in SLICOT_TOLERANCES if peers.slicot_rank(*pair, x) == rank)


def cells(systems: Iterable[Known]) -> list[int]:
    counts = Counter(mark for known in systems for mark in score(known))
    ours = [counts[key] for key in ("right", "undecided", "wrong")]
    best = max((n for key, n in counts.items() if isinstance(key, tuple)), default=0)
    return [sum(ours), *ours, counts["given", 0.0], best, counts["gramian"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="six small systems of each family")
    parser.add_argument("--physical", action="store_true", help="leave out the planted families")
    options = parser.parse_args()
    sizes = SIZES[:3] * 2 if options.quick else SIZES * 25
    seeds = range(FIRST_SEED, FIRST_SEED + len(sizes))
    families = {} if options.physical else {x: planted_systems(x, sizes) for x in PLANTED}
    families |= {x: map(from_family, [x] * len(seeds), seeds) for x in PHYSICAL}
    print("| family | systems | right | undecided | wrong | AB01ND | AB01ND, best | Gramian |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    rows = []
    for family, systems in families.items():
        rows.append(cells(systems))
        print(f"| {family} | {' | '.join(map(str, rows[-1]))} |", flush=True)
    print(f"| total | {' | '.join(map(str, np.sum(rows, axis=0)))} |")


if __name__ == "__main__":
    main()
