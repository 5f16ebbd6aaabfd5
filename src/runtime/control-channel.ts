import type { Readable, Writable } from 'node:stream';
import { loadWireTypes } from '../comm/wire-types.ts';
import { RankwiseError } from '../errors.ts';
import type { Downward, Upward } from './control-messages.ts';

/** Also what protobufjs can encode. */
const MOST_BYTES = 2 ** 31 - 1;
const LENGTH_BYTES = 4;

const control = loadWireTypes('control').lookupType('Control');

/** Sends a message that is for, or from, one rank. Messages about a whole host say rank 0. */
export type Send<Message> = (message: Message, rank?: number) => void;
export type Receive<Message> = (message: Message, rank: number) => void;

export function controlWriter<Message extends Upward | Downward>(output: Writable): Send<Message> {
  return (message, rank = 0) => {
    const writer = control.encode({ rank, [message.kind]: message });
    const body = writer.finish();
    if (body.length > MOST_BYTES) throw new RankwiseError('limit', 'a result or a checkpoint is over 2 GiB');
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(body.length);
    if (output.writable) output.write(Buffer.concat([length, body]));
  };
}

function decode<Message>(bytes: Buffer): [Message, number] {
  const fields = control.toObject(control.decode(bytes), { defaults: true, oneofs: true });
  if (!fields.body) throw new Error('a control message has no body');
  return [{ ...fields[fields.body], kind: fields.body }, fields.rank];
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
