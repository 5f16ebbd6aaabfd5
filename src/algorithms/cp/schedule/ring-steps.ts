// The plan of ring.ts: for each stratum, the blocks that a rank works on and the slices that it sends and receives.
//
// A rank keeps a copy of the slices that it owns, so a factor's slice is never sent back to its owner, and the owner's
// partial MTTKRP is never sent away.
import { type Layout, QUARTERS } from './layout.ts';

/** A slice that leaves, and the one of the same mode that takes its place. */
export interface Item {
  kind: 'factor' | 'mttkrp';
  mode: number;
  /** Numbers of rows. */
  leaving: number;
  arriving: number;
  /** Whether the slice that leaves, and the one that arrives, is the rank's own. */
  fromOwner: boolean;
  toOwner: boolean;
}

export interface Message {
  dest: number;
  source: number;
  items: Item[];
}

/** A block's work, and the messages that travel meanwhile. The last step has no block. */
export interface RingStep {
  blocks: number[];
  /** For each mode, whether the block's slice is the rank's own. */
  isOwn: boolean[];
  messages: Message[];
}

/** `strata` starts with 0. `occupied` has the rank's blocks that have nonzeros. */
export function planRing(layout: Layout, strata: readonly number[], occupied: ReadonlySet<number>): RingStep[] {
  const { schedule, slicings, rank, slices } = layout;
  if (rank >= slices) return [{ blocks: [], isOwn: [], messages: [] }];
  const blocks = [...strata, 0].map((stratum) => schedule.block(stratum, rank));
  const steps = blocks.map((block, step): RingStep => {
    const blocks = Array.from({ length: step < strata.length ? QUARTERS : 0 }, (_, k) => strata[step] * QUARTERS + k);
    const isOwn = block.map((slice) => slice === rank);
    return { blocks: blocks.filter((block) => occupied.has(block)), isOwn, messages: [] };
  });

  for (const mode of schedule.moving) {
    const moves = [...strata.keys()].filter((step) => blocks[step][mode] !== blocks[step + 1][mode]);
    for (const step of moves) {
      const [from, to] = [blocks[step][mode], blocks[step + 1][mode]];
      // One place, unless empty strata are being skipped.
      const by = (to - from + slices) % slices;
      const ends = { dest: (rank - by + slices) % slices, source: (rank + by) % slices };
      const { lengths } = slicings[mode];
      const sizes = { leaving: lengths[from], arriving: lengths[to] };
      const move = { mode, ...sizes, fromOwner: from === rank, toOwner: to === rank };
      if (!move.toOwner) post(steps[step === moves[0] ? 0 : step], ends, { kind: 'factor', ...move });
      if (!move.fromOwner)
        post(steps[step === moves.at(-1) ? strata.length : step + 1], ends, { kind: 'mttkrp', ...move });
    }
  }
  return steps;
}

function post({ messages }: RingStep, ends: Omit<Message, 'items'>, item: Item): void {
  const message = messages.find(({ dest }) => dest === ends.dest);
  if (message) message.items.push(item);
  else messages.push({ ...ends, items: [item] });
}
