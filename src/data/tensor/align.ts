// Restates a tensor in the rows of another's modes, by label, so that a model of that one applies to it.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { counted, shown } from '../../wording.ts';
import { BlockStore } from '../store/block-store.ts';
import { labelOf, type Nonzeros, rowFinder, type StoredTensor, storedTensor } from '../store/tensor.ts';

type Modes = Pick<StoredTensor, 'shape' | 'modes'>;

/** The rows of the first mode that some entry names. */
async function presentRows(comm: Communicator, tensor: StoredTensor): Promise<number[]> {
  const present = new Uint8Array(tensor.shape[0]);
  for (const { indices } of tensor.blocks()) for (let k = 0; k < indices[0].length; k++) present[indices[0][k]] = 1;
  await comm.allreduceInto(present, 'max');
  const rows: number[] = [];
  for (let row = present.indexOf(1); row >= 0; row = present.indexOf(1, row + 1)) rows.push(row);
  return rows;
}

/** An entry with an unknown label becomes a zero in the first cell. `lost` counts those, by the mode to blame. */
function translate(
  { indices, values }: Nonzeros,
  maps: Int32Array[],
  lost: Float64Array,
): [...Int32Array[], Float64Array] {
  const kept = Float64Array.from(values);
  const rows = maps.map((map, mode) => {
    const translated = new Int32Array(values.length);
    for (let k = 0; k < values.length; k++) {
      translated[k] = Math.max(0, map[indices[mode][k]]);
      if (map[indices[mode][k]] >= 0 || kept[k] === 0) continue;
      lost[mode]++;
      kept[k] = 0;
    }
    return translated;
  });
  return [...rows, kept];
}

/** The first mode becomes the entities that occur. Entries with a label that `known` lacks are left out, with a warning. */
export async function alignTensor(comm: Communicator, tensor: StoredTensor, known: Modes): Promise<StoredTensor> {
  if (tensor.shape.length !== known.shape.length) {
    const modes = `the tensor has ${tensor.shape.length} modes but the model has ${known.shape.length}`;
    throw new RankwiseError('input', `${modes}; give data of the kind that was fitted`);
  }
  const present = await presentRows(comm, tensor);
  const maps = tensor.shape.map((size, mode) => {
    if (mode === 0) return new Int32Array(size);
    const find = rowFinder(known.modes[mode], known.shape[mode]);
    return Int32Array.from({ length: size }, (_, row) => find(labelOf(tensor.modes[mode], row)));
  });
  for (const [place, row] of present.entries()) maps[0][row] = place;

  const store = new BlockStore(tensor.budget);
  const lost = new Float64Array(maps.length);
  for (const block of tensor.blocks()) store.append(translate(block, maps, lost), undefined);
  await comm.allreduceInto(lost, 'sum');
  const warnings = [...tensor.warnings];
  for (const [mode, count] of lost.entries()) {
    const name = shown(known.modes[mode].name);
    if (count > 0) warnings.push(`left out ${counted(count, 'row')} whose label of ${name} the model has not seen`);
  }
  const entities = { name: known.modes[0].name, labels: present.map((row) => labelOf(tensor.modes[0], row)) };
  return storedTensor(store, {
    shape: known.shape.with(0, present.length),
    modes: known.modes.with(0, entities),
    warnings,
  });
}
