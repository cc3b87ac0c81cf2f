"""Each threshold of a verdict lies between an error that passes and one, near it, that fails."""

import json
from fractions import Fraction

import numpy as np
import pytest
from descriptions import dark_mode, dense, evading, transvection
from support import floats

import qkd_exact as qk

DARK, EVADING = dark_mode(), evading()
SUBSPACES = ("unobservable", "observable", "controllable", "co", "df")


def tilted(model, size, chosen=(0, 4)):
    return transvection(model.T, model.dimensions, list(chosen), Fraction(size))


def turned(size):
    """The dark mode towards the bright one. Unlike a tilt, that commutes with a carrier."""
    turn = np.zeros((6, 6))
    turn[[0, 2], [4, 5]] = size
    return DARK.T.astype(float) @ (np.eye(6) + turn - turn.T)


def failing(model, T, system=None, **options):
    options = {"tolerance": 1e-9} | options
    verdict = qk.verify(system or model.system(), model.dimensions, T.astype(float), **options)
    return {(x.property, x.block) for x in verdict.failures if x.property != "zero block"}


def basis_of(name, T):
    columns = T[:, 4:] if name in ("unobservable", "df") else T[:, :4]
    return columns.astype(float)


def test_the_symplectic_limit_and_its_cap():
    assert not failing(DARK, DARK.T * [1 + 1.5e-9, 1, 1, 1, 1, 1])
    assert failing(DARK, DARK.T * [1 + 3e-9, 1, 1, 1, 1, 1]) == {("symplectic", "co,co")}
    assert not failing(DARK, DARK.T * [1 + 5e-6, 1, 1, 1, 1, 1], tolerance=1e-5)
    long = transvection(DARK.T, DARK.dimensions, [0, 2], 1000)
    assert not failing(DARK, long * [1 + 5e-9, 1, 1, 1, 1, 1])
    assert failing(DARK, long * [1 + 2e-8, 1, 1, 1, 1, 1])


def test_a_t_that_is_too_ill_conditioned_for_its_digits_is_told_so():
    long = transvection(DARK.T, DARK.dimensions, [0, 1, 2], Fraction(10**7, 3))
    assert qk.verify(DARK.system(), DARK.dimensions, long)
    assert ("digits", None) in failing(DARK, long)


def test_a_short_column_is_held_to_its_own_length():
    T = DARK.T.astype(float)
    T[:, 0] += 1e-6 * T[:, 3]
    assert failing(DARK, T * [1e-9, 1e-9, 1e9, 1e9, 1, 1]) == {("symplectic", "co,co")}


def test_units_do_not_hide_a_symplectic_error():
    model = DARK.in_units(*["1e-15"] * 3)
    T = model.T.astype(float) * [1e15, 1e15, 1e-15, 1e-15, 1e15, 1e-15]
    assert not failing(model, T)
    T[:, 3] += 1e-36 * T[:, 0]
    assert failing(model, T) == {("symplectic", "co,co")}


@pytest.mark.parametrize("rounded", [False, True])
def test_the_angle_of_each_span(rounded):
    system = DARK.system(rounded)
    assert not failing(DARK, tilted(DARK, 0.5e-9), system)
    both = {("subspace", "unobservable"), ("subspace", "controllable")}
    assert failing(DARK, tilted(DARK, 2e-9), system) == both
    assert ("subspace", "conjugate") in failing(EVADING, tilted(EVADING, 1e-8, [2]))
    for name in SUBSPACES:
        assert qk.verify_subspace(system, name, basis_of(name, tilted(DARK, 0.5e-9)))
        assert not qk.verify_subspace(system, name, basis_of(name, tilted(DARK, 2e-9)))


def test_the_gap_that_squeezing_leaves():
    """At a cosine of 2e-6, an angle of 1e-12 is no longer small."""
    c, s = Fraction(10**6 + 1, 2000), Fraction(10**6 - 1, 2000)
    q1, q2, p1, p2 = np.eye(4, dtype=int)
    T = np.array([c * q1 + s * q2, c * p1 - s * p2, s * q1 + c * q2, c * p2 - s * p1]).T
    system = qk.System.from_matrices(0 * T, [c * q1 - s * q2, c * p1 + s * p2])
    for size, accepted in (("1e-8", True), ("1e-6", False)):
        answer = transvection(T, qk.Dimensions(1, 1, 0), [0, 3], Fraction(size))
        verdict = qk.verify(system, (1, 1, 0), answer, tolerance=1e-9)
        assert verdict.accepted == accepted and (accepted or "gap" in verdict.reasons[0])


def test_the_limit_of_orthogonality():
    for size, orthogonal in ((1e-9, True), (1e-8, False)):
        T = (DARK.T * [1 + size, 1, 1 / (1 + size), 1, 1, 1]).astype(float)
        assert qk.verify(DARK.system(), (2, 1, 0), T).orthogonal is orthogonal


def test_the_limit_of_a_gramian(paper):
    W = floats(qk.steps.observability_gramian(paper, 0, 1, 20).W)
    assert qk.verify_gramian(paper, W * (1 + 0.5e-9), 0, 1)
    assert not qk.verify_gramian(paper, W * (1 + 2e-9), 0, 1)
    assert not qk.verify_gramian(paper, W + 1j, 0, 1)
    with pytest.raises(qk.InputError, match="kind must be"):
        qk.verify_gramian(paper, W, 0, 1, kind="observable")
    verdict = qk.verify_gramian(paper, W, 0, 0)
    assert not verdict and "inf" not in json.dumps(verdict.to_dict())


@pytest.mark.parametrize(
    "key", ["H_bar", "A_bar", "B_bar", "C_bar", "T_inverse", "condition_number"]
)
def test_the_limit_of_each_claim(key):
    slow = DARK._replace(H=DARK.H / 10**8, C=DARK.C / 10**4)
    for model in (slow, DARK.in_units("1e-15", "3e-15", "2e-15")):
        system = model.system()
        document = qk.decompose(system, 20).to_dict() | {"digits": None}
        document["T"] = np.array(document["T"], dtype=float)
        true = np.array(document[key], dtype=float)
        smallest = abs(true) == abs(true[true != 0]).min()
        for size, accepted in ((1e-10, True), (2e-7, False)):
            claim = document | {key: true * (1 + size * smallest)}
            assert qk.verify_answer(system, claim).accepted == accepted


def test_a_result_is_held_to_the_digits_that_it_claims(paper):
    document = qk.decompose(paper, 20).to_dict()
    assert qk.verify_answer(paper, document | {"digits": 25})
    assert not qk.verify_answer(paper, document | {"digits": 30})
    assert qk.verify_answer(paper, document | {"digits": 30}, tolerance=1e-20)
    assert not qk.verify_answer(paper, document | {"D": [[1]]})
    assert not qk.verify_answer(paper, document | {"D": np.eye(2) + 1j})


def test_the_words_and_figures_of_a_verdict():
    verdict = qk.verify(DARK.system(), (2, 1, 0), DARK.T * [2, 1, Fraction(1, 2), 1, 1, 1])
    assert str(verdict).endswith("T is not orthogonal, and an orthogonal one exists")
    first = qk.verify(DARK.system(), (2, 1, 0), turned(1e-6)).to_dict()["failures"][0]
    assert (float(first["size"]), first["limit"]) == (pytest.approx(1.42e-6), "1e-9")


def test_a_carrier_excuses_no_wrong_frequency():
    system = DARK.with_carrier(10**9).system()
    document = qk.decompose_float64(system).to_dict()
    assert qk.verify_answer(system, document)
    document["H_bar"][5][5] = float(document["H_bar"][5][5]) + 0.1
    assert qk.verify_answer(system, document).failures[0].block == "H_bar"


def test_the_damping_counts_in_the_allowance_on_h():
    model = dense(1, 1, 0, seed=2, passive=True)
    system = model._replace(H=model.H / 10**9).system()
    document = qk.decompose_float64(system).to_dict()
    H = np.array(document["H_bar"], dtype=float)
    assert qk.verify_answer(system, document | {"H_bar": H + 1e-14})


def test_the_leeway_of_rounded_data():
    assert not failing(DARK, turned(3e-15), DARK.system(True), tolerance=1e-15)
    assert failing(DARK, turned(1e-12), DARK.system(True), tolerance=1e-15)
    options = {"data_tolerance": 1e-6}
    assert not failing(DARK, tilted(DARK, 1e-6), **options)
    assert failing(DARK, tilted(DARK, 1e-5), **options)
    for name in SUBSPACES:
        system, near, far = DARK.system(), tilted(DARK, 1e-6), tilted(DARK, 3e-5)
        assert qk.verify_subspace(system, name, basis_of(name, near), **options)
        assert not qk.verify_subspace(system, name, basis_of(name, far), **options)
    assert not qk.verify_subspace(system, "df", basis_of("df", near), tolerance=1e-9, **options)


def test_a_carrier_excuses_a_tilt_in_data_that_it_has_blurred():
    sparse = DARK.with_carrier(Fraction(10**10, 3))
    blurred = sparse.in_basis(dense(3, 0, 0, passive=True, seed=1).T)
    system, T = blurred.system(True), blurred.T.astype(float)
    verdict = qk.verify(system, (2, 1, 0), T)
    assert verdict and "only to an angle of" in str(verdict)
    assert all(qk.verify_subspace(system, name, basis_of(name, T)) for name in SUBSPACES)


def test_a_blur_of_one_unit_in_the_last_place_keeps_the_leeway():
    lab = DARK.with_carrier(Fraction(10**10, 3))
    H = lab.H.copy()
    H[0, 0] = H[3, 3] = H[0, 0] + Fraction(5, 10**7)
    verdict = qk.verify(lab._replace(H=H).system(True), (2, 1, 0), turned(3e-6))
    assert verdict and "only to an angle of 4.2" in str(verdict)


@pytest.mark.parametrize("modes", [[0, 1, 2], [2]], ids=["all", "cavity"])
def test_on_sparse_data_a_carrier_excuses_only_a_small_angle(modes):
    carrier = np.diag(np.isin([0, 1, 2] * 2, modes)) * Fraction(10**13, 3)
    system = DARK._replace(H=DARK.H + carrier).system(True)
    for size, accepted in ((3e-8, True), (3e-7, False)):
        assert qk.verify(system, (2, 1, 0), turned(size)).accepted == accepted
        for name in SUBSPACES:
            basis = basis_of(name, turned(size))
            assert qk.verify_subspace(system, name, basis).accepted == accepted


@pytest.mark.parametrize("options", [{}, {"data_tolerance": 1e-3}, {"tolerance": 0.5}])
def test_dependent_columns_span_nothing(options):
    system = qk.System.from_operators("dag(a1)*a1 + dag(a2)*a2", ["a1 + a2"])
    v = np.array([1, -1, 0.3, -0.3]) / 7
    for basis in ([0 * v, 0 * v], [v, 0 * v], [v, v], [v, v / 3 * 0.7]):
        verdict = qk.verify_subspace(system, "unobservable", np.transpose(basis), **options)
        assert "dependent" in verdict.reasons[0]
    close = v + np.array([1e-12, -1e-12, 0, 0])
    assert qk.verify_subspace(system, "df", np.transpose([v, close]), **options)
    unseen = qk.System.from_operators("dag(a1)*a1", [])
    assert not qk.verify_subspace(unseen, "unobservable", np.ones((2, 2)), **options)
    assert not qk.verify(unseen, (0, 1, 0), np.zeros((2, 2)), **options)


def test_the_blocks_are_orthogonal_complements():
    model = dense(1, 1, 1, seed=1)
    system, T = model.system(), model.T.astype(float)
    for name, at in (("co", slice(2, 4)), ("df", slice(4, 6))):
        assert qk.verify_subspace(system, name, T[:, at] + 3e-10 * T[:, :1])
        assert not qk.verify_subspace(system, name, T[:, at] + 3e-9 * T[:, :1])
    moved = model.in_units("1e-15", "3e-9", 1)
    other, blocks = moved.system(), moved.T.astype(float)
    assert qk.verify_subspace(other, "df", blocks[:, 4:])
    assert qk.verify_subspace(other, "co", blocks[:, 2:4])
    assert not qk.verify_subspace(other, "df", blocks[:, 4:] + 1e-7 * blocks[:, 2:4])
    assert not qk.verify_subspace(other, "df", blocks[:, [0, 4]])
    assert not qk.verify_subspace(other, "df", blocks[:, :1])
    assert not qk.verify_subspace(other, "df", blocks[:, 4:5])
    assert not qk.verify_subspace(other, "df", blocks[:, 4:] * (1 + 1j))
    moved = EVADING.in_units(2**-50, 2**-30, 1)
    for tilt, accepted in ((0, True), (1e-7, False)):
        columns = (moved.T[:, 2:4] + tilt * moved.T[:, 4:]).astype(float)
        assert qk.verify_subspace(moved.system(), "qnd", columns).accepted == accepted
    assert not qk.verify_subspace(
        moved.system(), "qnd", moved.T[:, [2, 2]].astype(float) * [1, 0.3]
    )
    assert qk.verify_subspace(system, "qnd", T[:, 1])
    assert not qk.verify_subspace(system, "qnd", T[:, 1] * np.nan)
    assert not qk.verify_subspace(system, "qnd", T[:, 1] + 1j)


def test_rounded_data_with_two_structures_is_said_to_have_them():
    model = dense(2, 1, 0, seed=2)
    for dimensions, T in (((2, 1, 0), model.T.astype(float)), ((3, 0, 0), np.eye(6))):
        verdict = qk.verify(model.system(True), dimensions, T)
        assert verdict.accepted == (dimensions == (2, 1, 0))
        (note,) = verdict.to_dict()["notes"]
        assert note in str(verdict) and "two structures" in note
        assert "co=3, df=0, qnd=0" in note and "data_tolerance=0" in note
    assert not qk.verify(model.system(), (2, 1, 0), model.T).notes


def test_an_answer_that_is_right_for_a_system_close_by():
    for link, noted in (("1e-7", True), ("1e-2", False)):
        system = qk.System.from_operators(f"a1'*a1 + a2'*a2 + {link}*(a1'*a2 + h.c.)", ["a1"])
        verdict = qk.verify(system, (1, 1, 0), np.eye(4)[:, [0, 2, 1, 3]])
        assert not verdict and ("data_tolerance" in str(verdict)) == noted
        assert "two structures" not in str(verdict)


def test_data_that_is_too_close_to_call():
    model = dense(1, 1, 0, seed=2)
    C = model.C.astype(float) + 1e-13 * np.array([[1, 2, -3, 5], [4, -1, 2, 3]])
    system = qk.System.from_matrices(model.H.astype(float), C)
    with pytest.raises(qk.UndecidedError, match="two structures"):
        qk.verify(system, (1, 1, 0), model.T)
    assert qk.verify(system, (1, 1, 0), 2 * model.T).failures[0].property == "symplectic"


def test_matrices_that_went_through_a_text_file():
    model = dense(2, 1, 0, seed=2)
    printed = ([[float(f"{float(x):.7e}") for x in row] for row in M] for M in model[:2])
    system = qk.System.from_matrices(*printed)
    for dimensions, T in (((2, 1, 0), model.T.astype(float)), ((3, 0, 0), np.eye(6))):
        verdict = qk.verify(system, dimensions, T)
        assert verdict.accepted == (dimensions == (3, 0, 0))
        assert "two structures" in verdict.notes[0] and "co=2, df=1, qnd=0" in verdict.notes[0]


def test_a_nearby_result_of_printed_data_claims_no_more_than_that():
    """A link of 1e-24 is far below the rounding of eight digits, but integers have none."""
    for couplings, accepted in (("1.2345678, 2.4691356", True), ("1, 2", False)):
        g, h = couplings.split(", ")
        H = np.eye(4, dtype=int).astype(str).astype(object)
        H[0, 1] = H[1, 0] = "1e-24"
        system = qk.System.from_matrices(H, Lambda=[[g, h, f"{g}*i", f"{h}*i"]])
        result = qk.decompose_float64(system)
        verdict = qk.verify_answer(system, result.to_dict())
        assert result.dimensions == (1, 1, 0) and verdict.accepted == accepted
        assert "data_tolerance" in str(verdict) and not qk.verify(system, (1, 1, 0), result.T)


def test_columns_are_dependent_up_to_their_last_two_digits():
    v, w = DARK.T[:, 4:].astype(float).T
    v = (v + w) / 7
    for length in (1, 1e-9):
        for gap, accepted in ((1e-13, True), (3e-16, False)):
            basis = np.transpose([v, v + gap * w]) * length
            verdict = qk.verify_subspace(DARK.system(), "df", basis, tolerance=0.5)
            assert ("dependent" not in str(verdict)) == accepted


def test_requests_that_cannot_be_right():
    system = DARK.system()
    assert qk.verify_subspace(system, "df", np.zeros((6, 0))).failures[0].property == "dimensions"
    assert qk.verify_subspace(system, "df", [[np.nan]]).failures[0].property == "entries"
    for dimensions in ((1, 1, 0), (2, 2, 1)):
        assert [x.property for x in qk.verify(system, dimensions, DARK.T).failures] == [
            "dimensions"
        ]
    with pytest.raises(qk.InputError, match="name must be"):
        qk.verify_subspace(system, "dark", DARK.T[:, 4:])
    with pytest.raises(qk.InputError):
        qk.verify("system.toml", (2, 1, 0), DARK.T)
