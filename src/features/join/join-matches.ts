// Finds the right rows of each left key. Every key has a home rank, by its hash: the right table registers its rows
// there, and the left table asks there. Three all-to-alls, which carry keys and row numbers and no other cells.
import type { Communicator } from '../../communicator.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import type { NamedTable } from '../table/named-table.ts';
import { concatenateRows } from './fetch-rows.ts';
import { type LocalKeys, shownKey } from './join-keys.ts';
import { concatenateKeys, KeyDirectory, type KeyList, keyAt, partitionKeys } from './key-lists.ts';

/** Key k matches the right rows `rows[starts[k]]` up to `rows[starts[k + 1]]`, which ascend. */
export interface Matches {
  starts: Float64Array;
  rows: Float64Array;
}

interface Repeat {
  key: string;
  first: number;
  second: number;
}

/** The right rows whose keys have their home on this rank, in order. */
interface Register {
  keys: KeyList;
  rows: Float64Array;
  directory: KeyDirectory;
}

/** Collective. */
async function register(comm: Communicator, right: NamedTable, local: LocalKeys): Promise<Register> {
  const rowKeys: string[] = [];
  const rowNumbers: number[] = [];
  await onEveryRank(comm, () => {
    for (const block of right.table.blocks()) {
      const numbers = local.numbersOf(block);
      for (let row = 0; row < block.rows; row++) {
        if (numbers[row] < 0) continue;
        rowKeys.push(local.keys[numbers[row]]);
        rowNumbers.push(block.firstRow + row);
      }
    }
  });
  const { lists, homes } = partitionKeys(rowKeys, comm.size);
  const parts = lists.map((keys) => ({ keys, rows: new Float64Array(keys.hashes.length) }));
  const filled = new Int32Array(comm.size);
  for (let index = 0; index < homes.length; index++)
    parts[homes[index]].rows[filled[homes[index]]++] = rowNumbers[index];

  const arrivals = await comm.alltoall(parts);
  const keys = concatenateKeys(arrivals.map((arrival) => arrival.keys));
  return { keys, rows: concatenateRows(arrivals.map((arrival) => arrival.rows)), directory: new KeyDirectory(keys) };
}

function firstRepeat({ keys, rows, directory: { next } }: Register): Repeat | undefined {
  let first = -1;
  for (let key = 0; key < next.length; key++) if (next[key] >= 0 && (first < 0 || next[key] < next[first])) first = key;
  return first < 0 ? undefined : { key: keyAt(keys, first), first: rows[first], second: rows[next[first]] };
}

/** Collective: throws for the first row of the right table that repeats a key, if there is one. */
async function refuseRepeats(comm: Communicator, right: NamedTable, own: Repeat | undefined): Promise<void> {
  const repeats = (await comm.allgather(own)).filter((repeat) => repeat !== undefined);
  if (repeats.length === 0) return;
  const { key, first, second } = repeats.reduce((a, b) => (a.second < b.second ? a : b));
  const places: [row: number, place: string][] = [];
  for (const { firstRow, rows } of right.table.blocks()) {
    for (const row of [first, second]) {
      if (row >= firstRow && row < firstRow + rows) places.push([row, right.table.locate(row)]);
    }
  }
  const placeOf = new Map((await comm.allgather(places)).flat());
  throw new RankwiseError(
    'input',
    `${placeOf.get(second)}: the key ${shownKey(key)} is repeated from ${placeOf.get(first)}, so a left row would ` +
      `match both; remove one, add a column to ${option('on')}, or pass ${option('allowRepeats')} to get a row for each match`,
  );
}

function answer({ directory, rows }: Register, keys: KeyList): Matches {
  const starts = new Float64Array(keys.starts.length);
  const found: number[] = [];
  for (let key = 0; key < keys.hashes.length; key++) {
    for (let at = directory.find(keys, key); at >= 0; at = directory.next[at]) found.push(rows[at]);
    starts[key + 1] = found.length;
  }
  return { starts, rows: new Float64Array(found) };
}

/** Collective: the matches of this rank's left keys. */
export async function findMatches(
  comm: Communicator,
  leftKeys: readonly string[],
  right: NamedTable,
  rightKeys: LocalKeys,
  allowRepeats: boolean,
): Promise<Matches> {
  const registered = await register(comm, right, rightKeys);
  if (!allowRepeats) await refuseRepeats(comm, right, firstRepeat(registered));

  const { lists, homes } = partitionKeys(leftKeys, comm.size);
  const answers = await comm.alltoall((await comm.alltoall(lists)).map((keys) => answer(registered, keys)));

  const starts = new Float64Array(leftKeys.length + 1);
  const rows = new Float64Array(answers.reduce((sum, found) => sum + found.rows.length, 0));
  const answered = new Int32Array(comm.size);
  for (let number = 0; number < homes.length; number++) {
    const found = answers[homes[number]];
    const index = answered[homes[number]]++;
    let end = starts[number];
    for (let at = found.starts[index]; at < found.starts[index + 1]; at++) rows[end++] = found.rows[at];
    starts[number + 1] = end;
  }
  return { starts, rows };
}
