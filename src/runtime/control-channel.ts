import type { Readable, Writable } from 'node:stream';
import { decodeMessage, encodeMessage } from '../comm/protobuf.ts';
import { RankwiseError } from '../errors.ts';
import type { Downward, Upward } from './control-messages.ts';

/** The limit of Protocol Buffers. */
const MOST_BYTES = 2 ** 31 - 1;
const LENGTH_BYTES = 4;

/** Sends a message that is for, or from, one rank. Messages about a whole host say rank 0. */
export type Send<Message> = (message: Message, rank?: number) => void;
export type Receive<Message> = (message: Message, rank: number) => void;

export function controlWriter<Message extends Upward | Downward>(output: Writable): Send<Message> {
  return (message, rank = 0) => {
    const { pieces, bytes } = encodeMessage('Control', { rank, [message.kind]: message });
    if (bytes > MOST_BYTES) throw new RankwiseError('limit', 'a result or a checkpoint is over 2 GiB');
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(bytes);
    if (output.writable) output.write(Buffer.concat([length, ...pieces]));
  };
}

function decode<Message>(bytes: Buffer): [Message, number] {
  const { rank, body, ...bodies } = decodeMessage('Control', bytes);
  if (typeof body !== 'string') throw new Error('a control message has no body');
  return [{ ...(bodies[body] as Message), kind: body }, rank as number];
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
