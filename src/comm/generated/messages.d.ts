// The part of messages.js that is used. `npm run build` generates that file from proto/.
import type { Writer } from 'protobufjs/minimal.js';

interface Codec {
  encode(message: object, writer?: Writer): Writer;
  /** Throws if the bytes are malformed. Fields that have their default values are on the result's prototype. */
  decode<Message>(bytes: Uint8Array): Message;
}

export const rankwise: Record<'Control' | 'Greeting' | 'Frame' | 'Envelope', Codec>;
