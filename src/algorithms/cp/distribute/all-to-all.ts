// The all-to-all of one round of entries. Long messages go straight to their ranks. Short ones among many ranks are
// forwarded as in Bruck's algorithm, so that a rank talks to ⌈lg p⌉ others in place of p − 1.
import type { Communicator } from '../../../communicator.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { joined } from './joined.ts';
import type { Round } from './rounds.ts';

/** A message is copied as it is sent, and a long one would be copied to fresh pages. */
const MESSAGE_WORDS = 2 ** 18;
const MAX_RANKS_ALWAYS_DIRECT = 16;
/** Below this many words for each pair of ranks, a message costs more than forwarding its bytes lg p times. */
const MIN_DIRECT_WORDS = 4096;

/** Room for so many records for each rank, end to end. */
function buffersFor(
  counts: readonly number[],
  words: number,
  space: Workspace,
): { all: Int32Array; buffers: Int32Array[] } {
  const all = space.allocate(Int32Array, words * counts.reduce((sum, count) => sum + count));
  let end = 0;
  const buffers = counts.map((count) => {
    end += words * count;
    return all.subarray(end - words * count, end);
  });
  return { all, buffers };
}

function partsOf(buffer: Int32Array): Int32Array[] {
  const length = Math.ceil(buffer.length / MESSAGE_WORDS);
  return Array.from({ length }, (_, part) => buffer.subarray(part * MESSAGE_WORDS, (part + 1) * MESSAGE_WORDS));
}

async function sendInParts(comm: Communicator, buffer: Int32Array, dest: number): Promise<void> {
  for (const part of partsOf(buffer)) await comm.send(part, dest);
}

async function direct(
  comm: Communicator,
  round: Round,
  words: number,
  inbox: Workspace,
  outbox: Workspace,
): Promise<Int32Array> {
  const arriving = buffersFor(await comm.alltoall(round.counts), words, inbox);
  const leaving = buffersFor(round.counts.with(comm.rank, 0), words, outbox);
  round.write(leaving.buffers.with(comm.rank, arriving.buffers[comm.rank]));
  const transfers: Promise<unknown>[] = [];
  for (let step = 1; step < comm.size; step++) {
    const other = (comm.rank + step) % comm.size;
    for (const part of partsOf(arriving.buffers[other])) transfers.push(comm.recvInto(part, other));
    transfers.push(sendInParts(comm, leaving.buffers[other], other));
  }
  await Promise.all(transfers);
  return arriving.all;
}

async function forwarded(
  comm: Communicator,
  round: Round,
  words: number,
  inbox: Workspace,
  outbox: Workspace,
): Promise<Int32Array> {
  const { rank, size } = comm;
  const { buffers } = buffersFor(round.counts, words, outbox);
  round.write(buffers);
  // By how far up the ring they have yet to go. Each step clears the lowest bit of that distance.
  let held = [...buffers.slice(rank), ...buffers.slice(0, rank)];
  for (let step = 1; step < size; step *= 2) {
    const leaving = held.filter((_, index) => index % 2 === 1);
    const message = joined([Int32Array.from(leaving, ({ length }) => length), ...leaving]);
    const received = await comm.sendrecv(message, (rank + step) % size, (rank - step + size) % size);
    let end = leaving.length;
    held = held
      .filter((_, index) => index % 2 === 0)
      .map((staying, index) => {
        const length = index < leaving.length ? received[index] : 0;
        end += length;
        return joined([staying, received.subarray(end - length, end)]);
      });
  }
  return inbox.copy(held[0]);
}

/** This rank's records of one round, in `inbox`. `wordsPerRank` is about how many each rank has in all. */
export async function allToAll(
  comm: Communicator,
  round: Round,
  words: number,
  wordsPerRank: number,
  inbox: Workspace,
): Promise<Int32Array> {
  const isDirect = comm.size <= MAX_RANKS_ALWAYS_DIRECT || wordsPerRank / comm.size >= MIN_DIRECT_WORDS;
  const outbox = new Workspace();
  try {
    return await (isDirect ? direct : forwarded)(comm, round, words, inbox, outbox);
  } finally {
    outbox.release();
  }
}
