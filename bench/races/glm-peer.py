"""Logistic regression of y on the other columns of a CSV file. Prints the intercept and the coefficients."""
import json
import sys

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

table = pd.read_csv(sys.argv[1])
target = table.pop("y").to_numpy()
model = LogisticRegression(C=np.inf, solver="newton-cholesky").fit(table.to_numpy(float), target)
print(json.dumps([*model.intercept_, *model.coef_[0]]))
