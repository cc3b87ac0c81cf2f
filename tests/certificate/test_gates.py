"""Each term of each bound is needed: here is an input on which the bound is false without it."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
from descriptions import blocks_of, dark_mode, dense, sparse, transvection
from flint import arb
from support import form, kalman_form

import qkd_exact as qk
from qkd_exact._base.numbers import mapped
from qkd_exact._base.precision import working_bits
from qkd_exact._certificate import norms, residuals
from qkd_exact._certificate.backward import _change_of_h, backward_error_bound, invariance_defect
from qkd_exact._certificate.residuals import residual_bounds
from qkd_exact._certificate.subspaces import Span, subspace_bounds
from qkd_exact._model.system import frame_of

norm = np.linalg.norm
MODEL = dense(1, 1, 1, seed=5)
ONE_DARK, BY_MODE = qk.Dimensions(1, 1, 0), np.eye(4)[:, [0, 2, 1, 3]]


@pytest.fixture(autouse=True)
def precision():
    with working_bits(400):
        yield


def balls(matrix):
    return mapped(arb, np.array(matrix, dtype=float))


def backward(H, C, T, dimensions, orthogonal=False, units=0, damped=False, floor=0):
    units = np.zeros(len(T), dtype=int) + units
    given = balls(H), balls(C), balls(T)
    return float(backward_error_bound(*given, dimensions, orthogonal, units, damped, arb(floor)))


def test_columns_that_only_nearly_commute_are_no_qnd_pair():
    """They are hidden exactly, so only the radius around T sees the change that is needed."""
    q1, q2, p1, p2 = np.eye(4)
    C, T = [p2, p1 - 1e-6 * q2, 0 * q1, 0 * q1], np.array([q1, q2 + 1e-6 * p1, p1, p2]).T
    assert 0.5e-6 <= backward(np.zeros((4, 4)), C, T, qk.Dimensions(0, 0, 2)) < 1e-3


def test_the_radius_is_three_defects_times_the_norm_of_t():
    """C = 1 on the other mode reads the radius off: it sees two rows of each hidden column."""
    T = BY_MODE * [100 * (1 + 2.0**-30), 0.01, 1, 1]
    radius = 3 * (2.0**-30 * np.sqrt(2)) * norm(T)
    bound = backward(np.zeros((4, 4)), np.eye(4)[[0, 2]], T, ONE_DARK)
    assert radius <= bound <= 3 * radius


def test_a_t_that_is_only_nearly_orthogonal():
    s, c = np.sinh(1e-6), np.cosh(1e-6)
    S = scipy.linalg.block_diag([[c, s], [s, c]], [[c, -s], [-s, c]])
    given = np.zeros((4, 4)), np.linalg.inv(S)[[0, 2]], S @ BY_MODE, ONE_DARK
    assert backward(*given) < 1e-13 < 0.5e-6 <= backward(*given, orthogonal=True)


def test_no_bound_is_given_far_from_a_symplectic_matrix():
    H, C = np.eye(4), np.eye(4)[[0, 2]]
    assert backward(H, C, BY_MODE * [1, 1.01, 1, 1], ONE_DARK) == np.inf
    assert backward(H, C, 2 * BY_MODE, qk.Dimensions(2, 0, 0)) == 0


def test_what_a_change_is_measured_against():
    H, C = np.kron(np.eye(2), [[1, 1e-9], [1e-9, 1]]), 3 * np.eye(4)[[0, 2]]
    assert backward(H, C, BY_MODE, ONE_DARK, damped=True) == pytest.approx(2e-9 / (2 + 18))
    units = np.array([30, -20, -30, 20])
    scales = 2.0**-units
    moved = H * np.outer(scales, scales), C * scales, BY_MODE / scales[:, None]
    assert backward(*moved, ONE_DARK, units=units) == pytest.approx(1e-9)
    leak = np.kron(np.eye(2), [[3, 3e-9]])
    moved = np.diag(scales**2), leak * scales, moved[2]
    assert backward(*moved, ONE_DARK, units=units) == pytest.approx(1e-9)
    assert backward(0 * H, leak, BY_MODE, ONE_DARK) == pytest.approx(1e-9)
    faint = np.kron(np.eye(2), [[3, 0], [0, 3e-9]])
    assert backward(np.eye(4), faint, BY_MODE, ONE_DARK, floor=0.5e-9) == pytest.approx(1)
    assert backward(np.eye(4), faint, BY_MODE, ONE_DARK, floor=2e-9) == pytest.approx(1e-9)
    hidden = balls(5 * BY_MODE[:, 2:])
    defect = invariance_defect(balls(H), balls(C), hidden, 0 * units, False, arb(0))
    assert float(defect) == pytest.approx(1e-9 / np.sqrt(2))


@pytest.mark.parametrize("dimensions", [(1, 1, 1), (1, 2, 0), (1, 0, 2)])
def test_the_change_of_h_is_symmetric_and_hides_the_columns(dimensions):
    model = dense(*dimensions, seed=2, squeezing=2)
    X = model.columns(model.T, "conjugate", "df").astype(float)
    H = np.random.default_rng(0).normal(size=(6, 6))
    H += H.T
    change = _change_of_h(balls(H), balls(X), balls(np.linalg.pinv(X)), dimensions[2]).astype(float)
    image = form(3) @ (H + change) @ X
    assert norm(change - change.T) + norm(image - X @ np.linalg.pinv(X) @ image) < 1e-12


def test_the_backward_error_does_not_grow_with_a_shear_inside_n():
    noise = np.random.default_rng(1).normal(size=(6, 6)) * 1e-6
    given = MODEL.H.astype(float) + noise + noise.T, MODEL.C
    sheared = transvection(
        transvection(MODEL.T, MODEL.dimensions, [0, 4], 30), MODEL.dimensions, [4], -30
    )
    plain = backward(*given, MODEL.T, MODEL.dimensions)
    assert backward(*given, sheared, MODEL.dimensions) < 2 * plain


def true_residuals(model, T, scales):
    """The zero blocks with the true inverse of T, for unit columns in the units `scales`."""
    H, C, J = model.H.astype(float), model.C.astype(float), form(3)
    lengths = np.ones(6)
    if scales is not None:
        H, C, T = H * np.outer(scales, scales), C * scales, T / scales[:, None]
        lengths = norm(T, axis=0)
    B, rows = J @ C.T @ form(1), abs(kalman_form(model.dimensions) @ lengths)
    inverse, T = np.linalg.inv(T) / rows[:, None], T / lengths
    return {
        "A": inverse @ (J @ H + B @ C / 2) @ T / (norm(H) + norm(C) ** 2),
        "B": inverse @ B / norm(C),
        "C": (C @ T).T / norm(C),
        "H": T.T @ H @ T / norm(H),
    }


def bounds_of(model, T, **claimed):
    system = {"H": balls(model.H), "C": balls(model.C), "D": balls(np.eye(2))}
    claimed = {key: balls(x) for key, x in (claimed | {"T": T}).items()}
    return residual_bounds(system, claimed, model.dimensions, False, frame_of(model.system()))


@pytest.mark.parametrize("units", [(1, 1, 1), ("1e-15", "3e-9", "7e12")])
@pytest.mark.parametrize(("stretch", "shear"), [(1, 0), (100, 0), (1, 100)])
def test_each_block_is_covered_when_t_is_not_quite_symplectic(units, stretch, shear):
    model, names = MODEL.in_units(*units), np.array(blocks_of(MODEL.dimensions))
    scales = 2.0 ** frame_of(model.system()).units
    for row, column in [(0, 1), (1, 0), (2, 1), (2, 4), (4, 1), (4, 2), (3, 0), (1, 5)]:
        T = transvection(model.T, model.dimensions, [2, 3], shear).astype(float)
        T[:, column] += 1e-6 * T[:, row]
        T *= [stretch, 1 / stretch, 1, 1, 1 / stretch, stretch]
        true = true_residuals(model, T, scales if units[0] != 1 else None)
        for name, bound in bounds_of(model, T).items():
            if name != "symplectic":
                block = true[name[0]][np.ix_(*(names == x for x in name[2:-1].split(",")))]
                assert norm(block) * 0.999 - 1e-11 <= float(bound), name


@pytest.mark.parametrize("shrink", [0.5, 0.1, 0.01, -2])
def test_a_short_column_makes_a_long_row_of_the_inverse(shrink):
    H, C = np.kron(np.eye(2), [[1, 1], [1, 1]]), np.kron(np.eye(2), [[1, 1]])
    model = sparse(H, C, BY_MODE, ONE_DARK)
    T = BY_MODE * [1, 1, shrink, 1]
    A = form(2) @ H + form(2) @ C.T @ form(1) @ C / 2
    true = norm((np.linalg.inv(T) @ A @ T)[2:, :2]) / (norm(H) + norm(C) ** 2)
    assert float(bounds_of(model, T)["A[df,co]"]) >= true


def test_the_drift_covers_the_inverse_of_a_shrunken_t():
    """T = I/2 has TᵀJT = (1 − 3/4)·J, so that T⁻¹ is 1 + 3 times −J̄TᵀJ."""
    assert residuals._drift(arb(0.75)) >= 3 and not residuals._drift(arb(1.5)).is_finite()


def test_claims_that_use_the_wrong_inverse_or_a_feedthrough_that_is_not_unitary():
    model = dark_mode()
    T = model.T.astype(float) * (1 + 1e-6)
    H, C, J = T.T @ model.H.astype(float) @ T, model.C.astype(float) @ T, form(2, 1)
    B = J @ C.T @ form(1)
    claimed = {"H": H, "C": C, "B": B, "A": J @ H + B @ C / 2, "D": np.eye(2)}
    bounds = bounds_of(model, T, **claimed)
    assert bounds["realizability"] < 1e-14 < 2e-6 < bounds["matrices"]
    lossy = claimed | {"D": np.eye(2) / 2, "C": 2 * C}
    assert bounds_of(model, T, **lossy)["realizability"] > 1
    assert bounds_of(model, T, **claimed | {"A": claimed["A"] + np.eye(6)})["realizability"] > 0.1
    assert bounds_of(model, T, **claimed | {"B": -B})["realizability"] > 1


def test_the_scale_of_a_damped_h():
    assert float(residuals.scales(balls([[3]]), balls([[2]]), damped=True)["H"]) == 7


def test_the_scales_of_the_residuals():
    model = dark_mode()
    H, C, T = (x.astype(float) for x in model[:3])
    link = np.outer(T[:, 0], T[:, 4]) * 1e-6
    seen = C + 1e-6 * np.outer([1, 0], T[:, 4])
    exact = np.vectorize(Fraction, otypes=[object])
    moved = model._replace(H=exact(H + link + link.T), C=exact(seen))
    h, c = norm(H), norm(C)
    for units in [(1, 1, 1), [Fraction(1, 2**50)] * 3]:
        scaled = moved.in_units(*units)
        bounds = bounds_of(scaled, scaled.T)
        expected = {"H[co,df]": 1e-6 / h, "C[df]": 1e-6 / c, "B[df]": 1e-6 / c}
        expected["A[df,co]"] = 1e-6 * np.sqrt(2) / (h + c * c)
        for name, value in expected.items():
            assert float(bounds[name]) == pytest.approx(value, rel=1e-3), name


def test_an_h_of_nothing_but_rounding_is_measured_against_the_damping():
    spacing = np.pi * np.arange(3)
    system = qk.System.from_doubled_up(
        Omega_minus=np.sin(abs(spacing[:, None] - spacing)), C_minus=[np.exp(1j * spacing)]
    )
    assert qk.decompose(system, 20).certificate.worst < 1e-12


def test_a_claimed_matrix_is_checked_in_its_small_entries():
    model = dark_mode().in_units(*["1e-15"] * 3)
    T = model.T.astype(float) * np.array([1e15, 1e15, 1e-15, 1e-15, 1e15, 1e-15])
    H, C, J = T.T @ model.H.astype(float) @ T, model.C.astype(float) @ T, form(2, 1)
    B = J @ C.T @ form(1)
    claimed = {"H": H, "C": C, "B": B, "A": J @ H + B @ C / 2, "D": np.eye(2)}
    assert bounds_of(model, T, **claimed)["matrices"] < 1e-13
    H[5, 5] *= 2
    assert bounds_of(model, T, **claimed)["matrices"] > 0.1


def sines(model, T):
    T, bases = balls(T), (model.columns(model.T, "conjugate", *x) for x in (["df"], []))
    defect, frame = norms.symplectic_defect(T, model.dimensions), frame_of(model.system())
    bounds = subspace_bounds(T, model.dimensions, *map(balls, bases), defect, frame)
    return {name[9:-1]: float(bound) for name, bound in bounds.items()}


def test_a_short_column_does_not_hide_its_angle():
    tilted = transvection(MODEL.T, MODEL.dimensions, [2, 4], Fraction(1, 10**9)).astype(float)
    assert 0.99e-9 <= sines(MODEL, tilted * [1, 1, 1, 1, 1e3, 1e-3])["df"] < 1e-8
    for shrink in (0.4, 1e-3, 0):
        assert sines(MODEL, tilted * [1, 1, 1, 1, 1, shrink])["df"] >= 0.99e-9
    assert sines(MODEL, MODEL.T[:, [0, 1, 4, 5, 2, 3]])["df"] == 1
    assert set(sines(MODEL, 3 * tilted).values()) == {1}


def test_each_block_has_its_own_subspace():
    for chosen, turned in [([1], {"conjugate"}), ([0], {"qnd"}), ([0, 4], {"qnd", "df"})]:
        T = transvection(MODEL.T, MODEL.dimensions, chosen, Fraction(1, 10**6))
        assert {name for name, x in sines(MODEL, T).items() if x > 1e-9} == turned


def test_an_angle_that_si_units_flatten():
    model = dark_mode().in_units(*["1e-15"] * 3)
    T = model.T.astype(float) * np.array([1e15, 1e15, 1e-15, 1e-15, 1e15, 1e-15])
    assert sines(model, T)["df"] < 1e-14
    T[:, 5] += 1e-33 * T[:, 0]
    assert 0.5e-3 < sines(model, T)["df"] < 2e-3
    T[:, 4] += 1e-2 * T[:, 2]
    assert sines(model, T)["df"] > 0.99e-2


def test_a_span_and_its_complement_in_other_units():
    units = balls([2, 8])
    for complement, inside in ((False, [1 / 2, 1 / 8]), (True, [1 / 2, -1 / 8])):
        span = Span(balls([[1], [1]]), complement).in_units(units)
        assert norms.norm(span.outside(balls([inside]).T)) < 1e-100


def test_norms_stay_on_their_side_of_a_ball():
    wide = np.array([[arb(3, 1)]], dtype=object)
    assert norms.norm_below(wide) <= 2 and norms.norm(wide) >= 4
    assert not norms.largest([arb(1), arb("nan"), arb(2)]).is_finite()
    assert not norms.norm(norms.pseudo_inverse(balls([[1, 2], [2, 4]]))).is_finite()
    assert float(norms.scattering_defect(balls([[1, 0], [0, -1]]))) >= 2
    assert float(norms.scattering_defect(balls([[1.1, 0], [0, 0.9]]))) == pytest.approx(0.02**0.5)
    assert float(norms.scattering_defect(balls(2 * np.eye(2)))) >= 2**0.5


def test_no_bound_is_infinite_where_an_entry_cancels(tmp_path):
    system = qk.System.from_operators("0", ["a1 + (sqrt(2) - 1)^200*a2 + a3"])
    result = qk.decompose(system)
    assert result.dimensions == (1, 2, 0) and result.certificate.worst < 1e-50
    result.save(tmp_path / "result.json")
    assert qk.verify_answer(system, tmp_path / "result.json")
