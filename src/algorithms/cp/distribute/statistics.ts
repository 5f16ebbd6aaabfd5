// Checks a tensor's entries, and counts them by bin in each mode.
import type { Communicator } from '../../../communicator.ts';
import { LARGEST_VALUE, MAX_MODE_ROWS, MAX_MODES, type Nonzeros, valueFault } from '../../../data/store/tensor.ts';
import { RankwiseError } from '../../../errors.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import { binCount } from '../schedule/slicing.ts';
import { columnsOf } from './columns.ts';
import type { TensorInput } from './input.ts';

const { tallyBins } = kernelsOf('slices', 'tallyBins');
const { firstOutside } = kernelsOf('redistribute', 'firstOutside');

/** Counts are of entries as given, before repeated coordinates add up. */
export interface TensorStatistics {
  entries: number;
  maxOnOneRank: number;
  entriesByBin: Float64Array[];
  /** The bytes that the rank with the least memory may use. */
  minBudget: number;
}

function shapeFault(shape: readonly number[]): string | undefined {
  if (shape.length < 2 || shape.length > MAX_MODES) {
    return `a tensor needs from 2 to ${MAX_MODES} modes, and this one has ${shape.length}`;
  }
  if (shape.every((size) => Number.isInteger(size) && size >= 1 && size <= MAX_MODE_ROWS)) return undefined;
  return `the tensor's shape is ${shape.join(' × ')}, but each mode needs from 1 to ${MAX_MODE_ROWS} rows`;
}

function tally(block: Nonzeros, shape: readonly number[], signed: boolean, counts: Float64Array[]): string | undefined {
  const { indices, values } = block;
  if (indices.length !== shape.length || indices.some(({ length }) => length !== values.length)) {
    return `a tensor of ${shape.length} modes needs as many lists of indices, each as long as the values`;
  }
  for (const { first, ...columns } of columnsOf(block)) {
    const count = columns.values.length;
    for (const [mode, size] of shape.entries()) {
      const entry = first + tallyBins(columns.indices[mode], count, size, counts[mode]);
      if (entry >= first) return `indices[${mode}][${entry}] is ${indices[mode][entry]}, not one of 0 to ${size - 1}`;
    }
    const entry = first + firstOutside(columns.values, count, signed ? -LARGEST_VALUE : 0, LARGEST_VALUE);
    if (entry >= first) return `values[${entry}], ${values[entry]}, ${valueFault(values[entry], signed)}`;
  }
  return undefined;
}

/** This rank's counts by bin, for one mode after another. */
function tallyBlocks(input: TensorInput, signed: boolean): { fault?: string; entries: number; tallies?: Float64Array } {
  let fault = shapeFault(input.shape);
  let entries = 0;
  if (fault) return { fault, entries };
  return withScratch((space) => {
    const bins = input.shape.reduce((sum, size) => sum + binCount(size), 0);
    const tallies = space.allocate(Float64Array, bins);
    const counts = byMode(tallies, input.shape);
    for (const block of input.blocks()) {
      fault ??= tally(block, input.shape, signed, counts);
      entries += block.values.length;
    }
    return { fault, entries, tallies: tallies.slice() };
  });
}

function byMode(tallies: Float64Array, shape: readonly number[]): Float64Array[] {
  let end = 0;
  return shape.map((size) => {
    end += binCount(size);
    return tallies.subarray(end - binCount(size), end);
  });
}

export async function tensorStatistics(
  comm: Communicator,
  input: TensorInput,
  budget: number,
  signed: boolean,
): Promise<TensorStatistics> {
  const { shape } = input;
  const { fault, entries, tallies } = tallyBlocks(input, signed);
  const reports = await comm.allgather({ fault, entries, shape: shape.join(' × '), budget });
  for (const [rank, report] of reports.entries()) {
    if (report.fault) throw new RankwiseError('input', `${report.fault}${comm.size > 1 ? ` (on rank ${rank})` : ''}`);
    if (report.shape === reports[0].shape) continue;
    const shapes = `${reports[0].shape} on rank 0 but ${report.shape} on rank ${rank}`;
    throw new RankwiseError('usage', `the tensor's shape is ${shapes}; give the whole tensor's on every rank`);
  }
  return {
    entries: reports.reduce((sum, report) => sum + report.entries, 0),
    maxOnOneRank: Math.max(...reports.map((report) => report.entries)),
    entriesByBin: byMode(await comm.allreduceInto(tallies as Float64Array, 'sum'), shape),
    minBudget: Math.min(...reports.map((report) => report.budget)),
  };
}
