// A pass sends each rank a line for every column, however few entries it has. Past a point, more ranks therefore add
// traffic and save next to no time, and the rows are better moved, once, to the first rank of each group.

import type { Communicator } from '../../../communicator.ts';
import type { Fault } from '../../../data/files/first-fault.ts';
import { faultOf } from '../../../data/files/first-fault.ts';
import { RankwiseError } from '../../../errors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import type { SparseRows } from '../../../linalg/sparse/sparse-rows.ts';
import { sliceSparseRows } from '../../../linalg/sparse/sparse-rows.ts';
import type { Checkpointer } from '../../fit-controls.ts';
import type { PcaOptions } from '../options.ts';
import type { RowSource } from './row-source.ts';
import { storeRows } from './row-source.ts';

const MIN_RANKS = 8;
/** A rank is worth its traffic if it has this many entries for each column, or this many components to keep orthogonal. */
const ENTRIES_PER_COLUMN = 12;
const COMPONENTS_PER_RANK = 8;

/** What rank 0 tells the waiting ranks. They take part in checkpoints, which are collective over the whole job. */
type Notice<T> = { call: keyof Checkpointer } | { result: T } | { fault: Fault };

/** Collective: how many ranks' rows one rank is to take. */
async function groupSize(comm: Communicator, rows: RowSource, components: number): Promise<number> {
  if (comm.size <= MIN_RANKS) return 1;
  let entries = 0;
  for (const block of rows.isDense ? [] : rows.blocks()) entries += block.values.length;
  const all = await comm.allgather({ entries, columns: rows.isDense ? 0 : rows.columns });
  const [{ columns }] = all;
  if (columns === 0 || all.some((rank) => rank.columns !== columns)) return 1;
  const total = all.reduce((sum, rank) => sum + rank.entries, 0);
  const useful = total / columns / ENTRIES_PER_COLUMN + components / COMPONENTS_PER_RANK;
  return Math.max(1, Math.floor(comm.size / Math.max(MIN_RANKS / 2, useful)));
}

/** Collective: the rows of the group that starts at this rank, if one does. */
async function moveRows(
  comm: Communicator,
  space: Workspace,
  rows: RowSource,
  size: number,
): Promise<RowSource | undefined> {
  const group = await comm.split(Math.floor(comm.rank / size));
  const copies = Array.from(rows.blocks() as Iterable<SparseRows>, (block) => {
    const { starts, indices, values } = sliceSparseRows(block, 0, block.rows);
    return { rows: block.rows, columns: rows.columns, starts, indices: indices.slice(), values: values.slice() };
  });
  const all = await group.gather(copies, 0);
  await group.free();
  return all && storeRows(space, { columns: rows.columns, isDense: false, blocks: () => all.flat() }, rows.budget);
}

/** Collective: runs `work` on as many of the ranks as the rows repay, and gives rank 0's result to the others. */
export async function onUsefulRanks<T>(
  comm: Communicator,
  space: Workspace,
  rows: RowSource,
  options: PcaOptions,
  work: (comm: Communicator, rows: RowSource, options: PcaOptions) => Promise<T>,
): Promise<T> {
  const { checkpoint, components = 1, mixture = 1 } = options;
  const size = await groupSize(comm, rows, components * mixture);
  if (size === 1) return work(comm, rows, options);
  const moved = await moveRows(comm, space, rows, size);
  const team = await comm.split(Number(moved === undefined));
  const tell = (notice?: Notice<T>): Promise<Notice<T>> => comm.bcast(notice, 0);
  let outcome: Notice<T> | undefined;
  if (moved) {
    const relayed: Checkpointer | undefined = checkpoint && {
      restore: <State>() => tell({ call: 'restore' }).then(() => checkpoint.restore<State>()),
      offer: (snapshot) => tell({ call: 'offer' }).then(() => checkpoint.offer(snapshot)),
    };
    outcome = await work(team, moved, { ...options, checkpoint: relayed }).then(
      (result) => ({ result }),
      (error) => ({ fault: faultOf(error) }),
    );
    // A fault that is one rank's alone must end the job now: rank 0 may be waiting for that rank.
    if ('fault' in outcome && comm.rank > 0) {
      tell().catch(() => {});
      throw new RankwiseError(outcome.fault.code, outcome.fault.message);
    }
  }
  for (;;) {
    const notice = await tell(outcome);
    if ('result' in notice) return team.free().then(() => notice.result);
    if ('fault' in notice) throw new RankwiseError(notice.fault.code, notice.fault.message);
    await (notice.call === 'offer' ? checkpoint?.offer(() => undefined) : checkpoint?.restore());
  }
}
