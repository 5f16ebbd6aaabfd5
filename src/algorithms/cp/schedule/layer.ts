// The two collectives of a grid's layer, after Bruck: ⌈lg p⌉ messages each. They run in every epoch, so they work in
// place on the heap, where the communicator's own would make a new array of every part.
import type { Communicator } from '../../../communicator.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { addTerms, copyOnHeap } from '../kernels/factors.ts';

/** The arrays that make up one rank's part. */
export type Part = (rank: number) => Float64Array[];

export class Layer {
  /** The parts end to end, from this rank's own upward round the ring. */
  private parts: Float64Array = new Float64Array(0);
  private inbox: Float64Array = new Float64Array(0);
  /** The distances at which ranks exchange, the shortest first. */
  private readonly distances: number[] = [];

  constructor(
    readonly comm: Communicator,
    private readonly space: Workspace,
  ) {
    for (let distance = 1; distance < comm.size; distance *= 2) this.distances.push(distance);
  }

  /** Fills every rank's part of `whole` with that rank's `own`. */
  async allgather(own: Float64Array[], whole: Part): Promise<void> {
    const { size } = this.comm;
    const { arrays, starts } = this.arrange(whole);
    pack(this.parts, own);
    for (const distance of this.distances) {
      const count = Math.min(distance, size - distance);
      await this.exchange(
        this.parts.subarray(0, starts[count]),
        -distance,
        this.parts.subarray(starts[distance], starts[distance + count]),
      );
    }
    unpack(this.parts, arrays);
  }

  /** Sets `own` to this rank's part of the sum of every rank's `whole`. */
  async reduceScatter(whole: Part, own: Float64Array[]): Promise<void> {
    const { size } = this.comm;
    const { arrays, starts } = this.arrange(whole);
    pack(this.parts, arrays);
    for (const distance of this.distances.toReversed()) {
      const count = Math.min(distance, size - distance);
      const arriving = this.inbox.subarray(0, starts[count]);
      await this.exchange(this.parts.subarray(starts[distance], starts[distance + count]), distance, arriving);
      addTerms(this.parts, arriving);
    }
    unpack(this.parts, own);
  }

  private arrange(whole: Part): { arrays: Float64Array[]; starts: number[] } {
    const { rank, size } = this.comm;
    const parts = Array.from({ length: size }, (_, step) => whole((rank + step) % size));
    const starts = [0];
    for (const part of parts) starts.push(part.reduce((end, { length }) => end + length, starts[starts.length - 1]));
    if (this.parts.length < starts[size]) {
      this.parts = this.space.allocate(Float64Array, starts[size]);
      this.inbox = this.space.allocate(Float64Array, starts[size]);
    }
    return { arrays: parts.flat(), starts };
  }

  /** Sends so many places up the ring, and receives from as many below. */
  private exchange(leaving: Float64Array, by: number, arriving: Float64Array): Promise<unknown> {
    const { comm } = this;
    const { rank, size } = comm;
    return Promise.all([
      arriving.length > 0 && comm.recvInto(arriving, (rank - by + size) % size),
      leaving.length > 0 && comm.send(leaving, (rank + by + size) % size),
    ]);
  }
}

function pack(buffer: Float64Array, arrays: readonly Float64Array[]): void {
  let at = 0;
  for (const array of arrays) {
    copyOnHeap(buffer.subarray(at), array);
    at += array.length;
  }
}

function unpack(buffer: Float64Array, arrays: readonly Float64Array[]): void {
  let at = 0;
  for (const array of arrays) {
    copyOnHeap(array, buffer.subarray(at, at + array.length));
    at += array.length;
  }
}
