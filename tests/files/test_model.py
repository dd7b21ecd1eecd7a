"""Models, checked by their frequency response against the formula that each file stands for."""

import zipfile

import control
import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from controlpointing.errors import PointingError, PointingWarning
from controlpointing.files import guard, read_model
from controlpointing.files.formats.mat_files import _matio

A, B, C = np.array([[0.0, 1], [-4, -1]]), np.array([[0.0, 1], [1, 0]]), np.array([[3.0, 0]])
MATRICES = {"A": A, "B": B, "C": C}
S = 0.7j


def response(s=S, E=None):
    return C @ np.linalg.solve(s * (np.eye(2) if E is None else E) - A, B)


def cell(*rows):
    cells = np.empty((len(rows), len(rows[0])), object)
    for i, j in np.ndindex(cells.shape):
        cells[i, j] = rows[i][j] if isinstance(rows[i][j], str) else np.atleast_2d(1.0 * np.array(rows[i][j]))
    return cells


def lti(kind, data, Ts=0.0, delay=0.0, **properties):
    """A MATLAB model object, laid out as MATLAB saves it."""
    delays = np.array([[(np.array([[delay]]), np.zeros((1, 1)))]], dtype=[("Input", object), ("Output", object)])
    inner = _matio().utils.matclass.MatlabOpaque(
        {**data, "Ts": np.array([[Ts]]), "Delay": delays}, f"ltipack.{kind}data"
    )
    return _matio().utils.matclass.MatlabOpaque({"Data_": inner, "TimeUnit_": np.zeros((0, 0)), **properties}, kind)


def ss(**keywords):
    return lti("ss", {"a": A, "b": B, "c": C, "d": np.zeros((1, 2)), "e": np.zeros((0, 0))}, **keywords)


@pytest.fixture
def save(tmp_path):
    def write(variables, form="5"):
        path = tmp_path / ("model.npz" if form == "npz" else "model.mat")
        if form == "npz":
            np.savez_compressed(path, **variables)
        elif form.startswith("v"):
            _matio().save_to_mat(str(path), variables, version=form)
        else:
            scipy.io.savemat(path, variables, format=form)
        return path

    return write


@pytest.mark.parametrize("form", ["4", "5", "v7", "v7.3", "npz"])
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_loose_matrices_of_any_type(save, form, case):
    stored = A.astype(np.int16) if form == "npz" else scipy.sparse.csc_array(A)
    variables = {"A": stored, "B": B.astype(np.uint8), "C": C.astype(np.float32), "D": np.zeros((1, 1)), "W": A}
    sys = read_model(save({case(name): value for name, value in variables.items()}, form))
    assert sys.dt == 0
    assert_allclose(sys(S, squeeze=False), response())


def test_states_that_do_nothing_are_kept(save, monkeypatch):
    monkeypatch.setitem(control.config.defaults, "statesp.remove_useless_states", True)
    assert read_model(save({"A": np.diag([-1, 0]), "B": [1, 0], "C": [1, 0]}, "npz")).nstates == 2


def test_static_gain(save):
    assert_array_equal(read_model(save({"A": [], "B": [], "C": [], "D": [[1, 2]]})).D, [[1, 2]])


@pytest.mark.parametrize("form", ["5", "npz"])
def test_names_are_made_safe_and_unique(save, form):
    sys = read_model(save({**MATRICES, "InputName": ["w.x", "w_x"], "outputs": ["tip"], "Ts": 0.5}, form))
    assert (sys.input_labels, sys.output_labels, sys.dt) == (["w_x(1)", "w_x(2)"], ["tip"], 0.5)


def test_choice_among_models(save):
    path = save({**MATRICES, "design": {"fast": {**MATRICES, "A": 2 * A}, "cases": [{**MATRICES, "A": 3 * A}, 1]}})
    with pytest.raises(PointingError, match=r"3 models.*variable.*A, design\.fast, design\.cases\(1\)"):
        read_model(path)
    with pytest.raises(PointingError, match="no model named 'slow'"):
        read_model(path, "slow")
    for factor, variable in enumerate(["A", "design.fast", "design.cases{1}"], 1):
        assert_array_equal(read_model(path, variable).A, factor * A)


@pytest.mark.parametrize("E", [np.diag([2.0, 1e-20]), np.array([[2.0, 1], [0, 3]])])
def test_descriptor_matrix_is_honoured(save, E):
    assert_allclose(read_model(save({**MATRICES, "E": E}))(S, squeeze=False), response(E=E))


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_ss_object(save, version):
    sys = read_model(save({"sys": ss(InputName_=cell(["force"], [""]), TimeUnit_="minutes")}, version))
    assert sys.input_labels == ["force", "u[1]"]
    assert_allclose(sys(S, squeeze=False), response(60 * S))


def test_time_unit_of_a_discrete_model_changes_only_its_period(save):
    sys = read_model(save({"sys": ss(Ts=2.0, TimeUnit_="milliseconds")}, "v7"))
    assert sys.dt == 0.002
    assert_array_equal(sys.A, A)


def test_tf_object(save):
    data = {"num": cell([[0, 1], [0, 2, 1]]), "den": cell([[1, 3], [1, 1, 5]])}
    sys = read_model(save({"G": lti("tf", data, TimeUnit_="hours", OutputName_=cell(["los"]))}, "v7"))
    s = 3600 * S
    assert sys.output_labels == ["los"]
    assert_allclose(sys(S, squeeze=False), [[1 / (s + 3), (2 * s + 1) / (s**2 + s + 5)]])


def test_zpk_object_keeps_close_lightly_damped_poles(save):
    upper = -1e-3 + 1j * np.linspace(10, 11, 15)
    poles, zeros = np.r_[upper, upper.conj(), -2], np.array([-1, -3 + 1j, -3 - 1j])
    data = {"z": cell([zeros], [[]], [[]]), "p": cell([poles], [[-5]], [[]]), "k": np.array([[2.0], [3], [4]])}
    sys = read_model(save({"G": lti("zpk", data)}, "v7"))
    s = 10.5j
    assert_allclose(sys(s).ravel(), [2 * np.prod(s - zeros) / np.prod(s - poles), 3 / (s + 5), 4], rtol=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Ts": -1}, "unspecified sample time.*period in seconds"),
        ({"dt": True}, "unspecified sample time"),
        ({"dt": None}, "dt holds pickled"),
        ({"dt": 1, "Ts": 2}, "disagree"),
        ({"InputDelay": [0, 0.1]}, r"delay \(InputDelay\)"),
        ({"TimeUnit": "months"}, "time unit 'months'"),
        ({"E": [[1, 2], [2, 4]]}, "E is singular"),
        ({"A": A * 1j}, "A is complex"),
        ({"A": A * np.nan}, "NaN"),
        ({"A": np.ones((2, 2, 3))}, "square A"),
        ({"B": np.ones((3, 2))}, "a row"),
        ({"C": "text"}, "C does not hold numbers"),
        ({"D": 1}, "D has shape"),
        ({"a": A, "b": B, "c": C}, "both"),
    ],
)
def test_faulty_matrices_are_refused(save, change, message):
    with pytest.raises(PointingError, match=message):
        read_model(save(MATRICES | change, "npz"))


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (ss(delay=0.1), r"delay \(Delay\.Input\)"),
        (_matio().utils.matclass.MatlabOpaque({"Data_": A}, "ufrd"), "uncertain"),
        (lti("zpk", {"z": cell([[1]]), "p": cell([[]]), "k": np.ones((1, 1))}), "improper"),
        (A, "no model, only sys"),
    ],
)
def test_other_objects_are_refused(save, value, message):
    with pytest.raises(PointingError, match=message):
        read_model(save({"sys": value}, "v7"))


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({**MATRICES, "d": [[1, 2]]}, "d is read as"),
        ({**MATRICES, "fs": 100}, "continuous.*fs"),
        ({"model": MATRICES, "Ts": 0.1}, "continuous.*Ts"),
        ({**MATRICES, "outputs": ["x", "y"]}, "2 names for 1"),
    ],
)
def test_doubtful_readings_are_mentioned(save, variables, message):
    with pytest.warns(PointingWarning, match=message):
        read_model(save(variables))


def test_unneeded_pickle_is_left_alone(save, monkeypatch):
    path = save({**MATRICES, "notes": {"by": "me"}}, "npz")
    monkeypatch.setattr("pickle.load", None)
    assert read_model(path).nstates == 2


@pytest.mark.parametrize("form", ["4", "5", "v7", "v7.3", "npz"])
def test_truncated_file_is_refused(save, form):
    path = save(MATRICES, form)
    whole = path.read_bytes()
    for length in (1, 50, 140, len(whole) - 9):
        path.write_bytes(whole[:length])
        with pytest.raises(PointingError):
            read_model(path)


def test_damaged_tag_is_refused_before_it_reaches_the_compiled_parser(save):
    path = save(MATRICES)
    path.write_bytes(path.read_bytes().replace(b"\x09\0\0\0\x20\0\0\0", b"\x63\0\0\0\x20\0\0\0"))
    with pytest.raises(PointingError, match="damaged"):
        read_model(path)


@pytest.mark.parametrize("form", ["v7", "v7.3", "npz"])
def test_over_compressed_file_is_refused(save, form, monkeypatch):
    monkeypatch.setattr(guard, "FREELY_COMPRESSED_BYTES", 2**20)
    with pytest.raises(PointingError, match="over-compressed"):
        read_model(save({**MATRICES, "A": np.zeros((1000, 1000))}, form))


def test_huge_sparse_matrix_is_refused(save):
    with pytest.raises(PointingError, match="limit of 4 GiB"):
        read_model(save({**MATRICES, "A": scipy.sparse.eye(100_000, format="csc")}))


def test_header_that_asks_for_more_than_is_there(tmp_path):
    with zipfile.ZipFile(tmp_path / "model.npz", "w") as archive, archive.open("A.npy", "w") as stream:
        np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2})
    with pytest.raises(PointingError, match="too few bytes"):
        read_model(tmp_path / "model.npz")


def test_links_to_other_files_are_not_followed(save):
    path = save(MATRICES, "v7.3")
    with h5py.File(path, "a") as contents:
        contents["D"] = h5py.ExternalLink("other.h5", "D")
    with pytest.raises(PointingError, match="link"):
        read_model(path)


@pytest.mark.parametrize("name", ["iss.mat", "building.mat", "iss12a.mat", "esa_fine_pointing.npz"])
def test_public_matrices(data, name):
    stored = scipy.io.loadmat(data / name) if name.endswith("mat") else np.load(data / name)
    sys = read_model(data / name)
    for letter in "ABC":
        assert_array_equal(getattr(sys, letter), scipy.sparse.csc_array(stored[letter]).toarray())


def test_public_names_periods_and_objects(data):
    assert read_model(data / "esa_fine_pointing.npz").output_labels == ["LOS(1)", "LOS(2)"]
    assert read_model(data / "cubespec_mirror.npz").dt == pytest.approx(1 / 6400)
    filters = [read_model(data / "esa_wheel_filters.mat", name) for name in ("upperFx", "upperFz", "upperTx")]
    assert [each.nstates for each in filters] == [4, 2, 4]
    assert filters[2].D.item() == pytest.approx(0.04490661)


@pytest.mark.parametrize("seed", range(40))
def test_any_zeros_and_poles(save, seed):
    rng = np.random.default_rng(seed)

    def roots(count):
        pairs = -rng.uniform(0, 1, half := rng.integers(count // 2 + 1)) + 1j * rng.uniform(1, 9, half)
        return np.concatenate([pairs, pairs.conj(), -rng.integers(0, 4, count - 2 * half)])

    poles = roots(order := rng.integers(1, 8)) if seed else np.array([0, 0, -0.06 + 6j, -0.06 - 6j])
    zeros = roots(rng.integers(order + 1)) if seed else np.array([-1, -0.05 + 5j, -0.05 - 5j])
    sys = read_model(
        save({"sys": lti("zpk", {"z": cell([zeros]), "p": cell([poles]), "k": np.full((1, 1), 2.0)})}, "v7")
    )
    assert sys(S) == pytest.approx(2 * np.prod(S - zeros) / np.prod(S - poles), rel=1e-9)


@pytest.mark.parametrize("delay", [0.0, 0.2])
def test_layout_of_older_releases(save, delay):
    opaque, inner = _matio().utils.matclass.MatlabOpaque, ss(delay=delay).properties["Data_"]
    path = save({"sys": opaque({"lti": opaque({"Data": inner}, "lti")}, "ss")}, "v7")
    if delay:
        with pytest.raises(PointingError, match="delay.*pade"):
            read_model(path)
    else:
        assert_allclose(read_model(path)(S, squeeze=False), response())
