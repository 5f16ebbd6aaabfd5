"""Times large sends from rank 0 to rank 1 with mpi4py, as link-rank.ts does with Rankwise."""

import statistics
import sys

import numpy as np
from mpi4py import MPI

BYTES = int(sys.argv[1])
SENDS = 5
comm = MPI.COMM_WORLD

buffer = np.full(BYTES, 1 - comm.rank, dtype=np.uint8)
seconds = []
for _ in range(SENDS + 1):
    comm.Barrier()
    start = MPI.Wtime()
    if comm.rank == 0:
        comm.Send(buffer, 1)
    else:
        comm.Recv(buffer, 0)
    comm.Barrier()
    seconds.append(MPI.Wtime() - start)
assert buffer.all()
if comm.rank == 0:
    print(BYTES / statistics.median(seconds[1:]))
