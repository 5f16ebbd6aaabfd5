"""Logistic regression of y on the other columns of a Parquet file. Prints the intercept and the coefficients."""
import json
import sys

import polars as pl
from glum import GeneralizedLinearRegressor

table = pl.read_parquet(sys.argv[1])
features = table.drop("y")
texts = [name for name, kind in features.schema.items() if kind == pl.String]
if texts:
    factors = [pl.col(name).cast(pl.Enum(features[name].unique().sort())) for name in texts]
    x = features.with_columns(*factors, pl.exclude(texts).cast(pl.Float64)).to_pandas()
else:
    x = features.cast(pl.Float64).to_numpy()
model = GeneralizedLinearRegressor(family="binomial", alpha=0, gradient_tol=1e-6, drop_first=bool(texts))
model.fit(x, table["y"].to_numpy())
print(json.dumps([model.intercept_, *model.coef_]))
