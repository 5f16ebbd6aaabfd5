// A page's values in any encoding but that of a dictionary (Encodings.md), as plain values end to end, or as bounds if
// their length varies.
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import { DamageError } from '../../codecs/damage.ts';
import { ReusedSpace } from '../../store/reused-space.ts';
import { runKernel } from '../columnar/kernels.ts';
import type { ValueType } from '../columnar/value-type.ts';

const kernel = lazyKernel<{
  decodeDeltas(from: number, limit: number, to: number, room: number, bytes: number): number;
  deltasEnd(): number;
  boundsOfPlain(from: number, limit: number, bounds: number, room: number): number;
  boundsOfLengths(lengths: number, count: number, from: number, bounds: number): void;
  sumOfLengths(lengths: number, count: number): number;
  joinPrefixes(prefixes: number, suffixes: number, count: number, from: number, to: number): number;
  joinStreams(from: number, count: number, width: number, target: number): void;
}>('parquet/encodings');

export const [PLAIN, PLAIN_DICTIONARY, RLE, RLE_DICTIONARY] = [0, 2, 3, 8];
const [DELTA_BINARY_PACKED, DELTA_LENGTH_BYTE_ARRAY, DELTA_BYTE_ARRAY, BYTE_STREAM_SPLIT] = [5, 6, 7, 9];
const MAX_DECODED_BYTES = 2 ** 29;

function endOf(bytes: Uint8Array): number {
  return bytes.byteOffset + bytes.length;
}

function take(space: ReusedSpace, bytes: number): Uint8Array {
  if (bytes > MAX_DECODED_BYTES) throw new DamageError('a page has over 512 MiB of values');
  return space.take(Uint8Array, bytes);
}

export class ValueDecoder {
  readonly spaces = [new ReusedSpace(), new ReusedSpace(), new ReusedSpace(), new ReusedSpace()];

  constructor(private readonly type: ValueType) {}

  /** Up to `most` values. They are valid until the next call, and may point into `bytes`. */
  decode(encoding: number, bytes: Uint8Array, most: number): Uint8Array {
    const { kind, width } = this.type;
    const [space] = this.spaces;
    if (encoding === PLAIN && kind === 'boolean') {
      const values = take(space, 4 * Math.min(most, 8 * bytes.length));
      runKernel().unpack(bytes.byteOffset, 0, values.length / 4, 1, values.byteOffset);
      return values;
    }
    // A page of nulls alone may have no bytes for its values.
    if ((encoding === PLAIN && width > 0) || bytes.length === 0) return bytes;
    if (encoding === PLAIN) {
      const bounds = take(space, 8 * Math.min(most, bytes.length >> 2));
      return bounds.subarray(
        0,
        8 * kernel().boundsOfPlain(bytes.byteOffset, endOf(bytes), bounds.byteOffset, bounds.length / 8),
      );
    }
    if (encoding === BYTE_STREAM_SPLIT && bytes.length % width === 0) {
      const values = take(space, bytes.length);
      kernel().joinStreams(bytes.byteOffset, bytes.length / width, width, values.byteOffset);
      return values;
    }
    if (encoding === DELTA_BINARY_PACKED && (width === 4 || width === 8))
      return this.deltas(bytes, most, width, space)[0];
    if (encoding === DELTA_BYTE_ARRAY || (encoding === DELTA_LENGTH_BYTE_ARRAY && width === 0)) {
      return this.byteArrays(bytes, most, encoding === DELTA_BYTE_ARRAY);
    }
    throw new DamageError(`a page has the encoding ${encoding}, which is unknown or does not fit its type`);
  }

  release(): void {
    for (const space of this.spaces) space.release();
  }

  private deltas(
    bytes: Uint8Array,
    most: number,
    width: number,
    space: ReusedSpace,
  ): [values: Uint8Array, rest: Uint8Array] {
    const values = take(space, most * width);
    const count = kernel().decodeDeltas(bytes.byteOffset, endOf(bytes), values.byteOffset, most, width);
    if (count < 0) throw new DamageError('a page has impossible blocks');
    return [values.subarray(0, count * width), bytes.subarray((kernel().deltasEnd() >>> 0) - bytes.byteOffset)];
  }

  private byteArrays(bytes: Uint8Array, most: number, hasPrefixes: boolean): Uint8Array {
    const { sumOfLengths, joinPrefixes, boundsOfLengths } = kernel();
    const [boundSpace, prefixSpace, lengthSpace, textSpace] = this.spaces;
    const [prefixes, rest] = hasPrefixes ? this.deltas(bytes, most, 4, prefixSpace) : [undefined, bytes];
    const [lengths, suffixes] = this.deltas(rest, most, 4, lengthSpace);
    const count = lengths.length / 4;
    const suffixBytes = sumOfLengths(lengths.byteOffset, count);
    let text = suffixes;
    let fits = suffixBytes <= suffixes.length && (prefixes ?? lengths).length === lengths.length;
    if (fits && prefixes) {
      text = take(textSpace, suffixBytes + sumOfLengths(prefixes.byteOffset, count));
      fits = joinPrefixes(prefixes.byteOffset, lengths.byteOffset, count, suffixes.byteOffset, text.byteOffset) !== 0;
    }
    const { width } = this.type;
    if (!fits || (width > 0 && text.length !== count * width)) throw new DamageError('a page has impossible lengths');
    if (width > 0) return text;
    const bounds = take(boundSpace, 8 * count);
    boundsOfLengths(lengths.byteOffset, count, text.byteOffset, bounds.byteOffset);
    return bounds;
  }
}
