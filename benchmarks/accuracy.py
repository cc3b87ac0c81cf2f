"""How often each float64 method finds a planted structure: python benchmarks/accuracy.py [--quick]

The peers need only the observable dimension right. The float64 path must get all three
dimensions and `orthogonal` right.
"""

import argparse
import random
from collections import Counter
from typing import Any

import peers

import qkd_exact as qk
from qkd_exact.generators import planted

FAMILIES: dict[str, dict[str, Any]] = {
    "one channel": {},
    "three channels, S ≠ I": {"channels": 3, "scattering": True},
    "passive": {"passive": True},
    "squeezed by 3": {"squeezing": 3},
    "squeezed by 10": {"squeezing": 10},
    "hidden modes 1000× faster": {"hidden_speed": 1000},
    "H = 0 on hidden modes": {"hidden_speed": 0},
}
SIZES = (3, 5, 10, 20, 35, 50, 70, 100)
SLICOT_TOLERANCES = (0.0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6)


def score(options: dict[str, Any], modes: int, generator: random.Random) -> Counter[Any]:
    co, end = sorted(generator.randint(1, modes - 1) for _ in range(2))
    df = modes - co if options.get("passive") else modes - end
    known = planted(co, df, modes - co - df, seed=generator.randrange(2**32), **options)
    system, rank = known.rounded(), 2 * co + known.dimensions.qnd
    H, C = system.to_numpy().H, system.to_numpy().C
    try:
        result = qk.decompose_float64(system)
        right = (result.dimensions, result.orthogonal) == (known.dimensions, known.orthogonal)
        counts: Counter[Any] = Counter(["right" if right else "wrong"])
    except qk.UndecidedError:
        counts = Counter(["undecided"])
    counts["gramian"] += peers.numpy_gramian_bases(H, C)[0].shape[1] == rank
    counts.update(x for x in SLICOT_TOLERANCES if peers.slicot_rank(H, C, x) == rank)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two systems of each small size")
    sizes, repeats = (SIZES[:3], 2) if parser.parse_args().quick else (SIZES, 25)
    print("| family | systems | right | undecided | wrong | AB01ND | AB01ND, best | Gramian |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    totals = [0] * 7
    for family, options in FAMILIES.items():
        generator = random.Random(family)
        counts = sum((score(options, n, generator) for n in sizes * repeats), Counter[Any]())
        best = max(counts[x] for x in SLICOT_TOLERANCES)
        ours = [counts[key] for key in ("right", "undecided", "wrong")]
        cells = [sum(ours), *ours, counts[0.0], best, counts["gramian"]]
        totals = [a + b for a, b in zip(totals, cells, strict=True)]
        print(f"| {family} | {' | '.join(map(str, cells))} |", flush=True)
    print(f"| total | {' | '.join(map(str, totals))} |")


if __name__ == "__main__":
    main()
