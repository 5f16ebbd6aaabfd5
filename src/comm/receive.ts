import { RankwiseError } from '../errors.ts';
import { copyInto, type TypedArray, typeOf } from '../typed-array.ts';
import { recycleArray } from './array-pool.ts';
import { describeContent, type Envelope, holdsArray, WILDCARD } from './envelope.ts';
import type { Link } from './linked-list.ts';
import { type Payload, typeCodeOf } from './payload.ts';

/** Which messages a receive takes. Sources are ranks of the whole job. */
export interface Pattern {
  context: string;
  source: number;
  tag: number;
}

/** A message that has arrived, or has begun to. */
export interface Arrival extends Payload {
  readonly source: number;
  readonly envelope: Envelope;
  /** Whether its part is the receive's own buffer. */
  readonly direct: boolean;
  /** If set, the bytes that arrive are passed to this, piece by piece, with the same piece of the part. */
  readonly combine: CombineInto | undefined;
  complete: boolean;
  receive: Receive | undefined;
  link: Link<Arrival> | undefined;
}

/** Folds received elements into as many of the receiver's own. */
export type CombineInto = (own: TypedArray, received: TypedArray) => void;

/** A receive that has been posted. */
export class Receive {
  settled = false;
  private outcome: Arrival | Error | undefined;
  private onSettled: (() => void) | undefined;

  constructor(
    readonly pattern: Pattern,
    readonly order: number,
    readonly into: TypedArray | undefined,
    readonly combine: CombineInto | undefined,
  ) {}

  /** Once it is settled: its message. Throws if that did not fit. */
  result(): Arrival {
    if (this.outcome instanceof Error) throw this.outcome;
    return this.outcome as Arrival;
  }

  promise(): Promise<Arrival> {
    return new Promise((resolve, reject) => {
      this.onSettled = () => (this.outcome instanceof Error ? reject(this.outcome) : resolve(this.outcome as Arrival));
      if (this.settled) this.onSettled();
    });
  }

  settle(outcome: Arrival | Error): void {
    this.settled = true;
    this.outcome = outcome;
    this.onSettled?.();
  }
}

export function matches(pattern: Pattern, source: number, { context, tag }: Envelope): boolean {
  return (
    pattern.context === context &&
    (pattern.source === WILDCARD || pattern.source === source) &&
    (pattern.tag === WILDCARD || pattern.tag === tag)
  );
}

export function fits(envelope: Envelope, into: TypedArray): boolean {
  return holdsArray(envelope) && envelope.types[0] === typeCodeOf(into) && envelope.lengths[0] <= into.length;
}

export function deliver(arrival: Arrival, receive: Receive): void {
  const { envelope, source, parts } = arrival;
  const { into, combine } = receive;
  if (into && !arrival.direct) {
    if (!fits(envelope, into)) {
      const buffer = `${typeOf(into).name}(${into.length})`;
      const message = `rank ${source} sent ${describeContent(envelope)}, which does not fit the receiving ${buffer}`;
      receive.settle(new RankwiseError('mismatch', message));
      return;
    }
    (combine ?? copyInto)(into, parts[0]);
    recycleArray(parts[0]);
  }
  receive.settle(arrival);
}
