"""Reduces E z' = Az + H(z ⊗ z) + N(u ⊗ z) + Bu to a few modes. It needs NumPy and SciPy.

    quadlift lift examples/elements.ode --dae --form qb --centre -o elements.mat
    python3 examples/reduce.py elements.mat 200 4

The arguments are the operators, the number of the model's own states, and the amplitude of the one input.
"""

import sys

import numpy as np
from scipy import io, sparse
from scipy.sparse.linalg import spsolve


def run(E, A, H, N, B, u, end=4.0, steps=800):
    """The states from z = 0 on, by the backward formula of order 2, which also solves the algebraic equations."""
    n, h = A.shape[0], end / steps
    H = sparse.coo_matrix(H)
    i, j = np.divmod(H.col, n)
    path = [np.zeros(n)] * 2
    for t in h * np.arange(1, steps + 1):
        z, past = path[-1], (4 * path[-1] - path[-2]) / 3
        linear = sparse.csr_matrix(A + u(t) * N)
        for _ in range(3):
            # H is symmetric in its two factors, so H(z ⊗ z) = Mz has the Jacobian 2M.
            M = sparse.csr_matrix((H.data * z[j], (H.row, i)), (n, n))
            residual = E @ (z - past) - 2 * h / 3 * (linear @ z + M @ z + B * u(t))
            z = z - spsolve(sparse.csr_matrix(E) - 2 * h / 3 * (linear + 2 * M), residual)
        path.append(z)
    return np.array(path).T


data, own, amplitude = io.loadmat(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
E, A, H, N, B, C = (sparse.csr_matrix(data[name]) for name in "EAHNBC")
B, n = B.toarray().ravel(), A.shape[0]

# The modes come from one input, and are tried on another.
snapshots = run(E, A, H, N, B, lambda t: amplitude * np.sin(t * t) ** 2)
trial = lambda t: amplitude * (1 - np.cos(3 * t)) / 2
truth = C @ run(E, A, H, N, B, trial)

for count in 2, 4, 6, 8:
    # The states and the new variables each get their own modes, since they differ in size.
    V = sparse.block_diag([np.linalg.svd(part, False)[0][:, :count] for part in np.split(snapshots, [own])]).toarray()
    entries = H.tocoo()
    i, j = np.divmod(entries.col, n)
    Hr = np.einsum("e,ea,eb,ec->abc", entries.data, V[entries.row], V[i], V[j]).reshape(2 * count, -1)
    y = C @ V @ run(V.T @ E @ V, V.T @ A @ V, Hr, V.T @ N @ V, V.T @ B, trial)
    print(f"{2 * count} of {n} variables: the output is off by {abs(y - truth).max() / abs(truth).max():.0e} of its size")
