// Finds the right rows of each left key. Every key has a home rank, by its hash: the right table registers its rows
// there, and the left table asks there. Three all-to-alls, which carry keys and row numbers and no other cells.
import type { Communicator } from '../communicator.ts';
import { onEveryRank } from '../data/files/first-fault.ts';
import { RankwiseError } from '../errors.ts';
import { checkKeyCount, LocalKeys, shownKey } from './join-keys.ts';
import type { NamedTable } from './named-table.ts';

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

type Directory = Map<string, number | number[]>;

/** By the FNV-1a hash. */
function homeOf(key: string, ranks: number): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return (hash >>> 8) % ranks;
}

function listsFor<T>(comm: Communicator): T[][] {
  return Array.from({ length: comm.size }, () => []);
}

/** Collective: the right rows of the keys whose home is this rank, and the first row among them that repeats a key. */
async function register(comm: Communicator, right: NamedTable, columns: readonly string[]) {
  const local = new LocalKeys(right, columns);
  const [keys, rows] = [listsFor<string>(comm), listsFor<number>(comm)];
  await onEveryRank(comm, () => {
    for (const block of right.table.blocks()) {
      for (const [row, number] of local.numbersOf(block).entries()) {
        if (number < 0) continue;
        const home = homeOf(local.keys[number], comm.size);
        keys[home].push(local.keys[number]);
        rows[home].push(block.firstRow + row);
      }
    }
  });
  const arrivals = await comm.alltoall(keys.map((list, home) => ({ keys: list, rows: Float64Array.from(rows[home]) })));

  const directory: Directory = new Map();
  let repeat: Repeat | undefined;
  await onEveryRank(comm, () => {
    for (const arrival of arrivals) {
      for (const [index, key] of arrival.keys.entries()) {
        const [row, known] = [arrival.rows[index], directory.get(key)];
        if (typeof known === 'number') repeat ??= { key, first: known, second: row };
        if (Array.isArray(known)) known.push(row);
        else directory.set(key, known === undefined ? row : [known, row]);
        checkKeyCount(directory.size, right.name);
      }
    }
  });
  return { directory, repeat };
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
      'match both; remove one, add a column to --on, or pass --allow-repeated-keys to get a row for each match',
  );
}

function answer(directory: Directory, keys: readonly string[]): Matches {
  const starts = new Float64Array(keys.length + 1);
  const rows: number[] = [];
  for (const [index, key] of keys.entries()) {
    const found = directory.get(key) ?? [];
    if (typeof found === 'number') rows.push(found);
    else for (const row of found) rows.push(row);
    starts[index + 1] = rows.length;
  }
  return { starts, rows: Float64Array.from(rows) };
}

/** Collective: the matches of this rank's left keys. */
export async function findMatches(
  comm: Communicator,
  leftKeys: readonly string[],
  right: NamedTable,
  rightColumns: readonly string[],
  allowRepeats: boolean,
): Promise<Matches> {
  const { directory, repeat } = await register(comm, right, rightColumns);
  if (!allowRepeats) await refuseRepeats(comm, right, repeat);

  const homes = Int32Array.from(leftKeys, (key) => homeOf(key, comm.size));
  const questions = listsFor<string>(comm);
  for (const [number, key] of leftKeys.entries()) questions[homes[number]].push(key);
  const answers = await comm.alltoall((await comm.alltoall(questions)).map((keys) => answer(directory, keys)));

  const starts = new Float64Array(leftKeys.length + 1);
  const rows = new Float64Array(answers.reduce((sum, found) => sum + found.rows.length, 0));
  const answered = new Int32Array(comm.size);
  for (const [number, home] of homes.entries()) {
    const [found, index] = [answers[home], answered[home]++];
    let end = starts[number];
    for (let at = found.starts[index]; at < found.starts[index + 1]; at++) rows[end++] = found.rows[at];
    starts[number + 1] = end;
  }
  return { starts, rows };
}
