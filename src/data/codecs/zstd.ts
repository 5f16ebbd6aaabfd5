// Zstandard's frames (RFC 8878, section 3.1), whole or as a stream. kernels/codecs/zstd.ts decodes their blocks.
import { RankwiseError } from '../../errors.ts';
import { allocate, release } from '../../linalg/memory/heap.ts';
import { lazyKernel } from '../../linalg/memory/kernel.ts';
import { copyBytes } from '../../typed-array.ts';
import { DamageError } from './damage.ts';

const kernel = lazyKernel<{
  contextBytes(): number;
  startFrame(context: number): void;
  decodeBlock(context: number, from: number, length: number, target: number, room: number, history: number): number;
  addToHash(context: number, from: number, length: number): void;
  finishHash(context: number, from: number, total: number): number;
}>('codecs/zstd');

const MAGIC = 0xfd2fb528;
const SKIPPABLE = 0x184d2a5;
const [RAW, REPEATED, COMPRESSED] = [0, 1, 2];
const MAX_BLOCK_BYTES = 128 * 1024;
const MAX_WINDOW_BYTES = 2 ** 29;
/** A block, with its header and a checksum. */
const MAX_STEP_BYTES = MAX_BLOCK_BYTES + 7;

interface FrameHeader {
  bytes: number;
  /** How far back a match may reach. */
  window: number;
  length?: number;
  hasChecksum: boolean;
}

function need(input: Uint8Array, bytes: number): void {
  if (input.length < bytes) throw new DamageError('its compressed data ends early', true);
}

function integerAt(input: Uint8Array, at: number, bytes: number): number {
  need(input, at + bytes);
  let value = 0;
  for (let k = bytes - 1; k >= 0; k--) value = value * 256 + input[at + k];
  return value;
}

function frameHeaderOf(input: Uint8Array): FrameHeader {
  const flags = integerAt(input, 4, 1);
  if (integerAt(input, 0, 4) !== MAGIC || flags & 8) throw new DamageError('a frame has no header');
  const isOneSegment = (flags & 32) !== 0;
  const dictionaryAt = isOneSegment ? 5 : 6;
  const dictionaryBytes = (1 << (flags & 3)) >> 1;
  if (integerAt(input, dictionaryAt, dictionaryBytes) !== 0) throw new DamageError('a frame needs a dictionary');
  const lengthAt = dictionaryAt + dictionaryBytes;
  const lengthBytes = flags >> 6 ? 1 << (flags >> 6) : Number(isOneSegment);
  const length = lengthBytes ? integerAt(input, lengthAt, lengthBytes) + (lengthBytes === 2 ? 256 : 0) : undefined;
  const window = isOneSegment ? Number.POSITIVE_INFINITY : 2 ** (7 + (input[5] >> 3)) * (8 + (input[5] & 7));
  return {
    bytes: lengthAt + lengthBytes,
    window: Math.min(window, length ?? window),
    length,
    hasChecksum: (flags & 4) !== 0,
  };
}

/** The length of the first frame's content, if its header gives that. */
export function statedLength(opening: Uint8Array): number | undefined {
  return integerAt(opening, 0, 4) === MAGIC ? frameHeaderOf(opening).length : undefined;
}

/** Its input and output are on the heap. */
export class ZstdDecoder {
  /** Of the frame that has begun and not ended. */
  frame: FrameHeader | undefined;
  /** The bytes of the output that are filled. */
  filled = 0;
  private readonly context = allocate(Uint8Array, kernel().contextBytes());
  /** The bytes that the frame has given so far. */
  private total = 0;

  /** Decodes all the frames of `input`, and gives the length of their content. */
  decompress(input: Uint8Array, output: Uint8Array): number {
    this.filled = 0;
    let at = 0;
    while (at < input.length || this.frame) at += this.step(input.subarray(at), output);
    need(input, at);
    return this.filled;
  }

  /** Takes a frame's header or one block, and gives its length. That of a skippable frame may be more than `input` has. */
  step(input: Uint8Array, output: Uint8Array): number {
    if (this.frame) return this.takeBlock(input, output, this.frame);
    if (integerAt(input, 0, 4) >>> 4 === SKIPPABLE) return 8 + integerAt(input, 4, 4);
    this.frame = frameHeaderOf(input);
    this.total = 0;
    kernel().startFrame(this.context.byteOffset);
    return this.frame.bytes;
  }

  release(): void {
    release(this.context);
  }

  private takeBlock(input: Uint8Array, output: Uint8Array, { hasChecksum, length }: FrameHeader): number {
    const { decodeBlock, addToHash, finishHash } = kernel();
    const header = integerAt(input, 0, 3);
    const [kind, size] = [(header >> 1) & 3, header >> 3];
    const end = 3 + (kind === REPEATED ? 1 : size);
    if (kind > COMPRESSED || size > MAX_BLOCK_BYTES) throw new DamageError('a block has no header');
    need(input, end);
    const context = this.context.byteOffset;
    const { filled, total } = this;
    const [target, room] = [output.byteOffset + filled, output.length - filled];
    const made =
      kind === COMPRESSED
        ? decodeBlock(context, input.byteOffset + 3, size, target, room, Math.min(total, filled))
        : size;
    if (made < 0 || made > room) throw new DamageError('a block cannot be decoded');
    if (kind === RAW) copyBytes(output.subarray(filled, filled + size), input.subarray(3, end));
    if (kind === REPEATED) output.fill(input[3], filled, filled + size);
    this.filled += made;
    this.total += made;

    const [unhashed, left] = [total % 32, this.total % 32];
    if (hasChecksum) addToHash(context, target - unhashed, unhashed + made - left);
    if ((header & 1) === 0) return end;
    this.frame = undefined;
    if (this.total !== (length ?? this.total)) throw new DamageError('a frame is not of the length that it states');
    if (!hasChecksum) return end;
    if (finishHash(context, target + made - left, this.total) >>> 0 === integerAt(input, end, 4)) return end + 4;
    throw new DamageError('a frame fails its checksum');
  }
}

/** Each piece that it gives is valid until the next is taken. */
export async function* zstdStream(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const decoder = new ZstdDecoder();
  const buffer = allocate(Uint8Array, 2 * MAX_STEP_BYTES);
  let output: Uint8Array = allocate(Uint8Array, 0);
  let [start, end] = [0, 0];

  /** The output holds the window, and room for as much again, so that the window is seldom moved to its start. */
  function step(): Uint8Array {
    const { frame, filled } = decoder;
    if (frame && output.length - filled < MAX_BLOCK_BYTES) {
      decoder.filled = Math.min(filled, Math.max(frame.window, 32));
      output.copyWithin(0, filled - decoder.filled, filled);
    }
    const before = decoder.filled;
    start += decoder.step(buffer.subarray(start, end), output);
    if (frame || !decoder.frame) return output.subarray(before, decoder.filled);
    const { window } = decoder.frame;
    if (window > MAX_WINDOW_BYTES) {
      throw new RankwiseError(
        'limit',
        'its zstd window is over the limit of 512 MiB; unpack it, or compress it with --long=29 at most',
      );
    }
    if (output.length < 2 * (window + MAX_BLOCK_BYTES)) {
      const shorter = output;
      output = allocate(Uint8Array, 2 * (window + MAX_BLOCK_BYTES));
      release(shorter);
    }
    decoder.filled = 0;
    return output.subarray(0, 0);
  }

  try {
    for await (const piece of pieces) {
      for (let taken = 0; taken < piece.length; ) {
        const kept = Math.max(end - start, 0);
        buffer.copyWithin(0, end - kept, end);
        const count = Math.min(piece.length - taken, buffer.length - kept);
        copyBytes(buffer.subarray(kept, kept + count), piece.subarray(taken, taken + count));
        [start, end] = [Math.max(start - end, 0), kept + count];
        taken += count;
        while (end - start >= MAX_STEP_BYTES) yield step();
      }
    }
    while (start < end || decoder.frame) yield step();
    need(buffer.subarray(0, end), start);
  } finally {
    release(buffer);
    release(output);
    decoder.release();
  }
}
