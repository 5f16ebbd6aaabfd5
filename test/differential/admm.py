"""The reference for admm.ts: an interior-point method, which shares nothing with Rankwise's solvers.

Every kink is rounded off by a barrier of weight mu, each Newton step comes from an SVD, and mu is taken to 0.
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.linalg import svd
from scipy.special import expit, log_softmax, xlogy


def rounded_abs(t, mu):
    """|t| under a logarithmic barrier, and its first two derivatives."""
    root = np.hypot(t, mu)
    return root - mu * np.log(root + mu), t / (root + mu), mu / (root * (root + mu))


def row_terms(loss, y, scores, mu):
    """Each row's loss, its gradient in the scores, and a square root of its Hessian."""
    if loss == "multinomial":
        logs = log_softmax(scores, axis=1)
        p, identity = np.exp(logs), np.eye(scores.shape[1])
        own = identity[y.astype(int)]
        return -(own * logs).sum(1), p - own, np.sqrt(p)[:, :, None] * (identity - p[:, None, :])
    s, sign = scores[:, 0], 2 * y - 1
    if loss == "squared":
        value, slope, curvature = (s - y) ** 2 / 2, s - y, np.ones_like(s)
    elif loss == "poisson":
        value, slope, curvature = np.exp(s) - y + xlogy(y, y) - y * s, np.exp(s) - y, np.exp(s)
    elif loss == "logistic":
        value, slope, curvature = np.logaddexp(0, -sign * s), -sign * expit(-sign * s), expit(s) * expit(-s)
    elif mu == 0:
        value, slope, curvature = np.maximum(0, 1 - sign * s), s, np.ones_like(s)
    else:
        size, first, second = rounded_abs(1 - sign * s, mu)
        value, slope, curvature = (1 - sign * s + size) / 2, -sign * (1 + first) / 2, second / 2
    return value, slope[:, None], np.sqrt(curvature)[:, None, None]


class Problem:
    def __init__(self, given, weights):
        options = given["options"]
        x, self.y, self.weights = np.array(given["x"], float), np.array(given["y"], float), weights
        self.loss, self.l2 = options["loss"], options["l2"]
        self.offset = np.array(given.get("offset") or np.zeros(len(x)), float)[:, None]
        if self.loss == "squared":
            self.y = self.y - np.median(self.y)
        self.fitted = weights > 0
        centred = x - np.median(x[self.fitted], axis=0)
        deviations = centred[self.fitted].std(axis=0)
        factors = np.ones(x.shape[1])
        for column, factor in options.get("penaltyFactor", {}).items():
            factors[int(column)] = factor
        units = deviations if options["standardize"] else np.ones(x.shape[1])
        self.l1_units, self.l2_units = factors * units, factors * units**2
        kept = (deviations > 0) & (np.arange(x.shape[1]) != given["constant"])
        self.x = np.column_stack([np.ones(len(x)), centred[:, kept] / deviations[kept]])
        self.outputs = int(self.y.max()) + 1 if self.loss == "multinomial" else 1
        self.l1_of = np.r_[0, self.l1_units[kept] / deviations[kept]][:, None]
        self.l2_of = self.l2 * np.r_[0, self.l2_units[kept] / deviations[kept] ** 2][:, None]
        self.bounded = (np.arange(self.x.shape[1]) > 0)[:, None] & options["nonnegative"]

    def rows(self, b, mu, chosen):
        return row_terms(self.loss, self.y[chosen], self.offset[chosen] + self.x[chosen] @ b, mu)

    def objective(self, b, l1):
        loss = self.weights[self.fitted] @ self.rows(b, 0, self.fitted)[0]
        return loss + (l1 * self.l1_of * abs(b) + self.l2_of * b**2 / 2).sum()

    def barrier(self, b, l1, mu):
        weights = self.weights[self.fitted]
        value, slopes, roots = self.rows(b, mu / weights.mean(), self.fitted)
        size, first, second = rounded_abs(l1 * self.l1_of * b, mu)
        inside = np.where(self.bounded, b, 1)
        total = weights @ value + (size + self.l2_of * b**2 / 2 - mu * (np.log(inside) - 1e-6 * inside)).sum()
        gradient = self.x[self.fitted].T @ (weights[:, None] * slopes) + l1 * self.l1_of * first + self.l2_of * b
        gradient -= mu * self.bounded * (1 / inside - 1e-6)
        diagonal = (l1 * self.l1_of) ** 2 * second + self.l2_of + mu * self.bounded / inside**2
        return total, gradient, np.sqrt(weights)[:, None, None] * roots, diagonal

    def step(self, gradient, roots, diagonal):
        stacked = np.einsum("nj,nac->najc", self.x[self.fitted], roots).reshape(-1, gradient.size)
        stacked = np.vstack([stacked, np.diag(np.sqrt(diagonal).ravel())])
        lengths = np.linalg.norm(stacked, axis=0) + 1e-150
        _, values, vt = svd(np.linalg.qr(stacked / lengths, mode="r"), lapack_driver="gesvd")
        inverse = np.where(values > 1e-9 * values[0], 1 / np.maximum(values, 1e-150) ** 2, 0)
        return (-(vt.T @ (inverse * (vt @ (gradient.ravel() / lengths)))) / lengths).reshape(gradient.shape)

    def start(self):
        return np.where(self.bounded, 1e-12 / (1e-6 + self.l1_of + np.sqrt(self.l2_of)), 0) * np.ones(self.outputs)

    def solve(self, l1):
        b = best = self.start()
        first = self.objective(b, l1)
        mu = first / (b.size + len(self.y))
        while mu > 1e-9 * max(self.objective(best, l1), 1e-6 * first) / b.size:
            for _ in range(60):
                total, gradient, roots, diagonal = self.barrier(b, l1, mu)
                step = self.step(gradient, roots, diagonal)
                slope, length = (gradient * step).sum(), 1
                while length > 1e-20 and not self.barrier(b + length * step, l1, mu)[0] <= total + 0.01 * length * slope:
                    length /= 3
                if length <= 1e-20:
                    break
                b = b + length * step
                if -slope < 0.1 * mu:
                    break
            if self.objective(b, l1) < self.objective(best, l1):
                best = b
            mu /= 20
        return best


def reference(given):
    weights = np.array(given.get("weights") or np.ones(len(given["y"])), float)
    whole, options = Problem(given, weights), given["options"]
    answer = {
        "objectives": [whole.objective(whole.solve(l1), l1) for l1 in options["l1"]],
        "nullObjective": whole.objective(0 * whole.start(), 0),
        "l1Units": whole.l1_units.tolist(),
        "l2Units": whole.l2_units.tolist(),
    }
    # Held-out losses can be compared only where a small change of the objective means a small one of the weights.
    loose = {"outlier", "scales", "penalty factors", "heavy weights", "timestamp", "hinge"}
    if given.get("foldOfRow") and options["l2"] == 1 and not loose & set(given["traits"]):
        losses = np.zeros(len(options["l1"]))
        for fold in range(3):
            held = np.array(given["foldOfRow"]) == fold
            part = Problem(given, weights * ~held)
            losses += [weights[held] @ part.rows(part.solve(l1), 0, held)[0] for l1 in options["l1"]]
        answer["heldOut"] = (losses / weights.sum()).tolist()
    return answer


with np.errstate(all="ignore"):
    for folder in map(Path, sys.argv[1:]):
        (folder / "reference.json").write_text(json.dumps(reference(json.loads((folder / "problem.json").read_text()))))
