"""Writes rows.libsvm, and expected.json from SciPy and scikit-learn. Run it in this folder."""
import json

import numpy as np
from scipy.optimize import linprog
from sklearn import metrics
from sklearn.datasets import dump_svmlight_file
from sklearn.linear_model import ElasticNet, LogisticRegression
from sklearn.svm import SVC

random = np.random.default_rng(0)
n, p = 240, 12
X = (random.normal(size=(n, p)) + random.normal(size=(n, 1))).round(3) * (random.random((n, p)) < 0.7)
y = np.where(X[:, :4] @ [1, -1, 0.5, 2] + random.logistic(size=n) > 1.5, 1, -1)
dump_svmlight_file(X, y, "rows.libsvm", zero_based=False)

LOSSES = {
    "logistic": lambda s: np.logaddexp(0, -y * s),
    "hinge": lambda s: np.maximum(0, 1 - y * s),
    "squared": lambda s: (y - s) ** 2 / 2,
}


def solve(loss, l1, l2, Z, balanced):
    share, strength = l1 / (l1 + l2 or 1), l1 + l2
    if loss == "hinge" and l2 == 0:
        A = y[:, None] * Z
        bounds = [(0, None)] * (2 * p + n) + [(None, None)]
        cost = np.r_[np.full(2 * p, l1), np.ones(n), 0]
        x = linprog(cost, np.c_[-A, A, -np.eye(n), -y], -np.ones(n), bounds=bounds).x
        return x[:p] - x[p : 2 * p], x[-1]
    if loss == "hinge":
        model = SVC(kernel="linear", C=1 / l2, tol=1e-9)
    elif loss == "squared":
        model = ElasticNet(alpha=strength / n or 1e-12, l1_ratio=share, tol=1e-12, max_iter=100_000)
    else:
        model = LogisticRegression(
            penalty="elasticnet", solver="saga", C=1 / (strength or 1e-12), l1_ratio=share, tol=1e-10,
            max_iter=100_000, class_weight="balanced" if balanced else None,
        )
    model.fit(Z, y)
    return model.coef_.ravel(), np.ravel(model.intercept_)[0]


def case(loss, l1, l2, standardize=False, classWeight=None):
    Z = X / X.std(0) if standardize else X
    w, b = solve(loss, l1, l2, Z, classWeight)
    weights = np.where(y > 0, n / 2 / (y > 0).sum(), n / 2 / (y < 0).sum()) if classWeight else 1
    objective = (weights * LOSSES[loss](Z @ w + b)).sum() + l1 * abs(w).sum() + l2 / 2 * w @ w
    options = dict(loss=loss, l1=l1, l2=l2, standardize=standardize, classWeight=classWeight)
    return dict(options={k: v for k, v in options.items() if v is not None}, objective=objective, nonzeros=int((abs(w) > 1e-9).sum()))


fits = [case(loss, l1, l2) for loss in LOSSES for l1, l2 in [(0, 0), (6, 0), (0, 3)]]
fits += [case("logistic", 4, 2), case("squared", 4, 20), case("logistic", 5, 1, standardize=True)]
fits += [case("logistic", 3, 0, classWeight="balanced")]

scores = (1 / (1 + np.exp(-X[:, 3]))).round(2).clip(0.01, 0.99)
classifier = dict(
    scores=scores.tolist(),
    auc=metrics.roc_auc_score(y, scores),
    averagePrecision=metrics.average_precision_score(y, scores),
    logLoss=metrics.log_loss(y, scores),
    confusion=metrics.confusion_matrix(y > 0, scores >= 0.5).tolist(),
)
json.dump(dict(fits=fits, classifier=classifier), open("expected.json", "w"))
