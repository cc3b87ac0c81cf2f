"""Time and peak memory of both paths beside their peers: python benchmarks/speed.py [--quick]

Every measurement runs in a fresh process, on one thread, and reports its least CPU time.
With --targets, only the reference path's three headline rows are measured.
"""

import argparse
import json
import os
import pickle
import platform
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypedDict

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
MPMATH = {(3, 50), (10, 50), (20, 50), (3, 500), (10, 500), (20, 500)}
TARGETS = [(20, 50), (20, 500)]
# Sides of square lattices, and the digits of the FLINT product that their times are counted in.
LATTICES, LATTICE_DIGITS = [6, 12], 69
FLOAT64 = [3, 10, 20, 50, 100, 200, 500]


class Data(TypedDict):
    """H and C as floats, the arguments that build the exact system, and its dimensions."""

    floats: tuple[Sequence[Sequence[float]], Sequence[Sequence[float]]]
    exact: dict[str, object]
    dimensions: list[int]


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    right: bool
    working_digits: int | None


Work = Callable[[], tuple[bool, int | None]]


def cpu_time() -> float:
    """Of this process and its finished children, so that other load on the machine counts less."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best_times(works: list[Work]) -> tuple[list[float], list[tuple[bool, int | None]]]:
    """The least time of each over a second's rounds, and its value.

    They take turns, so that a machine whose speed drifts slows them all alike.
    """
    rounds: list[list[float]] = []
    start = time.perf_counter()
    while (spent := time.perf_counter() - start) < 1 or (len(rounds) < 3 and spent < 15):
        times, values = [], []
        for work in works:
            before = cpu_time()
            values.append(work())
            times.append(cpu_time() - before)
        rounds.append(times)
    return [min(column) for column in zip(*rounds, strict=True)], values


def our_work(kind: str, data: Data, digits: int) -> Work:
    """From building the System to the result. `kind` is a method, with "+report" or not."""
    import qkd_exact as qk

    method, _, report = kind.partition("+")

    def work() -> tuple[bool, int | None]:
        if method == "float64":
            result = qk.decompose_float64(qk.System.from_matrices(*data["floats"]))
        elif method == "structure":
            return list(qk.structure(qk.load(data["exact"])).dimensions) == data["dimensions"], None
        else:
            result = qk.decompose(qk.load(data["exact"]), digits, method=method)
        if report:
            result.report()
        return list(result.dimensions) == data["dimensions"], result.working_digits

    return work


def work_for(kind: str, data: Data, digits: int) -> Work:
    """A function that does the job, and returns whether it was right and its working digits."""
    H, C = data["floats"]
    if kind == "flint":
        import flint

        flint.ctx.dps, generator, size = digits, random.Random(0), len(H)
        entries = [generator.random() - 0.5 for _ in range(size * size)]
        matrix = (flint.arb_mat(size, size, entries) * flint.arb(3).sqrt()).mid()
        return lambda: ((matrix * matrix).nrows() == size, digits)
    if kind not in ("mpmath", "slicot", "numpy"):
        return our_work(kind, data, digits)
    import mpmath
    import peers

    co, _, qnd = data["dimensions"]
    if kind == "mpmath":
        mpmath.mp.dps = digits
        given = [data["exact"][key] for key in "HC"]
        return lambda: (peers.paper_in_mpmath(*map(mpmath.matrix, given)).cols == len(H), digits)
    if kind == "slicot":
        return lambda: (peers.slicot_rank(H, C) == 2 * co + qnd, None)
    right = peers.numpy_gramian_bases(H, C)[0].shape[1] == 2 * co + qnd
    return lambda: (peers.paper_in_numpy(H, C)[0].shape[1] == len(H) and right, None)


def measure_here(kinds: str, path: str, digits: str) -> None:
    problem = pickle.loads(Path(path).read_bytes())
    seconds, values = best_times([work_for(x, problem, int(digits)) for x in kinds.split(",")])
    status = Path("/proc/self/status")
    # On Linux, ru_maxrss starts from the parent's peak.
    if status.exists():
        peak = int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(json.dumps([[x, peak, *value] for x, value in zip(seconds, values, strict=True)]))


class Problem:
    def __init__(self, path: Path, data: Data) -> None:
        self.path = path
        path.write_bytes(pickle.dumps(data))

    def measure(self, kind: str, digits: int = 0) -> Measurement:
        return self.measure_together([kind], digits)[0]

    def measure_together(self, kinds: list[str], digits: int = 0) -> list[Measurement]:
        command = [sys.executable, __file__, "--one", ",".join(kinds), str(self.path), str(digits)]
        output = subprocess.check_output(command, env=os.environ | ONE_THREAD)
        return [Measurement(*values) for values in json.loads(output)]


def dense(modes: int, folder: Path, seed: int = 0) -> Problem:
    """A one-channel planted system with a quarter df modes and a quarter QND variables."""
    from qkd_exact.generators import planted

    quarter = max(modes // 4, 1)
    known = planted(modes - 2 * quarter, quarter, quarter, seed=seed)
    floats = known.system.to_numpy()
    exact = known.system.to_dict() if modes <= 100 else {}
    data = Data(floats=(floats.H, floats.C), exact=exact, dimensions=list(known.dimensions))
    return Problem(folder / f"{modes}-{seed}.pickle", data)


def lattice(side: int, folder: Path) -> Problem:
    """A square lattice probed at a corner, which shows one mode for each distinct frequency."""
    import numpy as np

    chain, unit = np.eye(side, k=1) + np.eye(side, k=-1), np.eye(side)
    hopping, corner = np.kron(chain, unit) + np.kron(unit, chain), np.eye(1, side**2)
    band = 2 * np.cos(np.pi * np.arange(1, side + 1) / (side + 1))
    seen = len(np.unique((band + band[:, None]).round(9)))
    data = Data(
        floats=(np.kron(np.eye(2), hopping), np.kron(np.eye(2), corner)),
        exact={"Omega_minus": hopping, "C_minus": corner},
        dimensions=[seen, side**2 - seen, 0],
    )
    return Problem(folder / f"lattice-{side}.pickle", data)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"


def cell(run: Measurement) -> str:
    return f"{duration(run.seconds)}, {run.megabytes:.0f} MB{'' if run.right else ', wrong'}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def products(run: Measurement, unit: Measurement) -> str:
    count, digits = run.seconds / unit.seconds, unit.working_digits
    return f"{count:.0f} FLINT products of {duration(unit.seconds)} at {digits} digits"


def reference_rows(problem: Problem, modes: int, digits: int) -> None:
    """The default method and "direct", against mpmath at the default's working precision."""
    runs = {method: problem.measure(method, digits) for method in ("gramian", "direct")}
    working = runs["gramian"].working_digits or digits
    unit = problem.measure("flint", working)
    plain = problem.measure("mpmath", working) if (modes, digits) in MPMATH else None
    for method, run in runs.items():
        peer = ["", ""]
        if plain:
            peer = [f"mpmath {cell(plain)}", f"{plain.seconds / run.seconds:.0f}× faster"]
        row(f"{method}, {digits} digits", modes, cell(run), *peer, products(run, unit))


def lattice_rows(problem: Problem, side: int, kinds: list[str]) -> None:
    for kind in kinds:
        run, unit = problem.measure(kind, 50), problem.measure("flint", LATTICE_DIGITS)
        name = f"{kind.replace('+', ' and ')}, {side} × {side} lattice"
        row(name, side**2, cell(run), "", "", products(run, unit))


def float_row(problems: list[Problem], modes: int) -> None:
    """Medians over several systems, and the slowest, because some need refinement."""
    kinds = ["float64", "numpy", "slicot"]
    runs = [problem.measure_together(kinds) for problem in problems]
    cells = []
    for kind, column in zip(kinds, zip(*runs, strict=True), strict=True):
        seconds, right = statistics.median(x.seconds for x in column), all(x.right for x in column)
        cells.append(cell(problems[0].measure(kind)._replace(seconds=seconds, right=right)))
    ratios = [ours.seconds / plain.seconds for ours, plain, _ in runs]
    ratio = f"{statistics.median(ratios):.2f} of its time"
    ratio += f" (slowest {max(ratios):.2f})" * (len(problems) > 1)
    row("float64", modes, cells[0], f"numpy {cells[1]}", ratio, f"AB01ND {cells[2]}")


def command_row() -> None:
    commands = (
        ["-m", "qkd_exact", "decompose", str(HERE.parent / "examples" / "paper.toml")],
        ["-c", "import numpy, mpmath, flint"],
    )

    # An installed package has its bytecode.
    cached = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}

    def run(words: list[str]) -> tuple[bool, None]:
        return bool(subprocess.check_output([sys.executable, *words], env=cached)), None

    ours, imports = best_times([partial(run, words) for words in commands])[0]
    peer = f"imports alone {duration(imports)}", f"{ours / imports:.2f} of its time"
    row("command line", 3, duration(ours), *peer, "")


def target_rows(folder: Path) -> None:
    lattice_rows(lattice(12, folder), 12, ["direct", "direct+report"])
    for modes, digits in TARGETS:
        reference_rows(dense(modes, folder), modes, digits)


def all_rows(folder: Path, quick: bool) -> None:
    problems = {n: dense(n, folder) for n in FLOAT64 if n <= 10 or not quick}
    for modes, digits in REFERENCE:
        if modes in problems and (digits == 50 or not quick):
            reference_rows(problems[modes], modes, digits)
    for side in LATTICES[:1] if quick else LATTICES:
        lattice_rows(lattice(side, folder), side, ["gramian", "direct", "direct+report"])
    if not quick:
        lattice_rows(lattice(20, folder), 20, ["structure"])
    for modes, problem in problems.items():
        seeds = range(1, 1 if quick or modes > 200 else 7)
        float_row([problem, *(dense(modes, folder, seed) for seed in seeds)], modes)
    command_row()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="stop at 10 modes and 50 digits")
    parser.add_argument("--targets", action="store_true", help="20 dense modes, and one lattice")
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
    with tempfile.TemporaryDirectory() as name:
        if arguments.targets:
            target_rows(Path(name))
        else:
            all_rows(Path(name), arguments.quick)


if __name__ == "__main__":
    main()
