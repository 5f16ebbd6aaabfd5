"""Cross-validated ridge on a table from ridge-data.ts. Prints each penalty's held-out R², then the fitted R²."""
import json
import sys

import pandas as pd
from scipy import sparse
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

table = pd.read_csv(sys.argv[1])
target, folds = table.pop("y").to_numpy(), table.pop("fold").to_numpy()
numbers = sparse.csr_matrix(table.filter(regex="^n").to_numpy(float))
x = sparse.hstack([numbers, OneHotEncoder().fit_transform(table.filter(regex="^c"))], format="csr")
# Ridge centres sparse columns implicitly, so the scaler only divides.
model = make_pipeline(StandardScaler(with_mean=False), Ridge())
search = GridSearchCV(model, {"ridge__alpha": [0.01, 0.1, 1]}, cv=PredefinedSplit(folds), n_jobs=2).fit(x, target)
print(json.dumps([*search.cv_results_["mean_test_score"], search.score(x, target)]))
