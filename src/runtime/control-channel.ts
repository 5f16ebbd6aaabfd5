import type { Readable, Writable } from 'node:stream';
import { rankwise } from '../comm/generated/messages.js';
import { RankwiseError } from '../errors.ts';
import type { Downward, Upward } from './control-messages.ts';

/** The limit of Protocol Buffers. */
const MAX_BYTES = 2 ** 31 - 1;
const LENGTH_BYTES = 4;

/** Sends a message that is for, or from, one rank. Messages about a whole host say rank 0. */
export type Send<Message> = (message: Message, rank?: number) => void;
export type Receive<Message> = (message: Message, rank: number) => void;

export function controlWriter<Message extends Upward | Downward>(output: Writable): Send<Message> {
  return (message, rank = 0) => {
    const bytes = rankwise.Control.encode({ rank, [message.kind]: message }).finish();
    if (bytes.length > MAX_BYTES) throw new RankwiseError('limit', 'a result or a checkpoint is over 2 GiB');
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(bytes.length);
    if (output.writable) output.write(Buffer.concat([length, bytes]));
  };
}

/** A decoded message as plain objects, whose fields are their own even where they have default values. */
function withDefaults(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map(withDefaults);
  const plain: Record<string, unknown> = {};
  for (const key in value) plain[key] = withDefaults(Reflect.get(value, key));
  return plain;
}

function decode<Message>(bytes: Buffer): [Message, number] {
  const control = rankwise.Control.decode<{ rank: number; body?: string }>(bytes);
  const kind = control.body;
  if (kind === undefined) throw new Error('a control message has no body');
  return [{ ...(withDefaults(Reflect.get(control, kind)) as Message), kind }, control.rank];
}

/** Passes on each message of a stream. One that is malformed destroys the stream with an error. */
export function readControl<Message extends Upward | Downward>(input: Readable, receive: Receive<Message>): void {
  let chunks: Buffer[] = [];
  let held = 0;
  let needed = LENGTH_BYTES;
  input.on('data', (chunk: Buffer) => {
    chunks.push(chunk);
    held += chunk.length;
    if (held < needed) return;
    let rest = chunks.length === 1 ? chunk : Buffer.concat(chunks);
    for (;;) {
      needed = LENGTH_BYTES + (rest.length < LENGTH_BYTES ? 0 : rest.readUInt32BE(0));
      if (rest.length < needed) break;
      let decoded: [Message, number];
      try {
        decoded = decode(rest.subarray(LENGTH_BYTES, needed));
      } catch (error) {
        input.destroy(error as Error);
        return;
      }
      rest = rest.subarray(needed);
      receive(...decoded);
    }
    chunks = rest.length > 0 ? [rest] : [];
    held = rest.length;
  });
}
