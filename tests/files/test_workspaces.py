"""Files as MATLAB, Octave, NumPy and SciPy write them."""

import gzip
import io
import pickle
import random
import struct
import sys
import warnings
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from support import ROOT

import qkd_exact as qk
from qkd_exact._base import limits

SAMPLES = ROOT / "tests" / "files" / "samples"
H, C = 3 * np.eye(4), np.sqrt(2) * np.array([[1, 2, 0, 0], [0, 0, 1, 2]])
B = -C.T
A = np.kron([[0, 1], [-1, 0]], np.eye(2)) @ H + B @ C / 2


def assert_is_the_pair(system):
    assert np.array_equal(system.to_numpy().H, H) and np.array_equal(system.to_numpy().C, C)


@pytest.fixture(params=["npz", "mat"])
def saved(request, tmp_path):
    def save(**variables):
        path = tmp_path / f"system.{request.param}"
        np.savez(path, **variables) if request.param == "npz" else scipy.io.savemat(path, variables)
        return path

    return save


@pytest.mark.parametrize("name", ["workspace_v7.mat", "workspace_v6.mat", "workspace.txt"])
def test_octave_workspaces(name):
    system = qk.load(SAMPLES / name)
    assert_is_the_pair(system)
    assert system.notes[0].startswith("Read H, C, and set aside D, P, V, counts")
    assert "hbar was not applied" in system.notes[1]


@pytest.mark.parametrize("name", ["struct_v6.mat", "struct.txt"])
def test_sparse_matrices_in_a_struct(name):
    system = qk.load(SAMPLES / name)
    assert system.mode_names == ("c1", "c2") and "struct run.model" in system.notes[0]
    assert system.to_numpy().C.tolist() == [[1, 0, 0, -2], [0, 2, 1, 0]]
    assert len(system.to_dict()["loss"]) == 4


@pytest.mark.parametrize("name", ["operators_v7.mat", "operators.txt"])
def test_operators_from_octave(name):
    system = qk.load(SAMPLES / name, {"g": 2})
    assert system.to_numpy().C[0].tolist() == [1, 4, 0, 0] and not system.notes


def test_octave_text_zipped_or_from_windows(write):
    text = (SAMPLES / "struct.txt").read_bytes()
    for content in (gzip.compress(text), text.replace(b"\n", b"\r\n")):
        assert qk.load(write(content, "s.mat")).to_dict() == qk.load(write(text)).to_dict()


def test_other_variables_are_listed_and_never_unpacked(saved):
    system = qk.load(saved(H=H, C=C, kappa=2.0, table=np.array([{"a": 1}]), S=np.ones(3), loss=0.1))
    assert_is_the_pair(system)
    assert system.notes == ("Read H, C, and set aside kappa, table, S, loss.",)


def test_hbar_counts_only_in_a_file_of_the_systems_keys(saved):
    assert qk.load(saved(H=H, C=C, hbar=4)).to_numpy().C[0, 0] == pytest.approx(2 * C[0, 0])
    assert_is_the_pair(qk.load(saved(H=H, C=C, hbar=4, mass=1)))


def test_two_forms_must_agree(saved):
    assert_is_the_pair(qk.load(saved(H=H, A=A, B=B, C=C, D=np.eye(2))))
    with pytest.raises(qk.InputError, match="two different systems, H, C and A, B, C"):
        qk.load(saved(H=H * 1.0001, A=A, B=B, C=C))
    assert "A, B, C make no system" in qk.load(saved(H=H, A=1.0, B=2.0, C=C)).notes[1]


def test_a_feedthrough_of_the_right_shape_is_never_set_aside(saved):
    with pytest.raises(qk.InputError, match="D must be the quadrature form"):
        qk.load(saved(H=H, C=C, D=2 * np.eye(2), kappa=1))


def test_nothing_found(saved, tmp_path):
    with pytest.raises(qk.InputError, match=r"no system among its variables \(Ham, C\)"):
        qk.load(saved(Ham=H, C=C))
    np.savez(tmp_path / "s.npz", H, C)
    with pytest.raises(qk.InputError, match=r"np.savez\(file, H=H, C=C\)"):
        qk.load(tmp_path / "s.npz")
    scipy.io.savemat(tmp_path / "s.mat", {"one": {"H": H, "C": C}, "two": {"H": H, "C": C}})
    with pytest.raises(qk.InputError, match=r"one, two each hold a system.*'-struct', 'one'"):
        qk.load(tmp_path / "s.mat")


def test_sparse_from_scipy_leaves_the_warning_filters_alone(tmp_path, monkeypatch):
    sparse = {"H": scipy.sparse.csc_array(H), "C": scipy.sparse.csc_array(C)}
    scipy.io.savemat(tmp_path / "s.mat", sparse, do_compression=True)
    with monkeypatch.context() as patch:
        for name in ("catch_warnings", "simplefilter", "filterwarnings"):
            patch.setattr(warnings, name, None)
        system = qk.load(tmp_path / "s.mat")
    assert_is_the_pair(system)


def element(kind, data, order="<"):
    return struct.pack(order + "II", kind, len(data)) + data + bytes(-len(data) % 8)


def mat_file(*variables, order="<"):
    head = b"MATLAB 5.0 MAT-file".ljust(124) + (b"\0\1IM" if order == "<" else b"\1\0MI")
    return head + b"".join(element(14, x, order) for x in variables)


def whole_complex(name, matrix, order):
    """As MATLAB writes complex doubles: each part in the smallest type that holds it."""
    flags, shape = struct.pack(order + "II", 0x806, 0), struct.pack(order + "ii", *matrix.shape)
    parts = [(5, x.astype(order + "i4").tobytes("F")) for x in (matrix.real, matrix.imag)]
    return b"".join(element(*x, order) for x in [(6, flags), (5, shape), (1, name), *parts])


@pytest.mark.parametrize("order", "<>")
def test_complex_whole_numbers_keep_every_digit(write, order):
    Omega = whole_complex(b"Omega_minus", np.diag([10**9, 10**9 + 20]) + 0j, order)
    content = mat_file(Omega, whole_complex(b"C_minus", np.array([[1, 1j]]), order), order=order)
    system = qk.load(write(content, "s.mat"))
    assert system.to_numpy().H[1, 1] == 10**9 + 20 and not system.rounded


SS_OBJECT = b"".join(
    [element(6, struct.pack("<II", 17, 0)), *(element(1, x) for x in (b"sys", b"MCOS", b"ss"))]
)
OCTAVE_SS = "# name: sys\n# type: class\n# classname: ss\n# length: 2\n" + "".join(
    f"# name: {key}\n# type: scalar\n1\n\n" for key in "HC"
)


def from_numpy(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


def test_bytes_in_an_npz_are_text(write):
    content = from_numpy(np.savez, hamiltonian="a†*a + b†*b".encode(), coupling=[b"a + b"])
    assert qk.structure(qk.load(write(content))).dimensions == (1, 1, 0)


def spreadsheet():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (mat_file(SS_OBJECT), r"'sys' is an object of the class 'ss'.*= ssdata\(sys\); save"),
        (OCTAVE_SS, r"class 'ss'.*ssdata\(sys\)"),
        ((SAMPLES / "char_matrix.mat").read_bytes(), r"'H' is a char matrix.*H = str2num\(H\)"),
        ((SAMPLES / "binary.mat").read_bytes(), "Octave's binary format.*'-v7'"),
        ((SAMPLES / "workspace_v7.mat").read_bytes()[:-9], "truncated"),
        ((SAMPLES / "struct.txt").read_bytes()[:-40], "truncated"),
        (spreadsheet(), "spreadsheet.*CSV"),
        (pickle.dumps({"H": 1}), "pickle, which is never loaded"),
        (from_numpy(np.save, {"H": 1}), "pickle, which is never loaded"),
        (from_numpy(np.savez, {"H": 1}), "'arr_0' is made of pickled objects"),
        ("1,0\n0,1\n", "single matrix.*--matrix"),
        ("# name: H\n# type: diagonal matrix\n# rows: 9999\n# columns: 0\n"
         "# name: C\n# type: scalar\n1\n", "limit"),
    ],
    ids=range(12),
)  # fmt: skip
def test_a_file_that_cannot_be_used_is_called_what_it_is(write, content, message):
    with pytest.raises(qk.InputError, match=message):
        qk.load(write(content, "s.mat"))


def test_only_what_is_used_counts_against_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    large, path = np.zeros((400, 400)), tmp_path / "s.mat"
    scipy.io.savemat(path, {"H": H, "C": C, "trace": large}, do_compression=True)
    assert_is_the_pair(qk.load(path))
    scipy.io.savemat(path, {"H": large, "C": C}, do_compression=True)
    np.savez_compressed(tmp_path / "s.npz", H=large, C=C)
    for name in ("s.mat", "s.npz"):
        with pytest.raises(qk.InputError, match="limit of 1 MiB"):
            qk.load(tmp_path / name)


def version_73(path, fill):
    h5py = pytest.importorskip("h5py")

    def put(group, name, kind, data=None, **attributes):
        node = group.create_group(name) if data is None else group.create_dataset(name, data=data)
        node.attrs.update(attributes | {"MATLAB_class": np.bytes_(kind)})
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, put, h5py)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def fill_with_a_struct(file, put, h5py):
    model, references = put(file, "model", "struct"), file.create_group("#refs#")
    sparse = put(model, "Omega_minus", "double", MATLAB_sparse=np.uint64(2))
    sparse.update(jc=np.uint64([0, 1, 2]), ir=np.uint64([0, 1]), data=[3.0, 5.0])
    parts = np.array([[(1, 0)], [(0, 2)]], [("real", float), ("imag", float)])
    put(model, "C_minus", "double", parts)
    names = [put(references, x, "char", np.uint16([[ord(c)] for c in x])).ref for x in ("L", "μ2")]
    put(model, "modes", "cell", np.array([names], h5py.ref_dtype))
    put(model, "name", "char", np.uint64([0, 0]), MATLAB_empty=1)
    put(file, "plant", "ss", np.uint32([[1]]), MATLAB_object_decode=3)


def test_version_73(tmp_path, monkeypatch):
    path = version_73(tmp_path / "s.mat", fill_with_a_struct)
    system = qk.load(path)
    assert system.mode_names == ("L", "μ2") and "set aside plant" in system.notes[0]
    assert np.array_equal(system.to_numpy().H, np.diag([3, 5, 3, 5]))
    assert system.to_numpy().C.tolist() == [[1, 0, 0, -2], [0, 2, 1, 0]]
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(qk.InputError, match=r"needs h5py.*hdf5"):
        qk.load(path)


@pytest.mark.parametrize("how", ["link", "storage", "huge"])
def test_version_73_reads_nothing_else_and_nothing_huge(tmp_path, how):
    def fill(file, put, h5py):
        put(file, "C", "double", C.T)
        if how == "link":
            file["H"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "H")
            return
        outside = {"external": [(str(tmp_path / "other.bin"), 0, 128)]}
        shape, options = ((4, 4), outside) if how == "storage" else ((10**6,) * 2, {"chunks": True})
        file.create_dataset("H", shape, float, **options).attrs["MATLAB_class"] = "double"

    with pytest.raises(qk.InputError, match="limit" if how == "huge" else "another file"):
        qk.load(version_73(tmp_path / "s.mat", fill))


@pytest.mark.parametrize("name", ["struct_v6.mat", "workspace_v7.mat", "struct.txt"])
def test_damage_gives_a_system_or_an_input_error(name, write):
    generator, content, refused = random.Random(0), (SAMPLES / name).read_bytes(), 0
    for _ in range(200):
        damaged = bytearray(content)
        for _ in range(3):
            damaged[generator.randrange(len(damaged))] = generator.randrange(256)
        try:
            qk.load(write(bytes(damaged), name))
        except qk.InputError:
            refused += 1
    assert refused > 50
