"""Writes the samples of this folder with SciPy, AnnData and h5py. Every one holds the matrix of `cell_at`."""

import gzip
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
from scipy import io, sparse

folder = Path(__file__).parent
ROWS, COLUMNS = 9, 70


def cell_at(i, j):
    return 0 if i == 4 or (i + 2 * j) % 5 == 0 else 1 + (i * j) % 7


x = np.array([[cell_at(i, j) for j in range(COLUMNS)] for i in range(ROWS)])
cells, genes = [f"cell-{i}" for i in range(ROWS)], [f"gène{j}" for j in range(COLUMNS)]


def reversed_rows(matrix):
    """The same matrix with each row's entries in descending order, and 64-bit indices."""
    order = np.concatenate([np.arange(a, b)[::-1] for a, b in zip(matrix.indptr, matrix.indptr[1:])])
    matrix.data, matrix.indices = matrix.data[order], matrix.indices[order].astype(np.int64)
    matrix.indptr = matrix.indptr.astype(np.int64)
    matrix.has_sorted_indices = False
    return matrix


sparse.save_npz(folder / "csr.npz", sparse.csr_matrix(x.astype(np.float32)))
sparse.save_npz(folder / "csc.npz", sparse.csc_array(x.astype(np.uint8)), compressed=False)
sparse.save_npz(folder / "coo.npz", sparse.coo_array(x.astype(np.int64)))
sparse.save_npz(folder / "unsorted.npz", reversed_rows(sparse.csr_array(x.astype(float))))
sparse.save_npz(folder / "refused-dia.npz", sparse.eye(3))
sparse.save_npz(folder / "refused-complex.npz", sparse.csr_matrix(x * 1j))
sparse.save_npz(folder / "refused-nan.npz", sparse.csr_matrix([[1, np.nan]]))
np.savez(folder / "refused-dense.npz", data=np.eye(2))


def write_h5ad(name, matrix, **options):
    data = anndata.AnnData(matrix, obs=pd.DataFrame(index=cells), var=pd.DataFrame(index=pd.Index(genes, name="symbol")))
    data.write_h5ad(folder / name, **options)


write_h5ad("csr.h5ad", reversed_rows(sparse.csr_matrix(x.astype(np.float32))), compression="gzip")
write_h5ad("csc.h5ad", sparse.csc_matrix(x))
write_h5ad("dense.h5ad", x.astype(np.float32), compression="gzip")
write_h5ad("refused-lzf.h5ad", sparse.csr_matrix(x), compression="lzf")
with h5py.File(folder / "refused-other.h5", "w") as file:
    file["weights"] = np.eye(2)

with h5py.File(folder / "cell-ranger.h5", "w") as file:
    by_cell = sparse.csc_matrix(x.T.astype(np.int32))
    arrays = {"data": by_cell.data, "indices": by_cell.indices.astype(np.int64), "indptr": by_cell.indptr.astype(np.int64)}
    for name, values in arrays.items():
        file.create_dataset(f"matrix/{name}", data=values, chunks=(7,), compression="gzip", shuffle=True)
    file["matrix/shape"] = np.array(by_cell.shape, np.int32)
    file["matrix/barcodes"] = np.array(cells, "S")
    file["matrix/features/name"] = np.array([gene.encode() for gene in genes], h5py.string_dtype(length=12))
    file["matrix/features/feature_type"] = np.array(["Gene Expression"] * COLUMNS, "S")

(folder / "10x").mkdir(exist_ok=True)
with gzip.GzipFile(folder / "10x/matrix.mtx.gz", "wb", mtime=0) as file:
    io.mmwrite(file, sparse.csc_matrix(x.T))
lists = {"barcodes": cells, "features": [f"ENSG{j}\t{gene}\tGene Expression" for j, gene in enumerate(genes)]}
for name, lines in lists.items():
    (folder / f"10x/{name}.tsv.gz").write_bytes(gzip.compress("".join(f"{line}\n" for line in lines).encode(), mtime=0))
