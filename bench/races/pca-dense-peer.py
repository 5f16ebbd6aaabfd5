"""Usage: pca-dense-peer.py FILE COMPONENTS. Prints the leading variances, by scikit-learn's default solver."""

import json
import sys

import numpy as np
from sklearn.decomposition import PCA

print(json.dumps(PCA(int(sys.argv[2])).fit(np.load(sys.argv[1])).explained_variance_.tolist()))
