// The plan of a relay: what a rank works on at each step, and what it sends and receives meanwhile.
//
// A rank keeps its own slices, so a factor never travels back home and shares never travel away from it. A mode's
// first slice leaves at the start of the epoch and its last shares return at the end, where they join other messages.
import { type Layout, QUARTERS } from './layout.ts';

/** A slice that leaves, and the one of the same mode that takes its place. */
export interface Item {
  kind: 'factor' | 'shares';
  mode: number;
  /** Numbers of rows. */
  leaving: number;
  arriving: number;
  /** Whether the slice that leaves, and the one that arrives, is the rank's own. */
  fromHome: boolean;
  toHome: boolean;
}

export interface Message {
  dest: number;
  source: number;
  items: Item[];
}

/** A block's work, and the messages that travel meanwhile. The last leg has no block. */
export interface Leg {
  pieces: number[];
  /** For each mode, whether the block's slice is the rank's own. */
  isOwn: boolean[];
  messages: Message[];
}

/** `strata` starts with 0. `occupied` has the rank's pieces that have nonzeros. */
export function planLegs(layout: Layout, strata: readonly number[], occupied: ReadonlySet<number>): Leg[] {
  const { schedule, slicings, rank, slices } = layout;
  if (rank >= slices) return [{ pieces: [], isOwn: [], messages: [] }];
  const blocks = [...strata, 0].map((stratum) => schedule.block(stratum, rank));
  const legs = blocks.map((block, leg): Leg => {
    const pieces = Array.from({ length: leg < strata.length ? QUARTERS : 0 }, (_, k) => strata[leg] * QUARTERS + k);
    const isOwn = block.map((slice) => slice === rank);
    return { pieces: pieces.filter((piece) => occupied.has(piece)), isOwn, messages: [] };
  });

  for (const mode of schedule.moving) {
    const moves = [...strata.keys()].filter((leg) => blocks[leg][mode] !== blocks[leg + 1][mode]);
    for (const leg of moves) {
      const [from, to] = [blocks[leg][mode], blocks[leg + 1][mode]];
      // One place, unless empty strata are being skipped.
      const by = (to - from + slices) % slices;
      const ends = { dest: (rank - by + slices) % slices, source: (rank + by) % slices };
      const { lengths } = slicings[mode];
      const move = {
        mode,
        leaving: lengths[from],
        arriving: lengths[to],
        fromHome: from === rank,
        toHome: to === rank,
      };
      if (!move.toHome) post(legs[leg === moves[0] ? 0 : leg], ends, { kind: 'factor', ...move });
      if (!move.fromHome) post(legs[leg === moves.at(-1) ? strata.length : leg + 1], ends, { kind: 'shares', ...move });
    }
  }
  return legs;
}

function post({ messages }: Leg, ends: Omit<Message, 'items'>, item: Item): void {
  const message = messages.find(({ dest }) => dest === ends.dest);
  if (message) message.items.push(item);
  else messages.push({ ...ends, items: [item] });
}
