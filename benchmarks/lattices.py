"""The float64 path on lattices and dense systems, against SLICOT's staircase, on one thread.

python benchmarks/lattices.py [--quick | --growth]
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def square_lattice(side: int, springs: bool = False) -> tuple[np.ndarray, np.ndarray, int]:
    """H, C and the number of modes that a corner sees: one for each distinct energy."""
    line, unit = np.eye(side, k=1) + np.eye(side, k=-1), np.eye(side**2)
    h = np.pi * (np.kron(line, np.eye(side)) + np.kron(np.eye(side), line) + 7 * unit)
    levels = 2 * np.cos(np.pi * np.arange(1, side + 1) / (side + 1))
    seen = 1 + int(np.sum(np.diff(np.sort((levels + levels[:, None]).ravel())) > 1e-12))
    H = np.block([[h, 0 * h], [0 * h, 7 * np.pi * unit if springs else h]])
    return H, np.kron(np.eye(2), np.sqrt(2) * unit[:1]), seen


def dense(modes: int, seed: int) -> tuple[np.ndarray, np.ndarray, int]:
    from qkd_exact.generators import planted

    known = planted(modes - 2 * (modes // 4), modes // 4, modes // 4, seed=seed)
    given = known.system.to_numpy()
    return given.H, given.C, known.dimensions.co


def measure(kind: str, size: int, seed: int, with_peer: bool) -> dict[str, float]:
    """The best of a few runs in turns. Our time includes building the `System`."""
    import qkd_exact as qk

    H, C, co = dense(size, seed) if kind == "dense" else square_lattice(size, kind == "springs")
    qk.decompose_float64(qk.System.from_matrices(np.eye(2) * np.pi, np.eye(2))).report()
    best = dict.fromkeys(("ours", "report", "peer"), np.inf)

    def timed(name: str, work):
        start = time.process_time()
        value = work()
        best[name] = min(best[name], time.process_time() - start)
        return value

    for _ in range(5 if len(H) <= 1000 else 1):
        result = timed("ours", lambda: qk.decompose_float64(qk.System.from_matrices(H, C)))
        assert result.dimensions.co == co, (result.dimensions, co)
        timed("report", result.report)
        if with_peer:
            import peers

            timed("peer", lambda: peers.slicot_rank(H, C))
    status = Path("/proc/self/status")
    peak = status.read_text().partition("VmHWM:")[2].split()[0] if status.exists() else "nan"
    return best | {"modes": len(H) // 2, "megabytes": float(peak) / 1024}


def row(kind: str, size: int, seeds: int = 1, with_peer: bool = True) -> None:
    """Each system gets a process of its own, so that the peak memory is its own."""
    runs = [
        json.loads(
            subprocess.check_output(
                [sys.executable, __file__, json.dumps([kind, size, seed, with_peer])],
                env=os.environ | ONE_THREAD,
            )
        )
        for seed in range(seeds)
    ]
    run = sorted(runs, key=lambda x: x["ours"] / x["peer"])[seeds // 2]
    name = kind if kind == "dense" else f"{size} × {size} {kind}"
    peer = f"{run['peer']:.3g} s | {run['ours'] / run['peer']:.1f}" if with_peer else " | "
    print(
        f"| {name} | {run['modes']} | {run['ours']:.3g} s | {run['megabytes']:.0f} MB "
        f"| {run['report']:.2g} s | {peer} |",
        flush=True,
    )


def main(option: str = "") -> None:
    if option.startswith("["):
        print(json.dumps(measure(*json.loads(option))))
        return
    print("| system | modes | time | peak memory | report | AB01ND | ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    if option == "--quick":
        row("lattice", 5)
        row("dense", 12)
    elif option == "--growth":
        for modes in (125, 250, 500, 1000):
            row("dense", modes, with_peer=False)
    else:
        row("dense", 200, seeds=7)
        for side in (10, 20, 31):
            row("lattice", side)
        row("springs", 20)


if __name__ == "__main__":
    main(*sys.argv[1:])
