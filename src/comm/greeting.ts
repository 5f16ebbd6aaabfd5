import { loadWireTypes } from './wire-types.ts';

/** The Greeting of proto/rank.proto. */
export interface Greeting {
  receiver: number;
  proof: Uint8Array;
}

const type = loadWireTypes('rank').lookupType('Greeting');

export function encodeGreeting(greeting: Greeting): Buffer {
  return Buffer.from(type.encode(greeting).finish());
}

export function decodeGreeting(bytes: Buffer): Greeting {
  return type.decode(bytes) as unknown as Greeting;
}
