"""The reference for pca.ts: LAPACK's Jacobi SVD (dgejsv), which keeps small singular values beside huge ones, and for
a mixture Tipping and Bishop's EM with each cluster's exact eigendecomposition, started from the true clusters."""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.io import mmread
from scipy.linalg.lapack import dgejsv
from scipy.special import logsumexp
from sklearn.feature_extraction.text import TfidfTransformer


def prepared(folder, problem):
    options, path = problem["options"], folder / problem["file"]
    x = mmread(str(path)).toarray() if path.suffix == ".mtx" else np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
    x = x.T if options.get("transpose") else x
    if "normalize" in options:
        sums = x.sum(axis=1, keepdims=True)
        x = x * options["normalize"] / np.where(sums > 0, sums, 1)
    x = np.log1p(x) if options.get("log1p") else x
    x = TfidfTransformer().fit_transform(x).toarray() if options.get("tfidf") else x
    centred = x - x[0]
    centred -= centred.mean(axis=0)
    deviations = centred.std(axis=0, ddof=1)
    varies = deviations > 2.5e-14 * np.abs(x.mean(axis=0))
    x = centred if options.get("center", True) else x
    return x / np.where(varies, deviations, 1) if options.get("scale") else x


def spectrum(x):
    """The variances, and for each the size below which it is only the rounding of its columns."""
    is_tall = x.shape[0] >= x.shape[1]
    values, u, v, work, _, status = dgejsv(x if is_tall else x.T, joba=2, jobu=0, jobv=0, jobr=0, jobt=1, jobp=1)
    assert status == 0
    rounding = 1e-10 * np.abs(v if is_tall else u).T @ np.linalg.norm(x, axis=0)
    return (values * work[0] / work[1]) ** 2 / (len(x) - 1), rounding**2 / (len(x) - 1)


def mixture_likelihood(x, labels, q):
    chances, last = np.eye(max(labels) + 1)[labels], -np.inf
    while True:
        logs = []
        for r in chances.T:
            z = x - r @ x / r.sum()
            variances, axes = np.linalg.eigh((z.T * r) @ z / r.sum())
            variances[:-q] = variances[:-q].mean()
            logs.append(np.log(r.mean()) - (np.log(2 * np.pi * variances).sum() + (z @ axes) ** 2 @ (1 / variances)) / 2)
        totals = logsumexp(logs, axis=0)
        chances = np.exp(logs - totals).T
        if totals.sum() - last < 1e-7:
            return totals.sum()
        last = totals.sum()


for folder in map(Path, sys.argv[1:]):
    problem = json.loads((folder / "problem.json").read_text())
    x = prepared(folder, problem)
    variances, floors = spectrum(x)
    answer = {"variances": variances.tolist(), "floors": floors.tolist(), "total": (x**2).sum() / (len(x) - 1)}
    if "labels" in problem:
        answer["logLikelihood"] = mixture_likelihood(x, problem["labels"], problem["options"]["components"])
    (folder / "reference.json").write_text(json.dumps(answer))
