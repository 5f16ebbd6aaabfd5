"""The reference for ridge.ts: each argument is a problem's folder."""
import json
import sys

import numpy as np
import pandas as pd


def fit(x, y, alpha, components):
    """Gives the standardised weights, a function that predicts, and whether rounding decides the weights."""
    x, y = x.astype(np.longdouble), y.astype(np.longdouble)
    varies = np.ptp(x, axis=0) > 1e-13 * np.abs(x).max(axis=0)
    mean, scale = x.mean(axis=0), np.where(varies, 1 / np.where(varies, x.std(axis=0), 1), 0)
    u, s, vt = np.linalg.svd(((x - mean) * scale).astype(float), full_matrices=False)
    kept = s > 1e-12 * s[0]
    unstable = alpha == 0 and s[kept].min() < 1e-5 * s[0]
    if components:
        kept[components:] = False
        unstable = s[components - 1] - s[components] < 1e-6 * s[0]
    weights = vt[kept].T @ (s[kept] / (s[kept] ** 2 + alpha) * (u[:, kept].T @ (y - y.mean()).astype(float)))
    return weights, lambda rows: ((rows - mean) * scale) @ weights + y.mean(), bool(unstable)


def r2(y, predicted):
    y = y.astype(np.longdouble)
    return float(1 - ((y - predicted) ** 2).sum() / ((y - y.mean()) ** 2).sum())


for folder in sys.argv[1:]:
    problem = json.load(open(f"{folder}/problem.json"))
    table = pd.read_csv(f"{folder}/rows.csv", dtype=str).apply(lambda cells: cells if cells.name == "f" else cells.map(float))
    levels = pd.get_dummies(table[["f"]], prefix_sep="=").astype(float)
    parts = [levels, table.drop(columns=["y", "fold", "f"])]
    if problem["crossed"]:
        parts.append(levels.mul(table["x0"], axis=0).add_suffix(":x0"))
    design = pd.concat(parts, axis=1)
    x, y, fold = design.to_numpy(float), table["y"].to_numpy(float), table["fold"].to_numpy()
    fits = []
    for alpha in problem["alpha"]:
        weights, predict, unstable = fit(x, y, alpha, problem.get("pca"))
        scores = []
        for held in np.unique(fold):
            _, held_predict, held_unstable = fit(x[fold != held], y[fold != held], alpha, problem.get("pca"))
            scores.append(r2(y[fold == held], held_predict(x[fold == held])))
            unstable = unstable or held_unstable
        fits.append({
            "cv": np.mean(scores),
            "r2": r2(y, predict(x)),
            "weights": dict(zip(design.columns, weights.astype(float))),
            "deviation": y.std(),
            "unstable": unstable,
        })
    json.dump({"fits": fits}, open(f"{folder}/reference.json", "w"))
