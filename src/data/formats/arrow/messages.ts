// The messages of Arrow's IPC format (Message.fbs and File.fbs): a schema, then dictionaries and batches of rows.
import { DamageError } from '../../codecs/damage.ts';
import type { Codec } from '../../codecs/decompressor.ts';
import type { StoredFile } from '../columnar/stored-file.ts';
import { FlatTable } from './flat-table.ts';
import { type ArrowField, fieldsOf } from './schema.ts';

const [SCHEMA, DICTIONARY, BATCH] = [1, 2, 3];
const CODECS: Codec[] = ['LZ4', 'ZSTD'];

/** A batch of rows, or the entries of a dictionary. */
export interface Batch {
  rows: number;
  /** For each array, its length and its count of nulls. */
  nodes: number[];
  /** For each buffer, its offset from `body` and its length. */
  buffers: number[];
  /** For each array of views, its buffers of text. */
  viewBuffers: number[];
  codec?: Codec;
  body: number;
}

/** Where a file's messages are. */
export interface Contents {
  fields: ArrowField[];
  batches: { position: number; rows: number }[];
  /** Each is for the batches from `firstBatch` on. A delta adds entries, and any other replaces them all. */
  dictionaries: { position: number; id: number; isDelta: boolean; firstBatch: number }[];
}

interface Message {
  kind: number;
  header: FlatTable;
  body: number;
  end: number;
}

/** Nothing at the mark that ends a stream. Before version 0.15, a message's length had no −1 before it. */
async function messageAt(file: StoredFile, position: number): Promise<Message | undefined> {
  const prefix = await file.buffer(position, 8);
  const start = prefix.readInt32LE(0) === -1 ? 8 : 4;
  const length = prefix.readInt32LE(start - 4);
  if (length === 0) return undefined;
  const message = FlatTable.rootOf(await file.buffer(position + start, length));
  const [header, body] = [message.table(2), position + start + length];
  const end = body + message.integer(3, 8);
  if (header === undefined || end < body || end > file.size) throw new DamageError('it is cut short');
  return { kind: message.integer(1, 1), header, body, end };
}

export async function batchAt(file: StoredFile, position: number): Promise<Batch> {
  const { kind, header, body } = (await messageAt(file, position)) as Message;
  const batch = (kind === DICTIONARY ? header.table(1) : header) as FlatTable;
  const compression = batch.table(3);
  const codec = compression && CODECS[compression.integer(0, 1)];
  if (compression && !codec) throw new DamageError('it has an unknown compression');
  return {
    rows: batch.integer(0, 8),
    nodes: batch.longs(1, 2),
    buffers: batch.longs(2, 2),
    viewBuffers: batch.longs(4, 1),
    codec,
    body,
  };
}

function note({ batches, dictionaries }: Contents, position: number, message: Message | undefined): void {
  if (message?.kind === BATCH) batches.push({ position, rows: message.header.integer(0, 8) });
  else if (message?.kind === DICTIONARY) {
    const { header } = message;
    dictionaries.push({
      position,
      id: header.integer(0, 8),
      isDelta: header.integer(2, 1) !== 0,
      firstBatch: batches.length,
    });
  } else throw new DamageError('a message is of an unknown type');
}

async function contentsOfStream(file: StoredFile): Promise<Contents> {
  const first = await messageAt(file, 0);
  const contents: Contents = {
    fields: fieldsOf(first?.kind === SCHEMA ? first.header : undefined),
    batches: [],
    dictionaries: [],
  };
  for (let position = (first as Message).end; position < file.size; ) {
    const message = await messageAt(file, position);
    if (message === undefined && position + 8 < file.size)
      throw new DamageError('it goes on past the end of its stream');
    if (message === undefined) break;
    note(contents, position, message);
    position = message.end;
  }
  return contents;
}

export async function contentsOf(file: StoredFile): Promise<Contents> {
  if ((await file.buffer(0, 1))[0] === 0xff) return contentsOfStream(file);
  const ending = await file.buffer(file.size - 10, 10);
  if (ending.toString('latin1', 4) !== 'ARROW1') throw new DamageError('it is cut short');
  const footer = FlatTable.rootOf(await file.buffer(file.size - 10 - ending.readInt32LE(), ending.readInt32LE()));
  const contents: Contents = { fields: fieldsOf(footer.table(1)), batches: [], dictionaries: [] };
  for (const position of [...footer.longs(2, 3), ...footer.longs(3, 3)].filter((_, word) => word % 3 === 0)) {
    note(contents, position, await messageAt(file, position));
  }
  return contents;
}
