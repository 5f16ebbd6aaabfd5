// Reads and writes the pieces of Protocol Buffers' encoding, in place in one buffer.

/** Bytes that are not what the .proto files describe. */
export class WireError extends Error {}

export class Cursor {
  at = 0;

  constructor(readonly buffer: Buffer) {}

  putNumber(value: number): void {
    let rest = value;
    for (; rest > 127; rest = Math.floor(rest / 128)) this.buffer[this.at++] = 128 + (rest % 128);
    this.buffer[this.at++] = rest;
  }

  /** Starts a field whose length `closeField` fills in, as a varint padded to 4 bytes. */
  openField(key: number): number {
    this.buffer[this.at] = key;
    this.at += 5;
    return this.at;
  }

  closeField(start: number): void {
    const length = this.at - start;
    for (let i = 0; i < 4; i++) this.buffer[start - 4 + i] = ((length >>> (7 * i)) & 127) | (i < 3 ? 128 : 0);
  }

  putText(key: number, text: string): void {
    if (text === '') return;
    const start = this.openField(key);
    this.at += this.buffer.write(text, start);
    this.closeField(start);
  }

  putList(key: number, values: readonly number[]): void {
    const start = this.openField(key);
    for (const value of values) this.putNumber(value);
    this.closeField(start);
  }

  takeNumber(end: number): number {
    for (let value = 0, scale = 1; this.at < end && scale < 2 ** 56; scale *= 128) {
      const byte = this.buffer[this.at++];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new WireError('a number is cut or too long');
  }

  /** Reads a field's length, and gives where the field ends. */
  takeExtent(end: number): number {
    const length = this.takeNumber(end);
    if (this.at + length > end) throw new WireError('a field runs past the end of its message');
    return this.at + length;
  }

  takeText(end: number): string {
    const stop = this.takeExtent(end);
    const text = this.buffer.toString('utf8', this.at, stop);
    this.at = stop;
    return text;
  }

  takeList(end: number): number[] {
    const values: number[] = [];
    for (const stop = this.takeExtent(end); this.at < stop; ) values.push(this.takeNumber(stop));
    return values;
  }
}
