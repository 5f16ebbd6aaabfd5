// Restates a tensor in the rows of another's modes, by label, so that a model of that one applies to it.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { counted, shown } from '../../wording.ts';
import { BlockStore } from '../store/block-store.ts';
import { labelOf, type Nonzeros, rowFinder, type StoredTensor, storedTensor } from '../store/tensor.ts';
import { RowSet } from './row-set.ts';

type Modes = Pick<StoredTensor, 'shape' | 'modes'>;

/** From some rows of one mode to those of another, with −1 for a label that it lacks. */
export type RowMap = (rows: ArrayLike<number>) => Int32Array;

/** Collective: a map for each mode from `first` on. Only the labels that occur are looked up. */
export async function rowMaps(comm: Communicator, tensor: StoredTensor, known: Modes, first = 0): Promise<RowMap[]> {
  if (tensor.shape.length !== known.shape.length) {
    const modes = `the tensor has ${tensor.shape.length} modes but the model has ${known.shape.length}`;
    throw new RankwiseError('input', `${modes}; give data of the kind that was fitted`);
  }
  const mapOf = async (mode: number): Promise<RowMap> => {
    const used = await RowSet.usedIn(comm, tensor, mode);
    const find = rowFinder(known.modes[mode], known.shape[mode]);
    const found = used.rows.map((row) => find(labelOf(tensor.modes[mode], row)));
    return (rows) => used.positionsOf(rows).map((position) => found[position]);
  };
  return Promise.all([...known.shape.keys()].slice(first).map(mapOf));
}

/** Leaves out the entries with an unknown label. `lost` counts those, by the mode to blame. */
function translate(
  { indices, values }: Nonzeros,
  maps: readonly RowMap[],
  lost: Float64Array,
): [...Int32Array[], Float64Array] {
  const rows = maps.map((map, mode) => map(indices[mode]));
  const kept = new Float64Array(values.length);
  let count = 0;
  for (let k = 0; k < values.length; k++) {
    let mode = 0;
    while (mode < rows.length && rows[mode][k] >= 0) mode++;
    if (mode < rows.length) lost[mode]++;
    else {
      for (const each of rows) each[count] = each[k];
      kept[count++] = values[k];
    }
  }
  return [...rows.map((each) => each.subarray(0, count)), kept.subarray(0, count)];
}

/** The first mode becomes the entities that occur. Entries with a label that `known` lacks are left out, with a warning. */
export async function alignTensor(comm: Communicator, tensor: StoredTensor, known: Modes): Promise<StoredTensor> {
  const others = await rowMaps(comm, tensor, known, 1);
  // A dense array has every entity, though it has no entry for one that is all zeros.
  const used = tensor.dense ? undefined : await RowSet.usedIn(comm, tensor, 0);
  const maps: RowMap[] = [(rows) => used?.positionsOf(rows) ?? Int32Array.from(rows), ...others];
  const store = new BlockStore(tensor.budget);
  const lost = new Float64Array(maps.length);
  for (const block of tensor.blocks()) store.append(translate(block, maps, lost), undefined);
  await comm.allreduceInto(lost, 'sum');
  const warnings = [...tensor.warnings];
  for (const [mode, count] of lost.entries()) {
    const name = shown(known.modes[mode].name);
    if (count > 0) warnings.push(`left out ${counted(count, 'row')} whose label of ${name} the model has not seen`);
  }
  const labels = Array.from(used?.rows ?? Array(tensor.shape[0]).keys(), (row) => labelOf(tensor.modes[0], row));
  const modes = known.modes.with(0, { name: known.modes[0].name, labels });
  return storedTensor(store, { shape: known.shape.with(0, labels.length), modes, dense: tensor.dense, warnings });
}
