"""A digital loop from tick to tick, in 700 bits: a route that shares nothing with the package's."""

import numpy as np
from flint import arb, arb_mat, ctx


def _exact(matrix):
    return arb_mat(np.atleast_2d(matrix).astype(float).tolist())


def _flow(A, W, time):
    """The transition over `time`, and the covariance that noise of intensity W adds, by Van Loan's exponential."""
    n = len(A)
    both = np.array((_exact(np.block([[-A, W], [0 * A, A.T]])) * time).exp().mid().tolist(), object)
    F = arb_mat(both[n:, n:].T.tolist())
    return F, F * arb_mat(both[:n, n:].tolist())


def lifted_accuracy(plant, K, delay, noise):
    """The accuracy of the image and the command, and the loop's spectral radius.

    The plant's first inputs are commands and the others unit white noise. Its first outputs are measured, with a
    deviation of `noise` in each sample, and the others are the image. The state is the plant's, the controller's, and
    the last few commands.
    """
    (m, p), h, ticks = K.D.shape, K.dt, int(delay // K.dt)
    sizes = [plant.nstates, K.nstates, *[m] * (ticks + 2)]
    x, c, *u = np.split(np.eye(sum(sizes)), np.cumsum(sizes[:-1]))
    y, fed = plant.C[:p] @ x, x.T @ plant.B[:, m:]
    jump, kick = np.vstack([x, K.A @ c - K.B @ y, K.C @ c - K.D @ y, *u[:-1]]), noise * (c.T @ K.B + u[0].T @ K.D)

    def step(command, time, P):
        F, Q = _flow(x.T @ (plant.A @ x + plant.B[:, :m] @ command), fed @ fed.T, time)
        return F, (F * P * F.transpose() + Q).mid()

    with ctx.workprec(700):
        early = arb(delay) - ticks * arb(h)
        F, middle = step(u[-1], early, _exact(0 * jump))
        (G, end), J = step(u[-2], h - early, middle), _exact(jump)
        tick, P = J * G * F, J * end * J.transpose() + _exact(kick @ kick.T)
        if (radius := abs(np.linalg.eigvals(np.array(tick.tolist(), float))).max()) > 1:
            return None, radius
        for _ in range(24):
            P, tick = (P + tick * P * tick.transpose()).mid(), (tick * tick).mid()
        total = 0
        for command, start, span in ((u[-1], P, early), (u[-2], step(u[-1], early, P)[1], h - early)):
            seen = _exact(np.vstack([plant.C[p:] @ x, command]))
            for node, weight in zip(*np.polynomial.legendre.leggauss(12), strict=True):
                within = seen * step(command, span * (node + 1) / 2, start)[1] * seen.transpose()
                total = total + np.array(within.tolist(), float) * weight * float(span) / (2 * h)
    return total, radius
