"""Usage: pca-peer.py FILE COMPONENTS TOLERANCE. Prints the leading variances, by ARPACK on an implicit covariance."""

import json
import sys

import numpy as np
from scipy.io import mmread
from scipy.sparse.linalg import LinearOperator, eigsh

path, components, tolerance = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
counts = mmread(path).tocsr().astype(np.float64)
rows, columns = counts.shape
mean = np.asarray(counts.mean(axis=0)).ravel()


def covariance_times(vector):
    return (counts.T @ (counts @ vector) - rows * mean * (mean @ vector)) / (rows - 1)


covariance = LinearOperator((columns, columns), covariance_times, dtype=np.float64)
start = np.random.default_rng(1).standard_normal(columns)
variances, _ = eigsh(covariance, components, which="LA", tol=tolerance, v0=start)
print(json.dumps(sorted(variances, reverse=True)))
