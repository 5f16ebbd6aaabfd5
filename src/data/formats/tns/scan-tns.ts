// Reads FROSTT's .tns format. Each rank scans its own share of the bytes, and they then agree on the shape.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import { option } from '../../../option-names.ts';
import { shown } from '../../../wording.ts';
import { atLine, type Chunk } from '../../files/chunk.ts';
import { onRoot } from '../../files/first-fault.ts';
import { readHead } from '../../files/head.ts';
import { readShare } from '../../files/share.ts';
import type { Source } from '../../files/source.ts';
import { BlockStore, MemoryBudget } from '../../store/block-store.ts';
import { LARGEST_VALUE, MAX_MODES, type StoredTensor, storedTensor, type TensorOptions } from '../../store/tensor.ts';
import { asTable, describeFault, fieldsOf, isNumber, MAX_INDEX } from './tns-faults.ts';

const scanner = lazyKernel<{
  scan(...pointersAndLimits: number[]): number;
  subtract(indices: number, count: number, first: number): void;
  stoppedAt(): number;
}>('scan/tns');

/** The first entry must come within this many lines. */
const MAX_LEADING_LINES = 100_000;

export interface TnsOptions extends TensorOptions {
  /** Such as `utf-16le`. By default it is detected. */
  encoding?: string;
  /** The number of lines above the entries, beside comments. */
  skip?: number;
  /** The bytes of text that are scanned at a time. */
  chunkBytes?: number;
}

function needsModes({ path }: Source): RankwiseError {
  const wayOut = `cp needs ${option('modes')} to name the columns whose labels name a cell`;
  return new RankwiseError('usage', `${path} is not a .tns file; to read it as a table, ${wayOut}`);
}

/** The number of modes, from the first entry of the first file that has one. */
async function countModes(sources: readonly Source[], skip: number): Promise<number> {
  const firstEntry = (lines: string[]): number => lines.findIndex((line, n) => n >= skip && fieldsOf(line).length > 0);
  const other = sources.find(({ format }) => format !== 'tns' && format !== 'delimited');
  if (other) throw needsModes(other);
  for (const source of sources) {
    const { lines } = await readHead(source, (read) => read.length > MAX_LEADING_LINES || firstEntry(read) >= 0);
    const at = firstEntry(lines);
    if (at < 0) continue;
    const fields = fieldsOf(lines[at]);
    if (fields.length > MAX_MODES + 1) {
      throw new RankwiseError('limit', atLine(source.path, at + 1, `a tensor may have ${MAX_MODES} modes at most`));
    }
    if (fields.length >= 3 && isNumber(fields[0])) return fields.length - 1;
    if (/[,;|]/.test(lines[at]) || /\.[ct]sv\b/i.test(source.path)) throw needsModes(source);
    const form = 'is not a .tns entry, which is two or more indices and a value with spaces between them';
    const message = `${shown(lines[at])} ${form}; pass over a heading with ${option('skip')}, or, ${asTable()}`;
    throw new RankwiseError('input', atLine(source.path, at + 1, message));
  }
  throw new RankwiseError('input', `${sources[0].path} has no entries; give a line of indices and a value for each`);
}

function scanChunk(chunk: Chunk, extremes: Uint32Array, signed: boolean, store: BlockStore): void {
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

export async function scanTns(
  comm: Communicator,
  sources: readonly Source[],
  { signed = false, memory, skip = 0, chunkBytes }: TnsOptions,
): Promise<StoredTensor> {
  const count = await onRoot(comm, () => countModes(sources, skip));
  const store = new BlockStore(new MemoryBudget(memory));
  const space = new Workspace();
  try {
    const extremes = space.copy(Uint32Array.from({ length: 2 * count }, (_, k) => (k % 2 === 0 ? 1 : 0)));
    await readShare(comm, sources, { skipLines: skip, chunkBytes }, (chunk) =>
      scanChunk(chunk, extremes, signed, store),
    );
    const [least, greatest] = await Promise.all([comm.allreduce(extremes, 'min'), comm.allreduce(extremes, 'max')]);
    const modes = Array.from({ length: count }, (_, mode) => ({ name: `mode ${mode + 1}`, first: least[2 * mode] }));
    const shape = modes.map(({ first }, mode) => greatest[2 * mode + 1] - first + 1);
    const firsts = modes.map(({ first }) => first);
    countFromZero(store, firsts);
    return storedTensor(store, { shape, modes, warnings: [] });
  } catch (error) {
    store.release();
    throw error;
  } finally {
    space.release();
  }
}
