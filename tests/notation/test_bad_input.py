"""Bad input gets an error that names its cause, and nothing else."""

import io
import json
import pickle
import random
from contextlib import suppress

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from support import PAPER_FILE

import qkd_exact as qk
from qkd_exact._base import limits

I2 = [[1, 0], [0, 1]]


def operators(hamiltonian, coupling="a1", **more):
    return {"hamiltonian": hamiltonian, "coupling": coupling, **more}


BAD = [
    ({"H": [[1, 2], [3, 1]], "C": I2}, "H[0][1] differs from H[1][0]"),
    ({"H": [[1, "i"], ["i", 1]], "C": I2}, "imaginary"),
    ({"H": [[1, float("nan")], [0, 1]], "C": I2}, "H[0][1]: nan"),
    ({"H": [[1, 0], [0]], "C": I2}, "ragged"),
    ({"H": [[1]], "C": I2}, "2n×2n"),
    ({"H": I2, "C": [[1, 0]]}, "two rows per channel"),
    ({"H": I2, "C": I2, "D": [[2, 0], [0, 2]]}, "unitary"),
    ({"H": [[True, 0], [0, 1]], "C": I2}, "H[0][0]"),
    ({"H": I2, "Lambda": [1, 0], "S": 2}, "S is not unitary"),
    ({"H": I2, "C": I2, "ordering": "qp"}, "ordering"),
    ({"H": I2, "Lamda": [1, 0]}, "did you mean 'Lambda'"),
    ({"H": I2, "hamiltonian": "0"}, "cannot be combined"),
    ({"A": I2, "B": [[-1, 0], [0, -1]], "C": I2}, "A + A♯ + BB♯ = 0"),
    ({"Omega_minus": [["i"]]}, "not Hermitian"),
    (operators("dag(a1)*a2"), "not Hermitian"),
    (operators("q1^2 + q1^3"), "position 8"),
    (operators("cos(q1)"), "not quadratic"),
    (operators("0", "a1*a1"), "coupling[0]"),
    (operators("omga*q1^2", parameters={"omega": 1}), "did you mean 'omega'"),
    (operators("x*q1^2", parameters={"x": "y", "y": "2*x"}), "circular"),
    (operators("q1^2/(1 - 1)"), "division by zero"),
    (operators("q1^2/sin(pi)"), "division by zero"),
    (operators("q1^2 + (p1^2"), "')' is missing"),
    (operators("q1^2 2"), "write *"),
    (operators("1,5*q1^2"), "point"),
    (operators("q1^2 + a1*a2 + h.c."), "ambiguous"),
    (operators("q0^2"), "numbered from 1"),
    (operators("9^9^9^9*q1^2"), "limit"),
    (operators("1e999999999*q1^2"), "limit"),
    (operators("exp(exp(100))*q1^2"), "limit"),
    (operators("3^9^(66661/3)*q1^2"), "limit"),
    (operators("sqrt(2 + 1e9999)/0"), "division by zero"),
    ({"H": np.triu(np.ones((200, 200), dtype=int)).tolist(), "C": []}, "not symmetric"),
    (operators("q999999999^2"), "limit"),
    (operators("(" * 50_000 + "q1" + ")" * 50_000), "nesting"),
    (operators("-" * 50_000 + "x"), "undefined"),
    (operators("__import__('os').getcwd()"), "hamiltonian"),
    (operators("0", modes=10**9), "1000"),
    (operators("0", format="qkd-exact/system/2"), "format"),
    ('{"H": [[1, 0], [0, 1]], "H": [], "C": []}', "duplicate key 'H'"),
    ('hamiltonian = "0"\nhamiltonian = "0"', "duplicate key"),
    ('{"H": [[1e999999999]], "C": []}', "limit"),
    ('{"H": ' + "[" * 50_000, "nested"),
    ("H = " + "[" * 50_000, "nested"),
    ('{"hamiltonian": "q1^2", "coupl', "not valid JSON"),
    ('[parameters]\ng = 1\nhamiltonian = "0"', "put that table last"),
    ("[1, 2]", "object"),
    ("", "empty"),
    (b'name = "\xe9"', "UTF-8"),
    (pickle.dumps({"H": I2}), "pickle"),
]


@pytest.mark.parametrize(("content", "message"), BAD, ids=lambda x: ascii(x)[:40])
def test_bad_files(cli, write, content, message):
    done = cli("decompose", write(content))
    assert (done.status, done.out) == (2, "")
    assert message in done.err and len(done.err) < 600


def test_missing_files_and_folders(cli, tmp_path):
    assert "No such file" in cli("decompose", tmp_path / "none.toml").err
    assert cli("decompose", tmp_path).status == 2


def test_a_file_past_the_size_limit(cli, tmp_path):
    with (tmp_path / "large.json").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    assert "256 MiB" in cli("decompose", tmp_path / "large.json").err


def test_an_archive_is_never_unpickled(tmp_path):
    np.savez(tmp_path / "system.npz", H=np.array([{"a": 1}], dtype=object), C=I2)
    with pytest.raises(qk.InputError, match="never loaded"):
        qk.load(tmp_path / "system.npz")


def test_an_imaginary_part_is_never_dropped():
    with pytest.raises(qk.InputError, match=r"C\[0\]\[1\] has an imaginary part"):
        qk.System.from_matrices(np.eye(2), np.array([[1, 1e-9j], [0, 1]]))


WORDS = "q1 p1 a2 dag( sqrt( exp( tanh( cos( ( ) ) + - * / ^ ** 0 2 0.5 1e-9 9e9 i pi g h.c. † √ ²"


@settings(max_examples=300)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=12).map("".join) | st.text(max_size=12))
def test_any_expression_gives_a_system_or_an_input_error(text):
    with suppress(qk.InputError):
        assert qk.System.from_operators(text, [text], {"g": 2}).channels == 1


KEYS = (
    "H C D A B S Lambda hamiltonian coupling modes parameters ordering Omega_minus name precision"
)
VALUES = st.recursive(
    st.sampled_from([0, 1, -1, 0.5, 1e308, 10**30, None, True, "", "i", "q1^2", "a1", I2]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("gx"), inner),
    max_leaves=6,
)


@settings(max_examples=300)
@given(
    st.dictionaries(st.sampled_from(KEYS.split()), VALUES, max_size=3),
    st.sampled_from([{}, {"H": I2, "C": I2}, operators("0")]),
)
def test_any_document_gives_a_result_or_an_input_error(changes, base):
    with suppress(qk.InputError):
        assert qk.decompose(qk.load(base | changes), 5).status in ("proved", "nearby")


def sample_files():
    archives = io.BytesIO(), io.BytesIO()
    np.savez(archives[0], H=np.eye(2), C=np.eye(2))
    scipy.io.savemat(
        archives[1], {"H": np.eye(2), "Lambda": [[1, 1j]], "parameters": {"g": 1.0}, "name": "x"}
    )
    text = json.dumps({"H": I2, "C": I2}).encode()
    return {
        "toml": PAPER_FILE.read_bytes(),
        "json": text,
        "npz": archives[0].getvalue(),
        "mat": archives[1].getvalue(),
    }


@pytest.mark.parametrize("suffix", ["toml", "json", "npz", "mat"])
def test_damaged_files_give_a_system_or_an_input_error(suffix, write):
    generator, content, refused = random.Random(0), sample_files()[suffix], 0
    for _ in range(300):
        damaged = bytearray(
            content[: generator.choice([len(content), generator.randrange(1, len(content))])]
        )
        damaged[generator.randrange(len(damaged))] = generator.randrange(256)
        try:
            qk.load(write(bytes(damaged), f"system.{suffix}"))
        except qk.InputError:
            refused += 1
    assert refused > 100
