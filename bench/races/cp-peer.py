"""CP-APR (Chi and Kolda, 2012) in NumPy and SciPy: cp-peer.py FILE COMPONENTS STARTS.

It is tuned for speed. The starts share two processes, each mode's gathered rows are kept between updates, and the
sums by row are one sparse product. One inner iteration per mode reaches a given divergence sooner than several do.
"""

import json
import os
import sys
from multiprocessing import get_context

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy.sparse import csc_array

# Ten times Rankwise's, which spares the peer the slow tail of the multiplicative update.
TOLERANCE = 1e-5
MAX_ITERATIONS = 1000

table = np.loadtxt(sys.argv[1])
components, starts = int(sys.argv[2]), int(sys.argv[3])
indices = [column.astype(np.intp) - 1 for column in table.T[:-1]]
counts = table[:, -1].copy()
shape = [rows.max() + 1 for rows in indices]
constant = counts @ np.log(counts) - counts.sum()


def fit(seed):
    random = np.random.default_rng(seed)
    factors = [random.random((size, components)) for size in shape]
    factors = [factor / factor.sum(0) for factor in factors]
    weights = np.full(components, counts.sum() / components)
    gathered = [factor.take(rows, axis=0) for factor, rows in zip(factors, indices)]
    by_row = [csc_array((counts.copy(), rows, np.arange(len(rows) + 1))) for rows in indices]
    others = np.empty_like(gathered[0])
    divergence, gain = np.inf, 0.0
    for _ in range(MAX_ITERATIONS):
        for mode, rows in enumerate(indices):
            first, second, *rest = gathered[:mode] + gathered[mode + 1 :]
            np.multiply(first, second, out=others)
            for further in rest:
                others *= further
            factor = factors[mode] * weights
            factor.take(rows, axis=0, out=gathered[mode], mode="clip")
            model = np.maximum(np.einsum("ij,ij->i", gathered[mode], others), 1e-100)
            if mode == 0:
                latest = weights.sum() + constant - counts @ np.log(model)
                # Gains are small just after a random start too, but then they grow.
                if divergence - latest < min(TOLERANCE * latest, gain):
                    return latest
                divergence, gain = latest, divergence - latest
            np.divide(counts, model, out=by_row[mode].data)
            factor *= by_row[mode] @ others
            weights = factor.sum(0)
            factors[mode] = np.maximum(factor / weights, 1e-14)
            factors[mode].take(rows, axis=0, out=gathered[mode], mode="clip")
    return divergence


with get_context("fork").Pool(2) as pool:
    print(json.dumps({"kl": min(pool.map(fit, range(starts), chunksize=1)), "nonzeros": len(counts)}))
