// A dense NumPy array as a tensor. Ranks share its cells evenly, and keep those that are not zero.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { onEveryRank, onRoot } from '../files/first-fault.ts';
import { reportReading } from '../files/progress.ts';
import type { Source } from '../files/source.ts';
import { readNpyArrayHeader } from '../formats/npy/header.ts';
import { readNpyRows } from '../formats/npy/rows.ts';
import { BlockStore, MemoryBudget } from '../store/block-store.ts';
import {
  LARGEST_VALUE,
  MAX_MODE_ROWS,
  MAX_MODES,
  missingCellsWarnings,
  type StoredTensor,
  storedTensor,
  type TensorOptions,
  valueFault,
} from '../store/tensor.ts';

async function headerOf([source, another]: readonly Source[]): ReturnType<typeof readNpyArrayHeader> {
  if (another)
    throw new RankwiseError(
      'input',
      `an .npy file is a whole tensor, so ${source.path} and ${another.path} cannot be read together; give one`,
    );
  const header = await readNpyArrayHeader(source);
  const { shape } = header;
  if (shape.length >= 2 && shape.length <= MAX_MODES && shape.every((size) => size >= 1 && size <= MAX_MODE_ROWS))
    return header;
  const needs = `from 2 to ${MAX_MODES} axes, each of 1 to ${MAX_MODE_ROWS} rows`;
  throw new RankwiseError('input', `${source.path} has the shape (${shape.join(', ')}); a tensor needs ${needs}`);
}

/** The indices of the cells at some ascending positions of a mode whose index rises once in `stride` positions. */
function indicesAt(positions: Float64Array, stride: number, size: number): Int32Array {
  const indices = new Int32Array(positions.length);
  for (let k = 0, index = 0, next = 0; k < positions.length; k++) {
    if (positions[k] >= next) {
      const turns = Math.floor(positions[k] / stride);
      index = turns - size * Math.floor(turns / size);
      next = (turns + 1) * stride;
    }
    indices[k] = index;
  }
  return indices;
}

/** Moves the cells that are not zero to the front, and gives their positions in the file. */
function keepNonzeros(cells: Float64Array, first: number): Float64Array {
  const positions = new Float64Array(cells.length);
  let count = 0;
  for (let k = 0; k < cells.length; k++) {
    if (cells[k] === 0) continue;
    positions[count] = first + k;
    cells[count++] = cells[k];
  }
  return positions.subarray(0, count);
}

/** The number of NaN, and the place of the first value that is out of range, or −1. */
function inspect(values: Float64Array, least: number): { missing: number; faulty: number } {
  let missing = 0;
  for (let k = 0; k < values.length; k++) {
    if (values[k] < least || values[k] > LARGEST_VALUE) return { missing, faulty: k };
    if (Number.isNaN(values[k])) missing++;
  }
  return { missing, faulty: -1 };
}

export async function scanNpyTensor(
  comm: Communicator,
  sources: readonly Source[],
  { signed = false, memory }: TensorOptions,
): Promise<StoredTensor> {
  const [source] = sources;
  const { shape, isFortran, cells: header } = await onRoot(comm, () => headerOf(sources));
  const strides = shape.map((_, mode) =>
    (isFortran ? shape.slice(0, mode) : shape.slice(mode + 1)).reduce((a, b) => a * b, 1),
  );
  const [first, end] = [comm.rank, comm.rank + 1].map((cut) => Math.ceil((header.rows * cut) / comm.size));
  const store = new BlockStore(new MemoryBudget(memory));
  try {
    let [done, allMissing] = [0, 0];
    await onEveryRank(comm, async () => {
      for await (const { rows, cells } of readNpyRows(source, header, { first, end }, [0])) {
        const positions = keepNonzeros(cells[0], first + done);
        const values = cells[0].subarray(0, positions.length);
        const indices = shape.map((size, mode) => indicesAt(positions, strides[mode], size));
        const { missing, faulty } = inspect(values, signed ? -LARGEST_VALUE : 0);
        if (faulty >= 0) {
          const cell = `the value ${values[faulty]} at [${indices.map((each) => each[faulty]).join(', ')}]`;
          throw new RankwiseError('input', `${source.path}: ${cell} ${valueFault(values[faulty], signed)}`);
        }
        if (values.length > 0) store.append([...indices, values], undefined);
        allMissing += missing;
        done += rows;
        reportReading(done * header.stride, (end - first) * header.stride);
      }
    });
    const modes = shape.map((_, mode) => ({ name: `mode ${mode + 1}`, first: 0 }));
    const warnings = missingCellsWarnings(await comm.allreduce(allMissing, 'sum'));
    return storedTensor(store, { shape, modes, dense: true, warnings });
  } catch (error) {
    store.release();
    throw error;
  }
}
