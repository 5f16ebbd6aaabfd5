// Explains a job in which every rank is waiting and no message is on its way.
import { type Call, mismatchError } from '../collectives/mismatch-check.ts';
import { RankwiseError } from '../errors.ts';

export interface Wait {
  what: string;
  site: string;
  /** For a collective: its communicator and its number there. Otherwise '' and 0. */
  context: string;
  sequence: number;
}

/** What one rank is waiting for. */
export interface Stall {
  returned: boolean;
  waits: Wait[];
  /** How many more waits there are. */
  unlisted: number;
  /** Messages that have arrived but fit no receive: often a wrong tag. */
  unreceived: string[];
}

function findMismatch(stalls: readonly Stall[]): RankwiseError | undefined {
  const seen = new Map<string, Call>();
  for (const [rank, { waits }] of stalls.entries()) {
    for (const { what, site, context, sequence } of waits.filter((wait) => wait.context !== '')) {
      const call = { rank, signature: what, site: () => site };
      const other = seen.get(`${context} ${sequence}`) ?? call;
      if (other.signature !== what) return mismatchError(sequence, [other, call]);
      seen.set(`${context} ${sequence}`, other);
    }
  }
  return undefined;
}

function describe({ returned, waits, unlisted, unreceived }: Stall): string {
  if (returned) return 'returned';
  const calls = waits.map(({ what, site }) => `${what}${site && ` at ${site}`}`).join(', and in ');
  const state = calls ? `waiting in ${calls}` : 'waiting for a promise that nothing can settle';
  const more = unlisted > 0 ? `, and in ${unlisted} more` : '';
  return state + more + (unreceived.length > 0 ? ` (not yet received: ${unreceived.join('; ')})` : '');
}

/** Such as `rank 2` or `ranks 0-3, 7`. */
function nameRanks(ranks: readonly number[]): string {
  const runs: number[][] = [];
  for (const rank of ranks) {
    const run = runs.at(-1);
    if (run?.at(-1) === rank - 1) run[1] = rank;
    else runs.push([rank]);
  }
  return `${ranks.length === 1 ? 'rank' : 'ranks'} ${runs.map((run) => run.join('-')).join(', ')}`;
}

/** `stalls` holds every rank's state, in rank order. */
export function stallError(stalls: readonly Stall[]): RankwiseError {
  const mismatch = findMismatch(stalls);
  if (mismatch) return new RankwiseError('mismatch', `deadlock: ${mismatch.message}`);

  // In a large job, ranks in the same state share a line.
  const lines = new Map<string, { state: string; ranks: number[] }>();
  for (const [rank, stall] of stalls.entries()) {
    const state = describe(stall);
    const key = stalls.length > 8 ? state : `${rank}`;
    lines.set(key, { state, ranks: [...(lines.get(key)?.ranks ?? []), rank] });
  }
  const returned = stalls.flatMap((stall, rank) => (stall.returned ? [rank] : []));
  const title =
    returned.length > 0
      ? `deadlock: ${nameRanks(returned)} returned while others still wait, and no message is on its way`
      : 'deadlock: every rank is waiting, and no message is on its way';
  const body = [...lines.values()].map(({ state, ranks }) => `  ${nameRanks(ranks)}: ${state}`);
  return new RankwiseError('deadlock', [title, ...body].join('\n'));
}
