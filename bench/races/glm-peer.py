"""Logistic regression of y on the other columns of a CSV file. Prints the intercept and the coefficients."""
import json
import sys

import polars as pl
from glum import GeneralizedLinearRegressor

table = pl.read_csv(sys.argv[1])
model = GeneralizedLinearRegressor(family="binomial", alpha=0, gradient_tol=1e-6)
model.fit(table.drop("y").cast(pl.Float64).to_numpy(), table["y"].to_numpy())
print(json.dumps([model.intercept_, *model.coef_]))
