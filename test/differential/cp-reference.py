"""Dense CP with a mask, one mode at a time from the planted factors: cp-reference.py FOLDER...

The Poisson loss takes CP-APR's multiplicative update, non-negative least squares takes one column at a time, and signed
least squares solves each row's normal equations.
"""

import json
import sys
from functools import reduce
from pathlib import Path

import numpy as np
from scipy.linalg import khatri_rao
from scipy.special import kl_div


def updated(kind, factor, others, x, known):
    if kind == "poisson":
        ratios = x / np.maximum(factor @ others.T, 1e-300)
        return factor * (ratios @ others) / np.maximum(known @ others, 1e-300)
    grams = np.einsum("ic,cp,cr->ipr", known, others, others, optimize=True)
    targets = x @ others
    if kind == "signed":
        return (np.linalg.pinv(grams, hermitian=True) @ targets[:, :, None])[:, :, 0]
    for r in list(range(factor.shape[1])) * 3:
        step = (targets[:, r] - (grams[:, r] * factor).sum(1)) / np.maximum(grams[:, r, r], 1e-300)
        factor[:, r] = np.maximum(factor[:, r] + step, 0)
    return factor


def solve(problem):
    kind = problem["kind"]
    cells = np.array(problem["cells"], float).reshape(problem["shape"])
    factors = [np.array(factor) for factor in problem["planted"]]
    scale = np.nansum(cells) if kind == "poisson" else np.nansum(cells**2) / 2
    unfolded = [np.moveaxis(cells, mode, 0).reshape(size, -1) for mode, size in enumerate(cells.shape)]
    unfolded = [(np.nan_to_num(x), 1.0 - np.isnan(x)) for x in unfolded]
    last = np.inf
    for _ in range(300):
        for mode, (x, known) in enumerate(unfolded):
            others = reduce(khatri_rao, factors[:mode] + factors[mode + 1 :])
            factors[mode] = updated(kind, factors[mode], others, x, known)
        model = factors[-1] @ others.T
        loss = (known * (kl_div(x, model) if kind == "poisson" else (x - model) ** 2 / 2)).sum()
        if last - loss <= 1e-6 * loss:
            break
        last = loss
    return {"loss": loss, "scale": scale}


for folder in map(Path, sys.argv[1:]):
    (folder / "reference.json").write_text(json.dumps(solve(json.loads((folder / "problem.json").read_text()))))
