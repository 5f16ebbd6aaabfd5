// One array of a batch. Of a plain buffer only the part that is asked for is read; a compressed one is read whole.
import { DamageError } from '../../codecs/damage.ts';
import { ReusedSpace } from '../../store/reused-space.ts';
import { cellKernel, runKernel } from '../columnar/kernels.ts';
import { FileWindow, type StoredFile } from '../columnar/stored-file.ts';
import type { Scratch } from '../columnar/value-reader.ts';
import type { ValueType } from '../columnar/value-type.ts';
import type { Batch } from './messages.ts';
import type { ArrayPlace } from './schema.ts';

const READ_AHEAD = 64 * 1024;
const MAX_BUFFER_BYTES = 2 ** 31;

class ArrayBuffers {
  private readonly windows: FileWindow[] = [];
  private readonly spaces: ReusedSpace[] = [];
  private wholes: (Uint8Array | undefined)[] = [];
  private batch!: Batch;
  private first = 0;

  constructor(
    private readonly file: StoredFile,
    private readonly scratch: Scratch,
  ) {}

  get bytes(): number {
    return [...this.windows.map(({ space }) => space), ...this.spaces].reduce(
      (sum, space) => sum + (space?.bytes ?? 0),
      0,
    );
  }

  open(batch: Batch, first: number): void {
    [this.batch, this.first, this.wholes] = [batch, first, []];
  }

  /** Bytes of the array's buffer `index`, by default all. They are valid until more of that buffer is asked for. */
  async slice(index: number, start = 0, end?: number): Promise<Uint8Array> {
    const { buffers, body, codec } = this.batch;
    const [offset, stored] = [buffers[2 * (this.first + index)], buffers[2 * (this.first + index) + 1]];
    if (codec && stored > 0) this.wholes[index] ??= await this.decompress(index, body + offset, stored);
    const whole = this.wholes[index];
    const length = whole?.length ?? stored;
    end ??= length;
    if (!(start >= 0 && start <= end && end <= length && end - start < MAX_BUFFER_BYTES))
      throw new DamageError('a buffer is too short');
    if (whole) return whole.subarray(start, end);
    return this.windowOf(index).at(body + offset + start, end - start, Math.min(length - end, READ_AHEAD));
  }

  release(): void {
    for (const held of [...this.spaces.splice(0), ...this.windows.splice(0)]) held?.release();
  }

  private windowOf(index: number): FileWindow {
    this.windows[index] ??= new FileWindow(this.file);
    return this.windows[index];
  }

  /** The length of its content comes first, and is −1 if it was left as it is. */
  private async decompress(index: number, position: number, stored: number): Promise<Uint8Array> {
    const length = Number((await this.file.buffer(position, 8)).readBigInt64LE());
    if (stored < 8 || Math.max(length, stored) > MAX_BUFFER_BYTES)
      throw new DamageError('a compressed buffer is over 2 GiB');
    const input = await this.windowOf(index).at(position + 8, stored - 8);
    if (length === -1) return input;
    this.spaces[index] ??= new ReusedSpace();
    return this.scratch.decompressor.decompress(this.batch.codec ?? 'LZ4', input, length, this.spaces[index]);
  }
}

export class ArrowArray {
  private readonly buffers: ArrayBuffers;
  private readonly slotSpace = new ReusedSpace();
  private readonly viewSpace = new ReusedSpace();
  private hasNulls = false;
  /** The address and the length of each buffer that views point into. */
  private viewTargets: Uint32Array | undefined;
  private viewBuffers = 0;

  constructor(
    file: StoredFile,
    scratch: Scratch,
    private readonly type: ValueType,
    private readonly offsetBytes: number,
  ) {
    this.buffers = new ArrayBuffers(file, scratch);
  }

  get bytes(): number {
    return this.buffers.bytes + this.slotSpace.bytes;
  }

  open(batch: Batch, { node, buffer, views }: ArrayPlace): void {
    if (batch.nodes[2 * node] !== batch.rows) throw new DamageError('a column is not as long as its batch');
    this.hasNulls = batch.nodes[2 * node + 1] !== 0;
    this.buffers.open(batch, buffer + batch.viewBuffers.slice(0, views).reduce((sum, count) => sum + count, 0));
    this.viewBuffers = Math.min(batch.viewBuffers[views] ?? 0, batch.buffers.length);
    this.viewTargets = undefined;
  }

  /** Gives how many of these rows have a value. If some have none, `flags` then says which. */
  async readFlags(first: number, flags: Int32Array, count: number): Promise<number> {
    if (this.type.kind === 'null') flags.fill(0, 0, count);
    else if (this.hasNulls) await this.unpackBits(0, first, count, flags);
    else return count;
    return cellKernel().countFlags(flags.byteOffset, count);
  }

  /** The values of these rows, or their bounds. They are valid until the next call. `flags` is needed if any is null. */
  async slots(first: number, count: number, flags?: Int32Array): Promise<Uint8Array> {
    const { buffers, offsetBytes } = this;
    const { kind, width } = this.type;
    if (width > 0 && kind !== 'boolean') return buffers.slice(1, first * width, (first + count) * width);
    if (kind === 'boolean') {
      const slots = this.slotSpace.take(Uint8Array, 4 * count);
      await this.unpackBits(1, first, count, slots);
      return slots;
    }
    const isView = offsetBytes === 16;
    const offsets = await buffers.slice(1, first * offsetBytes, (first + count + (isView ? 0 : 1)) * offsetBytes);
    const slots = this.slotSpace.take(Uint8Array, 8 * count);
    let fits: number;
    if (isView) {
      const { byteOffset } = await this.loadViewTargets();
      fits = cellKernel().boundsOfViews(
        offsets.byteOffset,
        count,
        flags?.byteOffset ?? 0,
        byteOffset,
        this.viewBuffers,
        slots.byteOffset,
      );
    } else {
      const offsetAt = (row: number): number =>
        Buffer.from(offsets.buffer, offsets.byteOffset).readUIntLE(row * offsetBytes, Math.min(offsetBytes, 6));
      const text = await buffers.slice(2, offsetAt(0), offsetAt(count));
      fits = cellKernel().boundsOfOffsets(
        offsets.byteOffset,
        count,
        offsetBytes,
        text.byteOffset,
        text.length,
        slots.byteOffset,
      );
    }
    if (!fits) throw new DamageError('a text is outside its buffer');
    return slots;
  }

  release(): void {
    for (const held of [this.viewSpace, this.slotSpace, this.buffers]) held.release();
  }

  private async unpackBits(buffer: number, first: number, count: number, target: ArrayBufferView): Promise<void> {
    const bits = await this.buffers.slice(buffer, Math.floor(first / 8), Math.ceil((first + count) / 8));
    runKernel().unpack(bits.byteOffset, first % 8, count, 1, target.byteOffset);
  }

  private async loadViewTargets(): Promise<Uint32Array> {
    if (this.viewTargets) return this.viewTargets;
    this.viewTargets = this.viewSpace.take(Uint32Array, 2 * this.viewBuffers);
    for (let index = 0; index < this.viewBuffers; index++) {
      const { byteOffset, length } = await this.buffers.slice(2 + index);
      this.viewTargets.set([byteOffset, length], 2 * index);
    }
    return this.viewTargets;
  }
}
