"""Time and peak memory of both paths beside their peers: python benchmarks/speed.py [--quick]

Every measurement runs in a fresh process, on one thread, and reports its best time.
"""

import argparse
import json
import os
import pickle
import platform
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# (modes, digits): plain mpmath takes minutes past these.
REFERENCE = [
    (3, 50),
    (10, 50),
    (20, 50),
    (50, 50),
    (100, 50),
    (3, 500),
    (10, 500),
    (20, 500),
    (50, 500),
]
MPMATH = {(3, 50), (10, 50), (20, 50), (3, 500), (10, 500)}
FLOAT64 = [3, 10, 20, 50, 100, 200, 500]


def best_times(works: list[Callable[[], Any]]) -> tuple[list[float], list[Any]]:
    """The least time of each over a second's rounds, and its value.

    They take turns, so that a machine whose speed drifts slows them all alike.
    """
    rounds: list[list[float]] = []
    start = time.perf_counter()
    while (spent := time.perf_counter() - start) < 1 or (len(rounds) < 3 and spent < 15):
        times, values = [], []
        for work in works:
            before = time.perf_counter()
            values.append(work())
            times.append(time.perf_counter() - before)
        rounds.append(times)
    return [min(column) for column in zip(*rounds, strict=True)], values


def work_for(kind: str, problem: dict[str, Any], digits: int) -> Callable[[], Any]:
    """A function that does the job and returns what is needed to judge it."""
    H, C = problem["floats"]
    if kind in ("reference", "float64"):
        import qkd_exact as qk

        def ours() -> Any:
            if kind == "float64":
                result = qk.decompose_float64(qk.System.from_matrices(H, C))
            else:
                result = qk.decompose(qk.System.from_matrices(*problem["exact"]), digits)
            return [list(result.dimensions) == problem["dimensions"], result.working_digits]

        return ours
    if kind == "flint":
        import flint

        flint.ctx.dps = digits
        matrix = (flint.arb_mat(H.tolist()) * flint.arb(3).sqrt()).mid()
        return lambda: (matrix * matrix).nrows()
    import mpmath
    import peers

    co, _, qnd = problem["dimensions"]
    if kind == "mpmath":
        mpmath.mp.dps = digits
        return lambda: peers.paper_in_mpmath(*map(mpmath.matrix, problem["exact"])).cols == len(H)
    if kind == "slicot":
        return lambda: peers.slicot_rank(H, C) == 2 * co + qnd
    right = peers.numpy_gramian_bases(H, C)[0].shape[1] == 2 * co + qnd
    return lambda: peers.paper_in_numpy(H, C)[0].shape == H.shape and right


def measure_here(kinds: str, path: str, digits: str) -> None:
    problem = pickle.loads(Path(path).read_bytes())
    seconds, values = best_times([work_for(x, problem, int(digits)) for x in kinds.split(",")])
    status = Path("/proc/self/status")
    # On Linux, ru_maxrss starts from the parent's peak.
    if status.exists():
        peak = int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(json.dumps([[x, peak, value] for x, value in zip(seconds, values, strict=True)]))


class Problem:
    """A dense one-channel planted system with a quarter df modes and a quarter QND variables."""

    def __init__(self, modes: int, folder: str, seed: int = 0) -> None:
        from qkd_exact.generators import planted

        quarter = max(modes // 4, 1)
        known = planted(modes - 2 * quarter, quarter, quarter, seed=seed)
        floats = known.system.to_numpy()
        document = known.system.to_dict() if modes <= 100 else {"H": None, "C": None}
        data = {"floats": (floats.H, floats.C), "exact": (document["H"], document["C"])}
        self.path = Path(folder) / f"{modes}-{seed}.pickle"
        self.path.write_bytes(pickle.dumps(data | {"dimensions": list(known.dimensions)}))

    def measure(self, kind: str, digits: int = 0) -> list[Any]:
        """Seconds, peak megabytes and the value."""
        return list(self.measure_together([kind], digits)[0])

    def measure_together(self, kinds: list[str], digits: int = 0) -> list[Any]:
        command = [sys.executable, __file__, "--one", ",".join(kinds), str(self.path), str(digits)]
        return list(json.loads(subprocess.check_output(command, env=os.environ | ONE_THREAD)))


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"


def cell(seconds: float, megabytes: float, right: bool = True) -> str:
    return f"{duration(seconds)}, {megabytes:.0f} MB{'' if right else ', wrong'}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def reference_row(problem: Problem, modes: int, digits: int) -> None:
    seconds, peak, (right, working) = problem.measure("reference", digits)
    product = problem.measure("flint", working)[0]
    plain = problem.measure("mpmath", working) if (modes, digits) in MPMATH else None
    peer = (f"mpmath {cell(*plain)}", f"{plain[0] / seconds:.0f}× faster") if plain else ("", "")
    unit = f"{seconds / product:.0f} FLINT products of {duration(product)} at {working} digits"
    row(f"reference, {digits} digits", modes, cell(seconds, peak, right), *peer, unit)


def float_row(problems: list[Problem], modes: int) -> None:
    """Medians over several systems, and the slowest, because some need refinement."""

    kinds = ["float64", "numpy", "slicot"]
    runs = [problem.measure_together(kinds) for problem in problems]
    cells = []
    for k, kind in enumerate(kinds):
        seconds, _, values = zip(*(run[k] for run in runs), strict=True)
        right = all(value[0] if kind == "float64" else value for value in values)
        cells.append(cell(statistics.median(seconds), problems[0].measure(kind)[1], right))
    ratios = [run[0][0] / run[1][0] for run in runs]
    ratio = f"{statistics.median(ratios):.2f} of its time"
    ratio += f" (slowest {max(ratios):.2f})" * (len(problems) > 1)
    row("float64", modes, cells[0], f"numpy {cells[1]}", ratio, f"AB01ND {cells[2]}")


def command_row() -> None:
    commands = (
        ["-m", "qkd_exact", "decompose", str(HERE.parent / "examples" / "paper.toml")],
        ["-c", "import numpy, mpmath, flint"],
    )
    works = [partial(subprocess.check_output, [sys.executable, *words]) for words in commands]
    ours, imports = best_times(works)[0]
    peer = f"imports alone {duration(imports)}", f"{ours / imports:.2f} of its time"
    row("command line", 3, duration(ours), *peer, "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="stop at 10 modes and 50 digits")
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        measure_here(*arguments.one)
        return
    import mpmath

    print(f"{platform.machine()}, Python {platform.python_version()}, ", end="")
    print(f"mpmath {mpmath.__version__} on {mpmath.libmp.BACKEND}\n")
    row("path", "modes", "time, peak memory", "peer", "ratio", "also")
    row("---", "--:", "---", "---", "---", "---")
    with tempfile.TemporaryDirectory() as folder:
        problems = {n: Problem(n, folder) for n in FLOAT64 if n <= 10 or not arguments.quick}
        for modes, digits in REFERENCE:
            if modes in problems and (digits == 50 or not arguments.quick):
                reference_row(problems[modes], modes, digits)
        for modes, problem in problems.items():
            seeds = range(1, 1 if arguments.quick or modes > 200 else 7)
            float_row([problem, *(Problem(modes, folder, seed) for seed in seeds)], modes)
    command_row()


if __name__ == "__main__":
    main()
