// Reads FROSTT's .tns format and the Tensor Toolbox's sptensor, whose entries are the same. Each rank scans its own
// share of the bytes, and they then agree on the shape.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import type { Chunk } from '../../files/chunk.ts';
import { onRoot } from '../../files/first-fault.ts';
import { readShare } from '../../files/share.ts';
import type { Source } from '../../files/source.ts';
import { BlockStore, MemoryBudget } from '../../store/block-store.ts';
import {
  LARGEST_VALUE,
  missingCellsWarnings,
  type StoredTensor,
  storedTensor,
  type TensorOptions,
} from '../../store/tensor.ts';
import { readTnsHeader, type TnsHeader } from './header.ts';
import { describeFault, MAX_INDEX } from './tns-faults.ts';

const scanner = lazyKernel<{
  scan(...pointersAndLimits: number[]): number;
  subtract(indices: number, count: number, first: number): void;
  stoppedAt(): number;
  missingValues(): number;
}>('scan/tns');

export interface TnsOptions extends TensorOptions {
  /** Such as `utf-16le`. By default it is detected. */
  encoding?: string;
  /** The number of lines above the entries, beside comments. */
  skip?: number;
  /** The bytes of text that are scanned at a time. */
  chunkBytes?: number;
}

/** Adds to `counts` the entries, and those with no value. */
function scanChunk(chunk: Chunk, extremes: Uint32Array, signed: boolean, store: BlockStore, counts: number[]): void {
  const { bytes } = chunk;
  const modes = extremes.length / 2;
  // An entry takes two bytes a field at least, and a faulty line may have begun one more.
  const room = Math.min(chunk.lines, Math.ceil(bytes.length / (2 * modes + 2))) + 1;
  withScratch((space) => {
    const indices = space.allocate(Int32Array, modes * room);
    const values = space.allocate(Float64Array, room);
    const text = [bytes.byteOffset, bytes.byteOffset + bytes.length];
    const targets = [indices.byteOffset, 4 * room, values.byteOffset, extremes.byteOffset];
    const count = scanner().scan(...text, modes, ...targets, MAX_INDEX, signed ? -LARGEST_VALUE : 0, LARGEST_VALUE);
    const stop = scanner().stoppedAt() >>> 0;
    const offset = stop - bytes.byteOffset;
    if (stop !== 0) throw chunk.faultAt(offset, describeFault(chunk.lineAt(offset), modes, signed));
    counts[0] += count;
    counts[1] += scanner().missingValues();
    const columns = Array.from({ length: modes }, (_, mode) => indices.subarray(mode * room, mode * room + count));
    if (count > 0) store.append([...columns, values.subarray(0, count)], undefined);
  });
}

function countFromZero(store: BlockStore, firsts: readonly number[]): void {
  for (let block = 0; block < store.length; block++) {
    const { arrays } = store.at(block);
    for (const [mode, first] of firsts.entries()) {
      if (first > 0) scanner().subtract(arrays[mode].byteOffset, arrays[mode].length, first);
    }
    store.save(block);
  }
}

/** An sptensor counts from 1 in every mode, or from 0 in every mode. It gives that number. */
function checkDeclared(
  { path }: Source,
  { shape, entries }: Required<TnsHeader>['declared'],
  found: number,
  least: number[],
  greatest: number[],
): number {
  if (found !== entries) {
    throw new RankwiseError(
      'input',
      `${path} declares ${entries} entries and has ${found}; copy it again, or correct its header`,
    );
  }
  const first = Math.min(...least);
  const mode = shape.findIndex((size, n) => greatest[n] - first >= size);
  if (mode < 0) return first;
  const fault = `has the index ${greatest[mode]} in mode ${mode + 1}, which counts from ${first} and has the size ${shape[mode]}`;
  throw new RankwiseError('input', `${path} ${fault}; correct the entry or the header`);
}

export async function scanTns(
  comm: Communicator,
  sources: readonly Source[],
  { signed = false, memory, skip = 0, chunkBytes }: TnsOptions,
): Promise<StoredTensor> {
  const { modes: count, skipLines, declared } = await onRoot(comm, () => readTnsHeader(sources, skip));
  const store = new BlockStore(new MemoryBudget(memory));
  const space = new Workspace();
  try {
    const extremes = space.copy(Uint32Array.from({ length: 2 * count }, (_, k) => (k % 2 === 0 ? 1 : 0)));
    const counts = [0, 0];
    await readShare(comm, sources, { skipLines, chunkBytes }, (chunk) =>
      scanChunk(chunk, extremes, signed, store, counts),
    );
    const [lows, highs, [entries, missing]] = await Promise.all([
      comm.allreduce(extremes, 'min'),
      comm.allreduce(extremes, 'max'),
      comm.allreduce(counts, 'sum'),
    ]);
    const firsts = Array.from({ length: count }, (_, mode) => lows[2 * mode]);
    const lasts = firsts.map((_, mode) => highs[2 * mode + 1]);
    if (declared) firsts.fill(checkDeclared(sources[0], declared, entries, firsts, lasts));
    const shape = declared?.shape ?? firsts.map((first, mode) => lasts[mode] - first + 1);
    const modes = firsts.map((first, mode) => ({ name: `mode ${mode + 1}`, first }));
    countFromZero(store, firsts);
    return storedTensor(store, { shape, modes, warnings: missingCellsWarnings(missing) });
  } catch (error) {
    store.release();
    throw error;
  } finally {
    space.release();
  }
}
