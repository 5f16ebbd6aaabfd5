// The finished items of one `comm.map`, in a file that only grows. It starts with the line `rankwise map VERSION`. Each
// record is its body's length in 4 big-endian bytes, the first 8 bytes of the body's SHA-256, and the body: a batch in
// V8's serialisation format. A record that a crash cut short is dropped, and its items are done again.
import { createHash } from 'node:crypto';
import { closeSync, fdatasyncSync, ftruncateSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { reasonOf } from '../data/files/system-error.ts';
import { RankwiseError } from '../errors.ts';
import type { SavedBatch } from '../runtime/task-queues.ts';

const FORMAT_VERSION = 1;
const FIRST_LINE = `rankwise map ${FORMAT_VERSION}\n`;
const HEADER_BYTES = 12;
/** What is written outlasts a killed job at once, and a power cut after the next flush. */
const MS_BETWEEN_FLUSHES = 5000;

function checksum(data: string | Uint8Array): Buffer {
  return createHash('sha256').update(data).digest().subarray(0, 8);
}

/** The batches that are whole, and where they end. */
function readBatches(path: string, file: Buffer): { batches: SavedBatch[]; end: number } {
  const version = Number(/^rankwise map (\d+)\n/.exec(file.toString('latin1', 0, 32))?.[1]);
  if (version > FORMAT_VERSION)
    throw new RankwiseError('input', `${path} has format version ${version}; it needs a newer Rankwise`);
  const batches: SavedBatch[] = [];
  if (version !== FORMAT_VERSION) return { batches, end: 0 };
  let end = FIRST_LINE.length;
  while (end + HEADER_BYTES <= file.length) {
    const start = end + HEADER_BYTES;
    const length = file.readUInt32BE(end);
    const body = file.subarray(start, start + length);
    if (body.length < length || !checksum(body).equals(file.subarray(end + 4, start))) break;
    batches.push(deserialize(body));
    end = start + body.length;
  }
  return { batches, end };
}

export class MapLog {
  /** What earlier runs finished. */
  readonly restored: SavedBatch[];
  private readonly path: string;
  private fd: number | undefined;
  private flushedAt = performance.now();

  /** `key` tells this map from any other that has used the folder. */
  constructor(
    folder: string,
    key: string,
    private readonly warn: (message: string) => void,
  ) {
    this.path = join(folder, `map-${checksum(key).toString('hex')}.results`);
    try {
      this.fd = openSync(this.path, 'a+');
      const file = readFileSync(this.fd);
      const { batches, end } = readBatches(this.path, file);
      if (end < file.length) warn(`the end of ${this.path} is damaged or was cut off; its items are done again`);
      ftruncateSync(this.fd, end);
      if (end === 0) this.append(Buffer.from(FIRST_LINE));
      this.restored = batches;
    } catch (error) {
      this.close();
      if (error instanceof RankwiseError) throw error;
      throw new RankwiseError('output', `cannot keep the results of map in ${this.path}: ${reasonOf(error)}`);
    }
  }

  add(batch: SavedBatch): void {
    const body = serialize(batch);
    const length = Buffer.alloc(4);
    length.writeUInt32BE(body.length);
    this.append(Buffer.concat([length, checksum(body), body]));
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }

  private append(bytes: Buffer): void {
    if (this.fd === undefined) return;
    try {
      writeFileSync(this.fd, bytes);
      if (performance.now() - this.flushedAt < MS_BETWEEN_FLUSHES) return;
      fdatasyncSync(this.fd);
      this.flushedAt = performance.now();
    } catch (error) {
      // The work goes on, since it may well end before it needs a checkpoint.
      this.warn(`no more results of map are saved in ${this.path}: ${reasonOf(error)}`);
      this.close();
    }
  }
}
