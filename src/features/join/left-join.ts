// A left outer join in which neither table moves, and no rank holds the whole of the right one. Once the matches of
// the keys are known, the ranks fetch the right rows that their left rows need, in rounds of bounded size.
import type { Communicator } from '../../communicator.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import { BlockStore, type MemoryBudget } from '../../data/store/block-store.ts';
import type { StoredTable } from '../../data/table/stored-table.ts';
import type { TableBlock } from '../../data/table/table.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import type { JoinRule } from '../pipeline.ts';
import type { NamedTable } from '../table/named-table.ts';
import { type RowOrigins, TableBuilder } from '../table/rebuilt-table.ts';
import { type Cells, concatenateRows, placeAmong, RowFetcher } from './fetch-rows.ts';
import { keysOfTables, shownKey } from './join-keys.ts';
import { findMatches, type Matches } from './join-matches.ts';

/** The cells of the joined rows of one round, and of one block if keys repeat. */
const ROUND_CELLS = 2 * 2 ** 20;
const BLOCK_CELLS = 2 ** 18;
/** That fewer rows than this all lack a match may be chance, as when one new row is to be predicted. */
const FEW_ROWS = 5;
const NO_MATCH = Number.POSITIVE_INFINITY;

/** Joined rows that come from one left block. */
interface Piece {
  origin: RowOrigins;
  leftCells: Cells[];
  rightRows: Float64Array;
}

function gathered(cells: Cells, places: Int32Array): Cells {
  const result = cells instanceof Int32Array ? new Int32Array(places.length) : new Float64Array(places.length);
  for (let row = 0; row < places.length; row++) result[row] = cells[places[row]];
  return result;
}

/** A block's joined rows, whose left cells are copies. */
function* piecesOf(block: TableBlock, keys: Int32Array, { starts, rows }: Matches, most: number): Generator<Piece> {
  let places: number[] = [];
  let rightRows: number[] = [];
  const piece = (): Piece => {
    const isWhole = places.length === block.rows && places.every((place, row) => place === row);
    const origin = {
      firstRow: block.firstRow,
      rows: places.length,
      places: isWhole ? undefined : new Int32Array(places),
    };
    const leftCells = block.cells.map((cells) => (origin.places ? gathered(cells, origin.places) : cells.slice()));
    return { origin, leftCells, rightRows: new Float64Array(rightRows) };
  };
  for (let row = 0; row < block.rows; row++) {
    let at = keys[row] < 0 ? 0 : starts[keys[row]];
    const end = keys[row] < 0 ? 0 : starts[keys[row] + 1];
    do {
      if (places.length === Math.max(most, block.rows)) {
        yield piece();
        [places, rightRows] = [[], []];
      }
      places.push(row);
      rightRows.push(at < end ? rows[at] : NO_MATCH);
    } while (++at < end);
  }
  yield piece();
}

function distinctRows(pieces: readonly Piece[]): Float64Array {
  const all = concatenateRows(pieces.map(({ rightRows }) => rightRows));
  return all.sort().filter((row, index) => row !== NO_MATCH && row !== all[index - 1]);
}

/** Collective: counts the left rows with no match. It throws if that is all of them. */
async function unmatchedWarnings(
  comm: Communicator,
  [left, right]: NamedTable[],
  rule: JoinRule,
  own: { rows: number; example?: string },
): Promise<string[]> {
  const all = await comm.allgather(own);
  const rows = all.reduce((sum, found) => sum + found.rows, 0);
  if (rows === 0) return [];
  const key = all.find(({ example }) => example !== undefined)?.example;
  const example = key === undefined ? 'their keys are missing' : `the first has the key ${shownKey(key)}`;
  if (rows < left.table.totalRows || rows < FEW_ROWS) {
    return [
      `${counted(rows, 'row')} of ${left.name} had no match in ${right.name} (${example}), so the joined cells are missing`,
    ];
  }
  const samples = await comm.allgather(rule.on.flatMap((pair) => right.levels(pair.right)?.slice(0, 1) ?? []));
  const theirs = (samples.find((sample) => sample.length > 0) ?? ['']).map(shown).join(', ');
  const fault = `no row of ${left.name} has a match in ${right.name}: ${example}, and the keys there are like ${theirs}`;
  throw new RankwiseError('input', `${fault}; check ${option('on')}, and that both files spell their keys alike`);
}

/** Collective. It uses up the left table. The result has its columns, and then those that the rule takes from the right. */
export async function leftJoin(
  comm: Communicator,
  left: NamedTable,
  right: NamedTable,
  rule: JoinRule,
  { budget, legacyTypes }: { budget: MemoryBudget; legacyTypes?: boolean },
): Promise<StoredTable> {
  const [leftKeys, rightKeys] = await keysOfTables(comm, [left, right], rule.on, !legacyTypes);
  await onEveryRank(comm, () => {
    for (const block of left.table.blocks()) leftKeys.numbersOf(block);
  });
  const matches = await findMatches(comm, leftKeys.keys, right, rightKeys, rule.allowRepeats);
  const fetcher = await RowFetcher.open(
    comm,
    right,
    rule.columns.map((column) => column.right),
  );
  const columns = [
    ...left.table.columns,
    ...rule.columns.map(({ name, right: own }) => ({ ...right.column(own), name })),
  ];

  const unmatched: { rows: number; example?: string } = { rows: 0 };
  function* allPieces(): Generator<Piece> {
    for (const block of left.table.drain()) {
      const keys = leftKeys.numbersOf(block);
      for (const key of keys) {
        if (key >= 0 && matches.starts[key] < matches.starts[key + 1]) continue;
        unmatched.rows++;
        unmatched.example ??= leftKeys.keys[key];
      }
      yield* piecesOf(block, keys, matches, Math.ceil(BLOCK_CELLS / columns.length));
    }
  }

  const builder = new TableBuilder(new BlockStore<RowOrigins>(budget), columns);
  try {
    const pieces = allPieces();
    let next = pieces.next();
    while ((await comm.allreduce(Number(!next.done), 'max')) > 0) {
      const round: Piece[] = [];
      for (let cells = 0; !next.done && cells < ROUND_CELLS; next = pieces.next()) {
        round.push(next.value);
        cells += next.value.origin.rows * columns.length;
      }
      const rows = distinctRows(round);
      const fetched = await fetcher.fetch(rows);
      await onEveryRank(comm, () => {
        for (const { origin, leftCells, rightRows } of round) {
          const places = new Int32Array(origin.rows).map((_, row) => placeAmong(rows, rightRows[row]));
          builder.append([...leftCells, ...fetched.map((cells) => gathered(cells, places))], origin);
        }
      });
    }
    const warnings = await unmatchedWarnings(comm, [left, right], rule, unmatched);
    return await builder.finish(comm, left.table, [...left.table.warnings, ...right.table.warnings, ...warnings]);
  } catch (error) {
    builder.store.release();
    throw error;
  }
}
