// Decompresses a page of Parquet or a buffer of Arrow, whose length is known, from the heap to the heap.

import { lazyKernel } from '../../linalg/memory/kernel.ts';
import { type ArrayType, copyBytes } from '../../typed-array.ts';
import { DamageError } from './damage.ts';
import { systemZstd } from './system-zstd.ts';
import { ZstdDecoder } from './zstd.ts';

type BlockKernel = { decompress(from: number, length: number, target: number, room: number, history: number): number };
const snappy = lazyKernel<BlockKernel>('codecs/snappy');
const lz4 = lazyKernel<BlockKernel>('codecs/lz4');

/** As Parquet names them. Its old `LZ4` may be a frame, as Arrow's is, or Hadoop's run of blocks, or one block. */
export type Codec = 'SNAPPY' | 'GZIP' | 'BROTLI' | 'LZ4' | 'LZ4_RAW' | 'ZSTD';

/** No input expands more, so a damaged length is refused before memory is taken for it. */
const MAX_RATIOS: Record<Codec, number> = {
  SNAPPY: 32,
  GZIP: 1040,
  BROTLI: 2 ** 20,
  LZ4: 256,
  LZ4_RAW: 256,
  ZSTD: 2 ** 15,
};
const MIN_BYTES_FOR_LIBRARY = 2 * 2 ** 20;
const LZ4_MAGIC = 0x184d2204;

interface OutputSpace {
  take(type: ArrayType<Uint8Array>, length: number): Uint8Array;
}

function viewOf({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}

/** Each of these gives the bytes written, or −1. The first `filled` bytes of the output are those that came before. */
function block(kernel: BlockKernel, input: Uint8Array, output: Uint8Array, filled = 0): number {
  return kernel.decompress(input.byteOffset, input.length, output.byteOffset + filled, output.length - filled, filled);
}

function lz4Frame(input: Uint8Array, output: Uint8Array): number {
  const flags = input[4];
  let filled = 0;
  for (let at = 7 + (flags & 8) + (flags & 1 ? 4 : 0); at + 4 <= input.length; ) {
    const header = viewOf(input).getInt32(at, true);
    if (header === 0) return filled;
    const stored = input.subarray(at + 4, at + 4 + (header & 0x7fffffff));
    const made = header < 0 ? stored.length : block(lz4(), stored, output, filled);
    if (made < 0 || filled + made > output.length) break;
    if (header < 0) copyBytes(output.subarray(filled, filled + made), stored);
    filled += made;
    at += 4 + stored.length + (flags & 16 ? 4 : 0);
  }
  return -1;
}

/** Each run of blocks follows the length of its content, and each block its own length. */
function hadoopLz4(input: Uint8Array, output: Uint8Array): number {
  let [at, filled, runEnd] = [0, 0, 0];
  while (at + 8 <= input.length) {
    if (filled === runEnd) [runEnd, at] = [filled + viewOf(input).getUint32(at), at + 4];
    const end = at + 4 + viewOf(input).getUint32(at);
    const made = end > input.length ? -1 : block(lz4(), input.subarray(at + 4, end), output, filled);
    if (made < 0) break;
    [at, filled] = [end, filled + made];
  }
  return at === input.length && filled === runEnd ? filled : -1;
}

function anyLz4(input: Uint8Array, output: Uint8Array): number {
  if (input.length > 10 && viewOf(input).getUint32(0, true) === LZ4_MAGIC) return lz4Frame(input, output);
  return hadoopLz4(input, output) === output.length ? output.length : block(lz4(), input, output);
}

async function byZlib(codec: 'GZIP' | 'BROTLI', input: Uint8Array, output: Uint8Array): Promise<number> {
  const { gunzipSync, brotliDecompressSync } = await import('node:zlib');
  try {
    const options = { maxOutputLength: output.length, chunkSize: output.length + 64 };
    const content = (codec === 'GZIP' ? gunzipSync : brotliDecompressSync)(input, options);
    copyBytes(output.subarray(0, content.length), content);
    return content.length;
  } catch {
    return -1;
  }
}

export class Decompressor {
  private zstd: ZstdDecoder | undefined;

  /** `fileBytes` tells whether there is enough to do for loading a library of the host to pay. */
  constructor(private readonly fileBytes: number) {}

  /** The `length` bytes that `input` stands for, in `space`. */
  async decompress(codec: Codec, input: Uint8Array, length: number, space: OutputSpace): Promise<Uint8Array> {
    if (!(length >= 0 && length <= input.length * MAX_RATIOS[codec])) {
      throw new DamageError('compressed data states an impossible length');
    }
    const output = space.take(Uint8Array, length);
    if (length === 0 || (await this.fill(codec, input, output)) === length) return output;
    throw new DamageError(`its ${codec.toLowerCase()} data is damaged`);
  }

  release(): void {
    this.zstd?.release();
    this.zstd = undefined;
  }

  private fill(codec: Codec, input: Uint8Array, output: Uint8Array): number | Promise<number> {
    switch (codec) {
      case 'SNAPPY':
        return block(snappy(), input, output);
      case 'LZ4_RAW':
        return block(lz4(), input, output);
      case 'LZ4':
        return anyLz4(input, output);
      case 'ZSTD': {
        const native = this.fileBytes >= MIN_BYTES_FOR_LIBRARY ? systemZstd() : undefined;
        if (native) return native(input, output);
        this.zstd ??= new ZstdDecoder();
        return this.zstd.decompress(input, output);
      }
      default:
        return byZlib(codec, input, output);
    }
  }
}
