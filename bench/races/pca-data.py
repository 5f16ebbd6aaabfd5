"""Usage: pca-data.py dense|cells FILE ROWS. Writes the input of the pca-dense or the pca-cells race, from a seed."""

import os
import sys

import numpy as np

kind, path, rows = sys.argv[1], sys.argv[2], int(sys.argv[3])
partial = os.path.join(os.path.dirname(path), f"partial-{os.path.basename(path)}")
random = np.random.default_rng(1)
STEP = 2000


def embeddings(columns=768):
    """Variances that fall as 1/i, along random axes, about a mean that is not 0."""
    axes = np.linalg.qr(random.standard_normal((columns, columns)))[0]
    mixing = (axes / np.sqrt(1 + np.arange(columns))).T.astype(np.float32)
    x = np.lib.format.open_memmap(partial, "w+", np.float32, (rows, columns))
    mean = 0.1 * random.standard_normal(columns)
    for first in range(0, rows, STEP):
        x[first : first + STEP] = random.standard_normal((min(STEP, rows - first), columns), np.float32) @ mixing + mean
    x.flush()


def cells(genes=20000, types=25):
    """Each cell draws its molecules from its type's profile, in which a twentieth of the genes differ from the usual."""
    import anndata
    from scipy import sparse

    usual = random.lognormal(0, 1.8, genes)
    profiles = usual * np.exp(random.normal(0, 1.2, (types, genes)) * (random.random((types, genes)) < 0.05))
    totals = np.cumsum(profiles / profiles.sum(axis=1, keepdims=True), axis=1)
    blocks = []
    for first in range(0, rows, STEP):
        depths = random.lognormal(np.log(1500), 0.35, min(STEP, rows - first)).astype(int)
        drawn = [np.searchsorted(totals[random.integers(types), :-1], np.sort(random.random(depth))) for depth in depths]
        arrays = np.ones(depths.sum(), np.float32), np.concatenate(drawn), np.r_[0, np.cumsum(depths)]
        blocks.append(sparse.csr_matrix(arrays, (len(depths), genes)))
        blocks[-1].sum_duplicates()
    anndata.AnnData(sparse.vstack(blocks, format="csr")).write_h5ad(partial)


{"dense": embeddings, "cells": cells}[kind]()
os.rename(partial, path)
