import { decodeMessage, encodeMessage } from '../../protobuf.ts';

/** The Greeting of proto/rank.proto. */
export interface Greeting {
  receiver: number;
  proof: Uint8Array;
}

export function encodeGreeting(greeting: Greeting): Buffer {
  return Buffer.concat(encodeMessage('Greeting', greeting).pieces);
}

export function decodeGreeting(bytes: Buffer): Greeting {
  return decodeMessage('Greeting', bytes) as unknown as Greeting;
}
