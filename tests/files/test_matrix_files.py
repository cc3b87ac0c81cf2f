"""One file for each matrix, and the text formats."""

import gzip
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import qkd_exact as qk
from qkd_exact._files.systems import load_with_matrices

H = [[1.5, -0.25], [-0.25, 2000]]


@pytest.fixture
def load(write):
    def call(system=None, **matrices):
        paths = {key: write(x, f"{key}.csv") for key, x in matrices.items()}
        return load_with_matrices(system and write(system), paths)

    return call


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-0.25\n-0.25,2000",
        "  1.5  -.25 \n\n -2.5e-1\t2e3\n",
        "# H in Hz\n1.5, -0.25  # first\n% second\n-0.25, 2000.\n",
        "\ufeffq;p\r\n1,5;-0,25\r\n-0,25;2000\r\n;\r\n",
        "sep=;\n1.5;−0.25;\n−0.25;2,0E+03;".replace("2,0", "2.0"),
        "1,5\t-0,25\n-0,25\t2000",
        "1,5 -0,25\n-0,25 2000",
        '"1,5","-0,25"\n"-0,25","2000"',
        "My Hamiltonian\n,q1,p1\nq1,1.5,-0.25\np1,-0.25,2000",
        ",0,1\n0,1.5,-0.25\n1,-0.25,2000.0",
        "0,1\n1.5,-0.25\n-0.25,2000.0",
        ",,\n,1.5,-0.25\n,-0.25,2000",
        "1.5D+00 -2.5D-01\n-2.5D-01 2.0D+03",
        "3/2,-1/4\n-1/4,sqrt(4000000)",
        "1.5 -0.25;\n-0.25 2000;",
        "Größe;x\n1,5;-0,25\n-0,25;2000".encode("cp1252"),
        "1.5\t-0.25\n-0.25\t2000".encode("utf-16"),
        gzip.compress(b"1.500000000000000000e+00 -0.25\n-0.25 2.000000000000000000e+03"),
    ],
    ids=range(18),
)
def test_spellings_of_one_matrix(load, text):
    system = load(H=text, C="1 0\n0 1")
    assert system.to_numpy().H.tolist() == H and not system.rounded


@pytest.mark.parametrize(
    "text",
    [
        "1, 0.5-2i",
        " (1+0j)  (0.5-2j)",
        "1.0000 + 0.0000i   0.5000 - 2.0000i",
        "1;0,5-2i",
        "1,.5+-2j",
    ],
)
def test_complex_entries(load, text):
    assert load(C_minus=text).to_numpy().C[0].tolist() == [1, 0.5, 0, 2]


def test_long_numbers_are_rounded_at_their_length(load):
    assert load(C_minus="0.7071067811865475+1j").precision == 53
    for text in ("0." + "71" * 20, "0." + "71" * 20 + "+1j"):
        assert 125 < load(C_minus=text).precision < 135


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0\n0", "line 2 has 1 entries, but line 1 has 2"),
        ("1,,0\n0,1,0", "line 1, entry 2: it is empty"),
        ("1,0\n0,one", "line 2, entry 2: 'one' is not a number"),
        ("nan,nan\n0,1\n1,0", "'nan' is not a number"),
        ("#REF!,0\n0,1", "'#REF!' is not a number"),
        ("1\t2,000\n2,000\t1", "'2,000' may have a separator of thousands"),
        ("1;1.000,5\n1.000,5;1", "thousands"),
        ("1,5;2.000\n2.000;1", "a comma in '1,5'.*a point in '2.000'"),
        ("[[1, 0], [0, 1]]", "bracket"),
        ("1,(0.5)\n(0.5),1", "spreadsheet's '.0.5.' is negative"),
        ("a,b,c\n1,0,\n0,1,", "names 3 columns, but only 2"),
        ("p1,p2,q1,q2\n" + "1,0,0,0\n" * 4, "neither the order"),
        ("p,q\n1,0\n0,2", "neither the order"),
        ("q1,q2,p2,p1\n" + "1,0,0,0\n" * 4, "neither the order"),
        ("q2,q1,p2,p1\n" + "1,0,0,0\n" * 4, "in the order '2, 1'"),
        (",q,p\np,0,1\nq,1,0", "rows are in another order"),
        ("H =\n\n   1.0e+03 *\n\n  1.5 0\n  0 1.5", r"displays it, with '1.0e\+03 \*'"),
        (" Common scale factor is 1000\n" + "1 0 0 0 0 0 0 0\n" * 8, "displays it"),
        (np.eye(2).tobytes(), "no text.*np.save"),
        ("# nothing\n", "no numbers"),
        ("0\n" * 5000, "limit"),
        ("0," * 5000, "limit"),
    ],
    ids=range(22),
)
def test_what_is_unclear_is_refused(load, text, message):
    with pytest.raises(qk.InputError, match=f"H.csv: .*{message}"):
        load(H=text, C="1 0\n0 1")


def test_a_row_of_parameters_is_no_header(load):
    system = load({"parameters": {"g": 2, "h": 3}}, C_minus="g,h\n1,0")
    assert system.channels == 2 and not system.notes
    assert "line 1 as a header" in load(C_minus="g,h\n1,0").notes[0]


def test_a_row_that_may_be_a_numbering(load):
    assert load(C_minus="0,1,2\n1.0,0.0,0.0").channels == 1
    assert load(C_minus="0,1\n1,0").channels == 2
    with pytest.raises(qk.InputError, match="may be a header"):
        load(C_minus="0,1,2\n1,0,0")


def test_a_header_shows_the_ordering(load):
    matrices = {"H": "q1,p1,q2,p2\n1,0,0,0\n0,2,0,0\n0,0,3,0\n0,0,0,4", "Lambda": "1,0,0,0"}
    assert np.diag(load(**matrices).to_numpy().H).tolist() == [1, 3, 2, 4]
    commented = matrices | {"H": "# " + matrices["H"]}
    assert np.diag(load(**commented).to_numpy().H).tolist() == [1, 3, 2, 4]
    with pytest.raises(qk.InputError, match="header is in xpxp order"):
        load({"ordering": "xxpp"}, **matrices)


def test_the_labels_of_rows_show_the_ordering(load):
    H = "q1,1,0,0,0\np1,0,2,0,0\nq2,0,0,3,0\np2,0,0,0,4"
    assert np.diag(load(H=H, Lambda="1,0,0,0").to_numpy().H).tolist() == [1, 3, 2, 4]


def test_headers_agree_on_the_order_of_the_modes(load):
    with pytest.raises(qk.InputError, match=r"C_minus\.csv: .*'m, c', and the system has 'c, m'"):
        load(Omega_minus="c,m\n1,0\n0,2", C_minus="m,c\n1,0")
    with pytest.raises(qk.InputError, match="'m, c', and the system has 'c, m'"):
        load({"modes": ["c", "m"]}, C_minus="a_m,a_c\n1,0")
    assert load({"modes": ["m", "c"]}, C_minus="a_m,a_c\n1,0").mode_names == ("m", "c")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"C_minus": [1],\n}', "trailing comma"),
        ('{\n// one mode\n"C_minus": [1]}', "line 2 has a comment"),
    ],
)
def test_the_usual_slips_in_json_are_named(write, text, message):
    with pytest.raises(qk.InputError, match=message):
        qk.load(write(text))


@pytest.mark.parametrize(
    "text", ['```json\n{"C_minus": [1, 2]}\n```', "```\nC_minus = [1, 2]\n```\n"]
)
def test_a_markdown_fence_is_left_out(write, text):
    assert qk.load(write(text)).modes == 2


SAVERS = {
    "npy": np.save,
    "npz": np.savez,
    "mat": lambda path, x: scipy.io.savemat(path, {"other": 1, "C": x}),
    "csr.npz": lambda path, x: scipy.sparse.save_npz(path, scipy.sparse.csr_array(x)),
    "csc.npz": lambda path, x: scipy.sparse.save_npz(path, scipy.sparse.csc_matrix(x)),
    "coo.npz": lambda path, x: scipy.sparse.save_npz(path, scipy.sparse.coo_array(x)),
    "txt": np.savetxt,
}


@pytest.mark.parametrize("suffix", SAVERS)
def test_files_from_numpy_and_scipy(suffix, tmp_path, write):
    C = np.pi * np.array([[1, 2, 0, 0], [0, 0, 1, 2]])
    SAVERS[suffix](tmp_path / f"c.{suffix}", C)
    system = load_with_matrices(write({"H": np.eye(4).tolist()}), {"C": tmp_path / f"c.{suffix}"})
    assert np.array_equal(system.to_numpy().C, C) and system.precision == 53


def test_an_unknown_matrix(load):
    with pytest.raises(qk.InputError, match="no matrix 'lambda'; did you mean 'Lambda'"):
        load(**{"lambda": "1 0"})


@pytest.mark.parametrize(
    "template", ['{"H": [[N, 0], [0, -N]], "C": []}', "H=[[N,0],[0,-N]]\nC=[]"]
)
def test_integers_past_pythons_limit(write, template, tmp_path):
    digits = "7" * (sys.int_info.default_max_str_digits + 1)
    system = qk.load(write(template.replace("N", digits), "s.txt"))
    system.save(tmp_path / "saved.json")
    assert qk.load(tmp_path / "saved.json").to_dict()["H"] == [[digits, "0"], ["0", "-" + digits]]


def test_toml_with_many_blank_lines(write):
    """In quadratic time this would take an hour."""
    assert qk.load(write("H = [[1, 0], [0, 1]]" + "\n" * 1_000_000 + "C = []", "s.toml")).modes == 1


@pytest.mark.parametrize("words", ["a, ω = 2", "H\nω = 2", "1\n" + "0.5 + " * 120 + "x = 1"])
def test_toml_strings_are_not_taken_for_keys(write, words):
    text = f'# {"." * 120} =\nname = """{words}"""\nC_minus = ["ω"]\nparameters = {{g = 1, ω = 2}}'
    assert qk.load(write(text, "s.toml")).name == words


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "x = {{y = 1, {} = 1}}"])
def test_a_toml_key_of_many_parts(write, form):
    with pytest.raises(qk.InputError, match="nested too deeply"):
        qk.load(write(form.format(".".join(['"a,b"', "c"] * 100)), "s.toml"))
