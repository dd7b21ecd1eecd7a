"""The metrics in arbitrary precision, by Lyapunov's equation and a matrix exponential, with no code of the package."""

import control as ct
import numpy as np
from flint import acb_mat, arb, arb_mat, ctx

METRICS = ("accuracy", "displacement", "smear", "smitter", "jitter")
#: Each share's weights on phi_2, phi_3 and so on.
_PHI = {
    "displacement": [2],
    "smear": [-6, 24, -24],
    "smile": [10, -120, 600, -1440, 1440],
    "frown": [-14, 336, -3696, 23520, -90720, 201600, -201600],
}


def entry_error(found, expected, scale=None):
    """The worst entry's error over the root of its two variances, for each matrix. Infinities must match."""
    found, expected = np.asarray(found, float), np.array(expected, float)
    assert found.shape == expected.shape
    assert (np.isinf(found) == np.isinf(expected)).all()
    sigma = np.sqrt(np.einsum("...ii->...i", expected if scale is None else np.array(scale, float)))
    with np.errstate(all="ignore"):
        relative = np.where(found == expected, 0, abs(found - expected) / (sigma[..., :, None] * sigma[..., None, :]))
    return np.where(np.isfinite(expected), np.nan_to_num(relative, nan=np.inf), 0).max((-2, -1))


def _matrix(array):
    return arb_mat(*np.shape(array), np.ravel(array).tolist())


def _eye(n):
    return _matrix(np.eye(n))


def _floats(matrix):
    return np.array([float(x) for x in matrix.entries()]).reshape(matrix.nrows(), matrix.ncols())


def _symmetric(matrix):
    return (matrix + matrix.transpose()) / 2


def _matrices(sys):
    if isinstance(sys, ct.StateSpace):
        return map(_matrix, (sys.A, sys.B, sys.C, sys.D))
    numerator, denominator = ([arb(float(x)) / float(sys.den[0][0][0]) for x in p[0][0]] for p in (sys.num, sys.den))
    n = len(denominator) - 1
    numerator, A = [arb(0)] * (n + 1 - len(numerator)) + numerator, _matrix(np.eye(n, k=-1))
    for j in range(n):
        A[0, j] = -denominator[j + 1]
    C = arb_mat([[numerator[j + 1] - numerator[0] * denominator[j + 1] for j in range(n)]])
    return A, _matrix(np.eye(n, 1)), C, arb_mat([[numerator[0]]])


def _gramian(A, Q, discrete):
    """Lyapunov's equation as a linear system in the upper triangle of P."""
    n = A.nrows()
    pairs = [(i, j) for i in range(n) for j in range(i, n)]
    place = {pair: k for k, (i, j) in enumerate(pairs) for pair in ((i, j), (j, i))}
    M = arb_mat(len(pairs), len(pairs))
    for row, (i, j) in enumerate(pairs):
        M[row, row] -= int(discrete)
        for k in range(n):
            if discrete:
                for m in range(n):
                    M[row, place[k, m]] += A[i, k] * A[j, m]
            else:
                M[row, place[k, j]] += A[i, k]
                M[row, place[i, k]] += A[j, k]
    x = M.solve(arb_mat([[-Q[pair]] for pair in pairs]), algorithm="approx")
    return arb_mat([[x[place[i, j], 0] for j in range(n)] for i in range(n)])


def _continuous(A, C, G, DD, T):
    X = (A * T).mid()
    inverse, phi = X.solve(_eye(X.nrows()), algorithm="approx").mid(), [X.exp().mid() * G]
    for k in range(8):
        phi.append((inverse * (phi[-1] - G / arb.fac_ui(k))).mid())
    return {
        name: _symmetric(sum((C * term * w for w, term in zip(weights, phi[2:], strict=False)), DD / T))
        for name, weights in _PHI.items()
    }


def _sampled(A, C, G, accuracy, N):
    lags = [accuracy]
    for _ in range(N - 1):
        lags.append(_symmetric(C * G) * 2)
        G = (A * G).mid()
    shares = {}
    for name, q in (("displacement", [1] * N), ("smear", [2 * i - N + 1 for i in range(N)])):
        overlap = [sum(a * b for a, b in zip(q, q[k:], strict=False)) for k in range(N)]
        shares[name] = sum((lag * w for lag, w in zip(lags, overlap, strict=True)), accuracy * 0) / (N * overlap[0])
    return shares


def exact_poles(A):
    with ctx.workprec(400):
        return np.array([complex(pole) for pole in acb_mat(A.tolist()).eig(algorithm="approx")])


def exact_metrics(sys, exposures, separation=None, leak=0):
    """Each metric as ``[exposure, p, p]``. `leak` moves every pole left by that much, which stands in for a limit."""
    with ctx.workprec(3000 if leak else 1200):
        A, B, C, D = _matrices(sys)
        A -= _eye(A.nrows()) * leak
        P, DD, rows = _gramian(A, B * B.transpose(), bool(sys.dt)), D * D.transpose(), []
        accuracy = C * P * C.transpose() + DD
        G = (A if sys.dt else _eye(A.nrows())) * P * C.transpose() + B * D.transpose()
        for T in map(arb, map(float, exposures)):
            N = round(float(T) / sys.dt) if sys.dt else 0
            row = _sampled(A, C, G, accuracy, N) if N else _continuous(A, C, G, DD, T)
            row |= {"accuracy": accuracy, "smitter": accuracy - row["displacement"]}
            row["jitter"] = row["smitter"] - row["smear"]
            row["smear"] *= arb(12 * N * N) / (N * N - 1) if N else 12
            if separation:
                S = arb(separation)
                V = [_continuous(A, C, G, DD, t)["displacement"] * t * t for t in (T, S + T, abs(S - T), S)]
                row["stability"] = (V[0] * 2 - V[1] - V[2] + V[3] * 2) / (T * T)
            rows.append({name: _floats(value) for name, value in row.items()})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
