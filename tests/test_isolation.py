"""Results neither depend on nor change the caller's state."""

import random
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import numpy as np
from support import named, numpy_dark_mode

import qkd_exact as qk
from qkd_exact.generators import planted


def everything(digits=30):
    H, C, _ = numpy_dark_mode()
    exact = qk.decompose(named("two-mode-bae-unequal"), digits)
    results = [
        exact,
        qk.decompose(qk.System.from_matrices(H, C), digits),
        qk.decompose_float64(exact.system),
    ]
    results.append(qk.decompose(named("angular-frequencies"), digits))
    values = [*exact.T, *exact.gramians.W_o, exact.squeezing, *exact.df_frequencies]
    values += qk.steps.svd(exact.T, digits).values
    return (
        [(x.to_json(), x.report(full=True)) for x in results],
        [x._mpf_ for x in values],
        qk.verify(exact.system, exact.dimensions, exact.H_bar).to_dict(),
        planted(1, 1, 1).T,
    )


def test_global_precisions_and_random_states_are_neither_used_nor_changed():
    expected, saved = everything(), flint.ctx.prec
    try:
        for bits in (7, 700):
            flint.ctx.prec = bits
            random.seed(bits)
            states = random.getstate(), np.random.get_state()[1].tolist()
            with mpmath.workprec(bits):
                assert everything() == expected
                assert mpmath.mp.prec == flint.ctx.prec == bits
            assert (random.getstate(), np.random.get_state()[1].tolist()) == states
    finally:
        flint.ctx.prec = saved


def test_threads_give_the_digits_of_calls_in_turn():
    precisions = [10, 120, 35, 60]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(everything, precisions)) == list(map(everything, precisions))


def test_the_callers_arrays_are_copied_and_left_alone():
    H, C, _ = numpy_dark_mode()
    before, system = H.copy(), qk.System.from_matrices(H, C)
    first = qk.decompose_float64(system)
    assert np.array_equal(H, before)
    H[:] = system.to_numpy().H[:] = 0
    assert qk.decompose_float64(system) == first


def test_optional_libraries_stay_out(python):
    optional = {
        "pytest",
        "hypothesis",
        "sympy",
        "control",
        "matplotlib",
        "scipy",
        "tqdm",
        "distributed",
    }
    code = (
        "import sys, qkd_exact as qk, qkd_exact.testing;"
        "qk.decompose(qk.System.from_operators('q1*q2', 'a2')).report();"
        f"print(sorted({optional} & set(sys.modules)))"
    )
    assert python("-c", code).stdout == "[]\n"
