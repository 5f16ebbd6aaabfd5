import { ARRAY_TYPES } from '../typed-array.ts';
import { Kind, type Payload, typeCodeOf } from './payload.ts';

/** In a receive: any source, or any tag. */
export const WILDCARD = -1;

/** What a receive is matched by. */
export interface Label {
  /** Names one communicator's messages, or its collectives'. */
  context: string;
  tag: number;
  /** For a collective: its name and arguments, as the sender called it. */
  signature: string;
}

/** What goes ahead of a message's bytes. */
export interface Envelope extends Label {
  kind: number;
  /** Each part's index in ARRAY_TYPES. */
  types: number[];
  /** Each part's number of elements. */
  lengths: number[];
}

export function envelopeOf({ context, tag, signature }: Label, { kind, parts }: Payload): Envelope {
  // Most messages have one part, and `map` is slow beside the rest of a short one.
  const types = parts.length === 1 ? [typeCodeOf(parts[0])] : parts.map(typeCodeOf);
  const lengths = parts.length === 1 ? [parts[0].length] : parts.map((part) => part.length);
  return { context, tag, signature, kind, types, lengths };
}

/** Checks an envelope that came from another process. */
export function checkEnvelope({ context, tag, signature, kind, types, lengths }: Envelope): Envelope {
  const known = kind >= 0 && kind <= Kind.ndarray && types.length > 0 && types.length === lengths.length;
  if (known && types.every((type, i) => type in ARRAY_TYPES && Number.isSafeInteger(lengths[i]) && lengths[i] >= 0))
    return { context, tag, signature, kind, types, lengths };
  throw new Error('an envelope is malformed');
}

export function bytesIn({ types, lengths }: Envelope): number {
  let bytes = 0;
  for (let i = 0; i < types.length; i++) bytes += lengths[i] * ARRAY_TYPES[types[i]].BYTES_PER_ELEMENT;
  return bytes;
}

export function holdsArray({ kind }: Envelope): boolean {
  return kind === Kind.array || kind === Kind.buffer;
}

/** Such as `Float64Array(3)`. */
export function describeContent(envelope: Envelope): string {
  if (holdsArray(envelope)) return `${ARRAY_TYPES[envelope.types[0]].name}(${envelope.lengths[0]})`;
  return envelope.kind === Kind.number ? 'a number' : envelope.kind === Kind.ndarray ? 'an ndarray' : 'a plain value';
}
