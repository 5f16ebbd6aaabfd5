// A first look at a tensor: whether it can be fitted, and how its nonzeros are spread over each mode.
import type { Communicator } from '../../communicator.ts';
import { MOST_MODE_ROWS, MOST_MODES, type Nonzeros, valueFault } from '../../data/tensor/tensor.ts';
import { RankwiseError } from '../../errors.ts';
import { binCount, binOf } from './slicing.ts';

/** Counts are of entries as given, before repeated coordinates add up. */
export interface Survey {
  entries: number;
  mostOnOneRank: number;
  entriesByBin: Float64Array[];
}

function shapeFault(shape: readonly number[]): string | undefined {
  if (shape.length < 2 || shape.length > MOST_MODES) {
    return `a tensor needs from 2 to ${MOST_MODES} modes, and this one has ${shape.length}`;
  }
  if (shape.every((size) => Number.isInteger(size) && size >= 1 && size <= MOST_MODE_ROWS)) return undefined;
  return `the tensor's shape is ${shape.join(' × ')}, but each mode needs from 1 to ${MOST_MODE_ROWS} rows`;
}

/** Returns the first entry whose index is not a row of the mode, or −1. */
function tallyMode(indices: ArrayLike<number>, size: number, counts: Float64Array): number {
  for (let entry = 0; entry < indices.length; entry++) {
    const row = indices[entry];
    if (row !== row >>> 0 || row >= size) return entry;
    counts[binOf(row)]++;
  }
  return -1;
}

function tally(block: Nonzeros, shape: readonly number[], signed: boolean, counts: Float64Array[]): string | undefined {
  const { indices, values } = block;
  if (indices.length !== shape.length || indices.some(({ length }) => length !== values.length)) {
    return `a tensor of ${shape.length} modes needs as many lists of indices, each as long as the values`;
  }
  for (const [mode, size] of shape.entries()) {
    const entry = tallyMode(indices[mode], size, counts[mode]);
    if (entry >= 0) return `indices[${mode}][${entry}] is ${indices[mode][entry]}, not one of 0 to ${size - 1}`;
  }
  for (let entry = 0; entry < values.length; entry++) {
    const fault = valueFault(values[entry], signed);
    if (fault) return `values[${entry}], ${values[entry]}, ${fault}`;
  }
  return undefined;
}

export async function surveyTensor(
  comm: Communicator,
  shape: readonly number[],
  blocks: Iterable<Nonzeros>,
  signed: boolean,
): Promise<Survey> {
  let fault = shapeFault(shape);
  let entries = 0;
  const counts = fault ? [] : shape.map((size) => new Float64Array(binCount(size)));
  for (const block of blocks) {
    fault ??= tally(block, shape, signed, counts);
    entries += block.values.length;
  }
  const reports = await comm.allgather({ fault, entries, shape: shape.join(' × ') });
  for (const [rank, report] of reports.entries()) {
    if (report.fault) throw new RankwiseError('input', `${report.fault}${comm.size > 1 ? ` (on rank ${rank})` : ''}`);
    if (report.shape === reports[0].shape) continue;
    const shapes = `${reports[0].shape} on rank 0 but ${report.shape} on rank ${rank}`;
    throw new RankwiseError('usage', `the tensor's shape is ${shapes}; give the whole tensor's on every rank`);
  }
  return {
    entries: reports.reduce((sum, report) => sum + report.entries, 0),
    mostOnOneRank: Math.max(...reports.map((report) => report.entries)),
    entriesByBin: await Promise.all(counts.map((bins) => comm.allreduceInto(bins, 'sum'))),
  };
}
