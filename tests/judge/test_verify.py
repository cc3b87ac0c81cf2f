"""No valid answer is rejected, and no invalid one is accepted."""

import json
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from descriptions import blocks_of, transvection
from support import (
    PAPER_FILE,
    PAPER_T,
    floats,
    fractions,
    kalman_form,
    named,
    numpy_dark_mode,
    paper_t,
)

import qkd_exact as qk
from qkd_exact import corpus, steps
from qkd_exact.generators import FAMILIES, planted


def valid_variants(T, dimensions, generator):
    names = blocks_of(dimensions)
    yield T
    # A transvection inside N, or inside the controllable subspace, keeps both.
    for allowed in (("conjugate", "df"), ("conjugate", "co")):
        inside = [k for k, name in enumerate(names) if name in allowed]
        if inside:
            T = transvection(
                T, dimensions, generator.sample(inside, min(3, len(inside))), Fraction(3, 2)
            )
    yield T
    pairs = np.argwhere(kalman_form(dimensions) == 1)
    T = T.copy()
    T[:, pairs[0]] *= [10**20, Fraction(1, 10**20)]
    yield T


def invalid_variants(T, dimensions, generator):
    (co, df, qnd), names = dimensions, blocks_of(dimensions)
    if df or qnd:
        yield (co + df + qnd, 0, 0), np.eye(len(T), dtype=int)
    if df:
        order = [
            *range(2 * qnd + co),
            2 * (qnd + co),
            *range(2 * qnd + co, 2 * (qnd + co)),
            len(T) - df,
        ]
        yield (co + 1, df - 1, qnd), T[:, order + [k for k in range(len(T)) if k not in order]]
    if co:
        yield (co - 1, df + 1, qnd), T
    for factor in (0, -1, 10**30, 1 + Fraction(1, 10**7)):
        scaled = T.copy()
        scaled[:, generator.randrange(len(T))] *= factor
        yield dimensions, scaled
    # Symplectic still, but with a hidden column tilted out of its subspace.
    for pair in (("co", "df"), ("qnd", "co"), ("qnd", "df"), ("qnd",)):
        if set(pair) <= set(names):
            tilted = transvection(T, dimensions, [names.index(x) for x in pair], Fraction(1, 10**6))
            yield dimensions, tilted
            if qnd:
                yield dimensions, transvection(tilted, dimensions, [0], 10**30)


@pytest.mark.parametrize("family", FAMILIES)
def test_mutations_over_the_corpus(family):
    generator = random.Random(family)
    for case in corpus.cases(family, max_modes=4, per_family=1):
        T, tolerance = fractions(case.T), 1e-27
        if float(case.condition_number) > 1e4:
            # Forty digits of such a T are not symplectic to any digit that could be checked.
            T, tolerance = fractions(qk.decompose(case.system, 40).to_dict()["T"]), 1e-40
        for variant in valid_variants(T, case.dimensions, generator):
            verdict = qk.verify(case.system, case.dimensions, variant, tolerance=tolerance)
            assert verdict, (case, verdict.reasons)
        for dimensions, variant in invalid_variants(T, case.dimensions, generator):
            assert not qk.verify(case.system, dimensions, variant, tolerance=tolerance), case


def test_an_answer_in_any_spelling(paper):
    with mpmath.workdps(60):
        precise = paper_t()
    plain = floats(precise)
    spellings = [
        PAPER_T,
        precise,
        plain,
        plain.tolist(),
        np.asfortranarray(plain),
        plain.astype(complex),
    ]
    spellings += [
        [[pattern.format(x) for x in row] for row in plain] for pattern in ("{:.10f}", "{:.25e}")
    ]
    for T in spellings:
        assert qk.verify(paper, {"co": 1, "df": 1, "qnd": 1}, T).orthogonal
        assert qk.verify(paper, np.array([1.0, 1, 1]), T) and qk.verify(paper, ["1"] * 3, T)


def test_the_digits_set_the_tolerance(paper):
    def spelt(digits, error):
        with mpmath.workdps(70):
            T = paper_t()
            T[0, 4] += mpmath.mpf(error)
            return [[mpmath.nstr(x, digits) for x in row] for row in T.tolist()]

    assert qk.verify(paper, (1, 1, 1), spelt(50, "1e-45")) and qk.verify(
        paper, (1, 1, 1), spelt(16, "1e-13")
    )
    assert not qk.verify(paper, (1, 1, 1), spelt(50, "1e-25"))
    assert not qk.verify(paper, (1, 1, 1), spelt(5, 0))
    assert qk.verify(paper, (1, 1, 1), spelt(5, 0), tolerance=1e-4)


def test_orthogonality_is_reported_and_required_on_request(paper):
    T = floats(paper_t()) * [2, 0.5, 1, 1, 1, 1]
    verdict = qk.verify(paper, (1, 1, 1), T)
    assert verdict and not verdict.orthogonal and verdict.orthogonal_exists
    assert (
        qk.verify(paper, (1, 1, 1), T, require_orthogonal=True).failures[0].property == "orthogonal"
    )
    assert not qk.verify_answer(paper, {"dimensions": [1, 1, 1], "T": T, "orthogonal": True})


def test_the_triangular_order_on_request():
    result = qk.decompose(planted(2, 1, 2).system)
    assert qk.verify(result.system, result.dimensions, result.triangular.T, order="triangular")
    assert not qk.verify(result.system, result.dimensions, result.triangular.T)


def test_reasons_name_the_property_the_block_and_the_size(paper):
    T = transvection(floats(paper_t()), qk.Dimensions(1, 1, 1), [2, 4], 1e-3).astype(float)
    failures = {
        (x.property, x.block): float(x.size) for x in qk.verify(paper, (1, 1, 1), T).failures
    }
    assert failures["subspace", "unobservable"] == pytest.approx(1e-3, rel=0.02)
    assert ("zero block", "C[df]") in failures and not any(x == "symplectic" for x, _ in failures)


@pytest.mark.parametrize("entry", [np.nan, np.inf, "nan", "-Inf", None, mpmath.nan, 1j])
def test_entries_that_are_not_real_numbers_are_rejected(paper, entry):
    T = floats(paper_t()).tolist()
    T[0][0] = entry
    assert qk.verify(paper, (1, 1, 1), T).failures[0].property == "entries"


def test_wrong_shapes_are_rejected_and_nonsense_is_bad_input(paper):
    assert not qk.verify(paper, (1, 1, 1), np.eye(6)[:, :4])
    assert not qk.verify(paper, (1, 1, 0), np.eye(6))
    assert not qk.verify(paper, (1, 1, 1), [])
    for dimensions, T in (
        ((1, 1), np.eye(6)),
        ((1, 1, -1), np.eye(6)),
        ((1, 1, 1), [["x"]]),
        ((1, 1, 1), None),
    ):
        with pytest.raises(qk.InputError):
            qk.verify(paper, dimensions, T)


def test_a_mode_that_is_dark_to_sixty_digits_is_not_dark():
    assert not qk.verify(named("weak-link-1e-60"), (1, 1, 0), np.eye(4)[:, [0, 2, 1, 3]])
    assert qk.verify(
        named("weak-link-1e-60"), (1, 1, 0), np.eye(4)[:, [0, 2, 1, 3]], data_tolerance=1e-9
    )


def test_rounded_data_accepts_any_answer_that_a_nearby_system_has():
    known = planted(2, 1, 1, seed=3)
    assert qk.verify(known.rounded(), known.dimensions, qk.decompose(known.system).T)
    system = qk.System.from_matrices(*numpy_dark_mode()[:2])
    assert not qk.verify(system, (3, 0, 0), np.eye(6))
    assert qk.verify(system, (3, 0, 0), np.eye(6), data_tolerance=0)
    assert not qk.verify(system, (2, 1, 0), np.eye(6)[:, [0, 1, 3, 4, 2, 5]])


@pytest.mark.parametrize(
    "key",
    [
        "T",
        "T_inverse",
        "A_bar",
        "B_bar",
        "C_bar",
        "D",
        "H_bar",
        "condition_number",
        "status",
        "orthogonal",
    ],
)
def test_a_saved_result_is_checked_from_scratch(paper, key):
    document = qk.decompose(paper).to_dict()
    document["certificate"]["bounds"] = {"symplectic": "0"}
    assert qk.verify_answer(paper, document)
    if isinstance(document[key], list):
        document[key][1][0] += " + 1e-40"
    else:
        document[key] = {"condition_number": "1.01", "status": "numerical", "orthogonal": False}[
            key
        ]
    assert not qk.verify_answer(paper, document)


def test_a_result_of_another_system_is_rejected(paper):
    assert not qk.verify_answer(named("paper-example"), qk.decompose(paper).to_dict())


def test_single_steps(paper):
    W = steps.float64.observability_gramian(paper, 0, 1).W
    assert qk.verify_gramian(paper, W, 0, 1)
    assert "not the observability Gramian" in qk.verify_gramian(paper, W, 0, 2).reasons[0]
    assert not qk.verify_gramian(paper, W, 0, 1, kind="controllability")
    assert not qk.verify_gramian(paper, W[:4], 0, 1)
    T = floats(paper_t())
    spans = {"conjugate": [0], "qnd": [1], "co": [2, 3], "df": [4, 5], "unobservable": [0, 4, 5]}
    spans |= {"observable": [1, 2, 3], "controllable": [0, 2, 3]}
    for name in spans:
        for other, chosen in spans.items():
            basis = T[:, chosen] @ np.triu(np.ones((len(chosen),) * 2))
            assert bool(qk.verify_subspace(paper, name, basis)) == (name == other)
    assert not qk.verify_subspace(paper, "df", T[:, [4, 4]])


def test_the_command(cli, write):
    good = write({"dimensions": {"co": 1, "df": 1, "qnd": 1}, "T": PAPER_T})
    assert cli("verify", PAPER_FILE, good).status == 0
    bad = write(json.dumps({"dimensions": [1, 1, 1], "T": np.full((6, 6), np.nan).tolist()}))
    done = cli("verify", PAPER_FILE, bad, "--json")
    assert done.status == 1 and json.loads(done.out)["accepted"] is False
    assert cli("verify", PAPER_FILE, write({"T": PAPER_T})).status == 2
