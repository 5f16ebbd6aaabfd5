// Checks that ranks agree on each collective. Every message of one carries the sender's call, as text, and
// its number in the communicator's sequence. That is compared with this rank's call of the same number,
// whichever of the two comes first.
import type { Envelope } from '../comm/envelope.ts';
import { RankwiseError } from '../errors.ts';

/** How many of its latest calls a rank remembers. A stray message for an older one is caught at the end of the job. */
const REMEMBERED = 512;

/** One rank's call of a collective. */
export interface Call {
  rank: number;
  signature: string;
  /** The script's file and line, where known. */
  site?: () => string;
}

export function mismatchError(sequence: number, calls: Call[]): RankwiseError {
  const lines = calls
    .toSorted((a, b) => a.rank - b.rank)
    .map(({ rank, signature, site }) => `  rank ${rank} called ${signature}${site?.() ? ` at ${site()}` : ''}`);
  return new RankwiseError('mismatch', [`ranks disagree on collective number ${sequence + 1}:`, ...lines].join('\n'));
}

/** This rank's calls on one communicator. */
export class CallHistory {
  /** How many there have been, which is the number of the next. */
  count = 0;
  readonly latest: Call[] = [];
}

export class MismatchCheck {
  /** Calls that other ranks have made and this one has not, by context and number. */
  private readonly ahead = new Map<string, Call>();
  /** A history belongs to its communicator, and goes when a script no longer refers to that. */
  private readonly own = new Map<string, WeakRef<CallHistory>>();
  private readonly collected = new FinalizationRegistry<string>((context) => this.forget(context));

  forget(context: string): void {
    const history = this.own.get(context)?.deref();
    if (history) this.collected.unregister(history);
    this.own.delete(context);
  }

  /** Records this rank's next call. Throws if another rank has made a different one. */
  enter(context: string, history: CallHistory, call: Call): void {
    const sequence = history.count++;
    history.latest[sequence % REMEMBERED] = call;
    if (sequence === 0) {
      this.own.set(context, new WeakRef(history));
      this.collected.register(history, context, history);
    }
    if (this.ahead.size === 0) return;

    const key = `${context} ${sequence}`;
    const other = this.ahead.get(key);
    this.ahead.delete(key);
    if (other && other.signature !== call.signature) throw mismatchError(sequence, [call, other]);
  }

  /** Throws if a message comes from a different call than the one known under its number. */
  check(source: number, { context, tag: sequence, signature }: Envelope): void {
    if (signature === '') return;
    const history = this.own.get(context)?.deref();
    let known: Call | undefined;
    if (history && sequence < history.count) {
      if (history.count - sequence <= REMEMBERED) known = history.latest[sequence % REMEMBERED];
    } else {
      const key = `${context} ${sequence}`;
      known = this.ahead.get(key);
      if (!known) this.ahead.set(key, { rank: source, signature });
    }
    if (known && known.signature !== signature) throw mismatchError(sequence, [known, { rank: source, signature }]);
  }
}
