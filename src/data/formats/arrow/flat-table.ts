// A table of FlatBuffers, in which Arrow keeps its metadata. A field is known by its place in the schema, and a read
// outside the buffer throws.
import { DamageError } from '../../codecs/damage.ts';

export class FlatTable {
  private constructor(
    private readonly bytes: Buffer,
    private readonly start: number,
  ) {}

  static rootOf(bytes: Buffer): FlatTable {
    return new FlatTable(bytes, bytes.readUInt32LE(0));
  }

  integer(field: number, width: 1 | 2 | 4 | 8, otherwise = 0): number {
    const at = this.placeOf(field);
    if (at === undefined) return otherwise;
    return width === 8 ? Number(this.bytes.readBigInt64LE(at)) : this.bytes.readIntLE(at, width);
  }

  table(field: number): FlatTable | undefined {
    const at = this.targetOf(field);
    return at === undefined ? undefined : new FlatTable(this.bytes, at);
  }

  text(field: number): string {
    const { start, length } = this.vector(field, 1);
    return this.bytes.toString('utf8', start, start + length);
  }

  tables(field: number): FlatTable[] {
    const { start, length } = this.vector(field, 4);
    return Array.from(
      { length },
      (_, k) => new FlatTable(this.bytes, start + 4 * k + this.bytes.readUInt32LE(start + 4 * k)),
    );
  }

  /** A vector of structs of `words` 64-bit integers each, as all those integers. */
  longs(field: number, words: number): number[] {
    const { start, length } = this.vector(field, 8 * words);
    const { bytes } = this;
    return Array.from(
      { length: length * words },
      (_, k) => bytes.readUInt32LE(start + 8 * k) + 2 ** 32 * bytes.readInt32LE(start + 8 * k + 4),
    );
  }

  private placeOf(field: number): number | undefined {
    const { bytes, start } = this;
    const offsets = start - bytes.readInt32LE(start);
    const offset = 4 + 2 * field < bytes.readUInt16LE(offsets) ? bytes.readUInt16LE(offsets + 4 + 2 * field) : 0;
    return offset === 0 ? undefined : start + offset;
  }

  private targetOf(field: number): number | undefined {
    const at = this.placeOf(field);
    return at === undefined ? undefined : at + this.bytes.readUInt32LE(at);
  }

  private vector(field: number, itemBytes: number): { start: number; length: number } {
    const at = this.targetOf(field);
    if (at === undefined) return { start: 0, length: 0 };
    const length = this.bytes.readUInt32LE(at);
    if (at + 4 + length * itemBytes > this.bytes.length) throw new DamageError('its metadata has an impossible length');
    return { start: at + 4, length };
  }
}
