// The members of a zip archive, stored or deflated, with the Zip64 extensions (PKWARE's APPNOTE.TXT, section 4).

import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { RankwiseError } from '../../../errors.ts';
import { readContent } from '../../files/content.ts';
import type { Source } from '../../files/source.ts';
import { damaged } from '../../matrix/stored-matrix.ts';

const [END, END_64_LOCATOR, ENTRY] = [0x06054b50, 0x07064b50, 0x02014b50];
const IN_ZIP64 = 0xffffffff;
const MAX_TAIL_BYTES = 2 ** 16 + 42;
const MAX_DIRECTORY_BYTES = 2 ** 20;
const PIECE_BYTES = 2 ** 20;
const [STORED, DEFLATED] = [0, 8];
const GZIP_HEADER = Buffer.from([0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 255]);
const MAX_DEFLATE_RATIO = 1032;

export interface ZipMember {
  name: string;
  isDeflated: boolean;
  crc: number;
  size: number;
  storedSize: number;
  /** Where its stored bytes start. */
  start: number;
}

async function readDirectory(source: Source): Promise<Buffer> {
  const tail = await readContent(source, Math.max(0, source.size - MAX_TAIL_BYTES), MAX_TAIL_BYTES);
  let end = tail.length - 22;
  while (end >= 0 && tail.readUInt32LE(end) !== END) end--;
  if (end < 0) throw new RankwiseError('input', `${source.path} is cut short: it has no zip directory; copy it again`);
  let [length, start] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
  if (end >= 20 && tail.readUInt32LE(end - 20) === END_64_LOCATOR) {
    const record = await readContent(source, Number(tail.readBigUInt64LE(end - 12)), 56);
    [length, start] = [40, 48].map((at) => Number(record.readBigUInt64LE(at)));
  }
  return readContent(source, start, Math.min(length, MAX_DIRECTORY_BYTES));
}

async function memberAt(source: Source, entry: Buffer): Promise<ZipMember> {
  const nameEnd = 46 + entry.readUInt16LE(28);
  let extra = entry.subarray(nameEnd, nameEnd + entry.readUInt16LE(30));
  while (extra.length > 0 && extra.readUInt16LE() !== 1) extra = extra.subarray(4 + extra.readUInt16LE(2));
  let wide = 0;
  const [size, storedSize, header] = [24, 20, 42].map((at) =>
    entry.readUInt32LE(at) === IN_ZIP64 ? Number(extra.readBigUInt64LE(4 + 8 * wide++)) : entry.readUInt32LE(at),
  );
  const method = entry.readUInt16LE(10);
  if ((method !== STORED && method !== DEFLATED) || entry[8] & 1) {
    throw new RankwiseError(
      'input',
      `${source.path} is encrypted or not compressed by deflate; write it again with save_npz`,
    );
  }
  const local = await readContent(source, header, 30);
  const start = header + 30 + local.readUInt16LE(26) + local.readUInt16LE(28);
  if (start + storedSize > source.size || size > storedSize * (method === STORED ? 1 : MAX_DEFLATE_RATIO)) {
    throw damaged(source.path, 'its zip directory does not fit its size');
  }
  return {
    name: entry.toString('utf8', 46, nameEnd),
    isDeflated: method === DEFLATED,
    crc: entry.readUInt32LE(16),
    size,
    storedSize,
    start,
  };
}

export async function listMembers(source: Source): Promise<ZipMember[]> {
  const members: ZipMember[] = [];
  try {
    for (let rest = await readDirectory(source); rest.length > 0; ) {
      if (rest.readUInt32LE() !== ENTRY) throw new RangeError();
      members.push(await memberAt(source, rest));
      rest = rest.subarray(46 + rest.readUInt16LE(28) + rest.readUInt16LE(30) + rest.readUInt16LE(32));
    }
  } catch (error) {
    throw error instanceof RangeError ? damaged(source.path, 'its zip directory cannot be read') : error;
  }
  return members;
}

/** Deflated bytes in a gzip frame, so that zlib checks the member's CRC and length. */
async function* asGzip(source: Source, { start, storedSize, crc, size }: ZipMember): AsyncGenerator<Buffer> {
  yield GZIP_HEADER;
  for (let at = 0; at < storedSize; at += PIECE_BYTES)
    yield await readContent(source, start + at, Math.min(PIECE_BYTES, storedSize - at));
  yield Buffer.from(Uint32Array.of(crc, size % 2 ** 32).buffer);
}

/** A deflated member is inflated from its start, so it is best read forwards. It is checked when its end is read. */
export class MemberReader {
  private pieces?: AsyncIterator<Buffer>;
  private piece: Buffer = Buffer.alloc(0);
  /** Of the start of `piece`. */
  private position = 0;

  constructor(
    private readonly source: Source,
    private readonly member: ZipMember,
  ) {}

  /** The bytes are at the start of a buffer of their own. */
  async read(first: number, length: number): Promise<Buffer> {
    const { source, member } = this;
    if (first + length > member.size) throw damaged(source.path, `${member.name} ends early`);
    if (!member.isDeflated) return readContent(source, member.start + first, length);
    if (first < this.position) this.release();
    const bytes = Buffer.allocUnsafeSlow(length);
    for (let filled = 0; filled < length; ) {
      const from = first + filled - this.position;
      if (from < this.piece.length) filled += this.piece.copy(bytes, filled, from);
      else if (!(await this.advance())) throw damaged(source.path, `${member.name} ends early`);
    }
    if (first + length === member.size) while (await this.advance());
    return bytes;
  }

  release(): void {
    this.pieces?.return?.().catch(() => {});
    [this.pieces, this.piece, this.position] = [undefined, Buffer.alloc(0), 0];
  }

  private async advance(): Promise<boolean> {
    const { source, member } = this;
    this.pieces ??= pipeline(asGzip(source, member), createGunzip({ chunkSize: PIECE_BYTES }), () => {})[
      Symbol.asyncIterator
    ]();
    const { done, value } = await this.pieces.next().catch((error) => {
      throw error.code?.startsWith('Z_')
        ? damaged(source.path, `${member.name} cannot be inflated (${error.message})`)
        : error;
    });
    this.position += this.piece.length;
    this.piece = done ? Buffer.alloc(0) : value;
    return !done;
  }
}
