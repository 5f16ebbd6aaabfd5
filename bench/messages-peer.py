"""Times messages between two ranks with mpi4py, as messages-rank.ts does with Rankwise."""

import json
import statistics

import numpy as np
from mpi4py import MPI

BULK_BYTES = 16 * 2**20
BATCHES = 9
comm = MPI.COMM_WORLD


def seconds_per(calls, call):
    times = []
    for _ in range(2 * BATCHES):
        comm.Barrier()
        start = MPI.Wtime()
        for _ in range(calls):
            call()
        times.append((MPI.Wtime() - start) / calls)
    return statistics.median(times[BATCHES:])


def ping_pong(buffer):
    if comm.rank == 0:
        comm.Send(buffer, 1)
    comm.Recv(buffer, 1 - comm.rank)
    if comm.rank == 1:
        comm.Send(buffer, 0)


small = np.zeros(1)
bulk = np.full(BULK_BYTES // 8, comm.rank + 1.0)
total = np.empty_like(bulk)
comm.Allreduce(bulk, total)
figures = {
    "check": total.sum(),
    "latency": seconds_per(2000, lambda: ping_pong(small)) / 2,
    "send": seconds_per(3, lambda: ping_pong(bulk)) / 2,
    "allreduce": seconds_per(3, lambda: comm.Allreduce(MPI.IN_PLACE, bulk)),
}
if comm.rank == 0:
    print(json.dumps(figures))
