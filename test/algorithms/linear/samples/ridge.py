"""Writes in ridge-expected.json what scikit-learn makes of glm-rows.csv. Run it in this folder."""
import json

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

ALPHAS = [30, 0.1, 300]
FEATURES = ["a", "g", "b", "tenth", "stamp", "h", "count", "year", "region", "part", "time"]
cases = []
for rows, pca in [(150, None), (150, 4), (15, None), (15, 3)]:
    table = pd.read_csv("glm-rows.csv")[:rows]
    x = np.hstack([pd.get_dummies(table[[name]]) for name in FEATURES]).astype(float)
    steps = [("scale", StandardScaler()), ("pca", PCA(pca, svd_solver="full") if pca else None), ("ridge", Ridge())]
    search = GridSearchCV(Pipeline(steps), {"ridge__alpha": ALPHAS}, cv=PredefinedSplit(np.arange(rows) % 3))
    search.fit(x, table["size"])
    cases.append({
        "rows": rows, "pca": pca, "features": FEATURES, "alphas": ALPHAS,
        "alpha": search.best_params_["ridge__alpha"], "cv": list(search.cv_results_["mean_test_score"]),
        "r2": search.score(x, table["size"]), "fitted": list(search.predict(x)[:15]),
    })
with open("ridge-expected.json", "w") as file:
    file.write("[\n" + ",\n".join(map(json.dumps, cases)) + "\n]\n")
