"""A verdict follows every change of description that leaves the physics alone."""

import numpy as np
import pytest
from descriptions import CHANGES, MODELS, PASSIVE, Model, carrier, changed, dark_mode, dense
from support import floats, fractions

import qkd_exact as qk

SPANS = {
    "conjugate": ("conjugate",),
    "unobservable": ("conjugate", "df"),
    "controllable": ("conjugate", "co"),
}
every_description = pytest.mark.parametrize(
    ("name", "change"),
    [(x, y) for x in MODELS for y in CHANGES if y is not carrier or x in PASSIVE],
)


@every_description
@pytest.mark.parametrize("rounded", [False, True])
def test_right_and_wrong_transformations(name, change, rounded):
    model, generator = changed(name, change)
    system = model.system(rounded)
    for T in model.right(generator):
        verdict = qk.verify(system, model.dimensions, T.astype(float))
        assert verdict, verdict.reasons
    for T in model.wrong(generator, 1e-5):
        assert not qk.verify(system, model.dimensions, T.astype(float))


@every_description
def test_right_and_wrong_subspaces(name, change):
    model, generator = changed(name, change, seed=1)
    system = model.system(rounded=generator.random() < 0.5)
    *_, right = model.right(generator)
    for span, blocks in SPANS.items():
        assert qk.verify_subspace(system, span, model.columns(right, *blocks).astype(float))
    tilted = next(model.wrong(generator, 1e-5))
    for span in ("unobservable", "controllable"):
        columns = model.columns(tilted, *SPANS[span]).astype(float)
        assert not qk.verify_subspace(system, span, columns)


@every_description
def test_the_reference_is_accepted_as_saved_and_as_floats(name, change):
    model, generator = changed(name, change, seed=2)
    system = model.system(rounded=generator.random() < 0.5)
    result = qk.decompose(system, 20)
    assert qk.verify_answer(system, result.to_dict())
    assert qk.verify(system, model.dimensions, floats(result.T))
    block = generator.choice([x for x in ("co", "df", "qnd") if getattr(model.dimensions, x)])
    assert qk.verify_subspace(system, block, floats(result.subspaces[block]))


@pytest.mark.parametrize("kind", ["observability", "controllability"])
def test_a_gramian_is_judged_in_its_small_entries_too(kind):
    model = dense(1, 1, 0, seed=4)
    W = floats(getattr(qk.steps, f"{kind}_gramian")(model.system(), 0, "1/8", 20).W)
    scales = np.array([1e-15, 1e9, 1e15, 1e-9]) ** (-1 if kind == "observability" else 1)
    system, W = model.in_units("1e-15", "1e9").system(), W * np.outer(scales, scales)
    assert qk.verify_gramian(system, W, 0, "1/8", kind=kind)
    for k in range(4):
        wrong = W.copy()
        wrong[k, k] *= 1 + 1e-6
        assert f"[{k}][{k}]" in qk.verify_gramian(system, wrong, 0, "1/8", kind=kind).reasons[0]


def test_columns_that_only_their_rounding_turns():
    """In metres, (q ± p)/√2 is a fine basis. In balanced units its columns are nearly parallel."""
    model = dark_mode().in_units("1e-15", "3e-15", "1e-15")
    system, T = model.system(), model.T.astype(float)
    T[:, 4:] = T[:, 4:] * [1e15, 1e-15] @ np.array([[0.6, 0.8], [-0.8, 0.6]])
    assert qk.verify(system, model.dimensions, T)
    assert qk.verify_subspace(system, "df", T[:, 4:])
    for row in (0, 3):
        wrong = T[:, 4:].copy()
        wrong[row] *= 1 + 1e-12
        assert not qk.verify_subspace(system, "df", wrong)


def test_the_guard_digits_of_a_long_number_claim_no_accuracy():
    """The mpmath numbers of a result are a few digits longer than its decimal strings."""
    (case,) = (x for x in qk.corpus.cases("defective") if x.name == "defective-14")
    matrices = map(fractions, (case.document["H"], case.document["C"], case.T))
    system = Model(*matrices, case.dimensions).in_units("2e-21", "7e-21", 1, 5).system()
    assert qk.verify(system, case.dimensions, qk.decompose(system, 10).T)
