// Compressed text can be read only from its start. Where several ranks have ranges of one such file, the last of them
// decompresses it and sends each its range, which they keep in temporary files. The copies only save work: whatever
// is not in one, because of damage, a very long row or a full disk, is read from the file itself.
import type { Communicator } from '../../communicator.ts';
import { type ContentCopy, openContent } from './content.ts';
import { faultOf } from './first-fault.ts';
import { type ByteRange, byteRanges } from './partition.ts';
import { ScratchFile } from './scratch-file.ts';
import type { Source } from './source.ts';

const MESSAGE_BYTES = 2 ** 20;
/** What a rank gets past the end of its range: the reader looks ahead, and must finish its last row. */
const MARGIN_BYTES = 2 * 2 ** 20;
/** Telling a shorter file's format has decompressed all of it already. */
const MIN_SHARED_BYTES = 256 * 1024;

/** Each piece of a range, and then whether the content ends there. */
type Message = Uint8Array | boolean;

export interface Decompressed {
  /** With this rank's copies. */
  sources: readonly Source[];
  release(): void;
}

/** A range begins with the byte before it, which tells whether a line starts there. */
function firstByteOf({ start }: ByteRange): number {
  return Math.max(0, start - 1);
}

class CopyWriter {
  copy: ContentCopy | undefined;
  private hasFailed = false;

  constructor(readonly range: ByteRange) {}

  take(message: Message): void {
    if (this.hasFailed) return;
    try {
      this.copy ??= { start: firstByteOf(this.range), file: new ScratchFile('decompressed text'), isToEnd: false };
      if (typeof message === 'boolean') this.copy.isToEnd = message;
      else this.copy.file.write([message], this.copy.file.size);
    } catch (error) {
      faultOf(error);
      this.release();
    }
  }

  release(): void {
    this.copy?.file.close();
    this.copy = undefined;
    this.hasFailed = true;
  }
}

async function distribute(source: Source, receivers: [ByteRange, (message: Message) => unknown][]): Promise<void> {
  const waiting = new Set(receivers);
  let isWhole = false;
  try {
    const content = await openContent(source);
    try {
      const piece = new Uint8Array(MESSAGE_BYTES);
      for (let position = 0; !isWhole; position += piece.length) {
        const count = await content.read(piece);
        for (const receiver of waiting) {
          const [range, send] = receiver;
          const [from, to] = [firstByteOf(range) - position, range.end + MARGIN_BYTES - position];
          if (from < count) await send(piece.subarray(Math.max(from, 0), Math.min(to, count)));
          if (to <= count && waiting.delete(receiver)) await send(false);
        }
        isWhole = count < piece.length;
      }
    } finally {
      content.close();
    }
  } catch (error) {
    faultOf(error);
  }
  for (const [, send] of waiting) await send(isWhole);
}

async function receive(comm: Communicator, sender: number, writer: CopyWriter): Promise<void> {
  for (let message: Message | undefined; typeof message !== 'boolean'; ) {
    message = (await comm.recv(sender)) as Message;
    writer.take(message);
  }
}

/** Collective. */
export async function decompressOnce(comm: Communicator, sources: readonly Source[]): Promise<Decompressed> {
  const isShared = ({ file, start, end }: ByteRange): boolean =>
    sources[file].compression !== undefined &&
    sources[file].length > MIN_SHARED_BYTES &&
    (start > 0 || Number.isFinite(end));
  const ranks = sources.some(({ compression }) => compression) ? comm.size : 0;
  const shared = Array.from({ length: ranks }, (_, rank) =>
    byteRanges(sources, rank, comm.size)
      .filter(isShared)
      .map((range) => ({ ...range, rank })),
  ).flat();
  if (shared.length === 0) return { sources, release() {} };

  // A communicator of its own keeps these messages from the receives of the caller.
  const own = await comm.split(0, comm.rank);
  const writers = shared.filter(({ rank }) => rank === comm.rank).map((range) => new CopyWriter(range));
  const transfers = writers.map((writer) => {
    const ranges = shared.filter(({ file }) => file === writer.range.file);
    const sender = ranges[ranges.length - 1].rank;
    if (sender !== comm.rank) return receive(own, sender, writer);
    const sendTo = (rank: number) => (message: Message) =>
      rank === sender ? writer.take(message) : own.send(message, rank);
    return distribute(
      sources[writer.range.file],
      ranges.map((range) => [range, sendTo(range.rank)]),
    );
  });
  await Promise.all(transfers);
  return {
    sources: sources.map((source, file) => ({
      ...source,
      copy: writers.find(({ range }) => range.file === file)?.copy,
    })),
    release() {
      for (const writer of writers) writer.release();
    },
  };
}
