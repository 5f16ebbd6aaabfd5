"""Usage: pca-cells-peer.py FILE COMPONENTS. Prints the leading variances, by Scanpy's usual steps."""

import json
import sys

import scanpy

cells = scanpy.read_h5ad(sys.argv[1])
scanpy.pp.normalize_total(cells, target_sum=1e4)
scanpy.pp.log1p(cells)
scanpy.pp.pca(cells, n_comps=int(sys.argv[2]))
print(json.dumps(cells.uns["pca"]["variance"].tolist()))
