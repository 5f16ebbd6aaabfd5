// A ring buffer in shared memory, which all the ranks of a host write to and one of them reads. One ring for each
// reader, and not for each pair, keeps a host's memory in proportion to its ranks.
//
// The ring holds records of whole cache lines: a header, then data. A writer claims lines by a compare-and-swap on
// the tail, fills them, and sets the first line's ready flag. The reader takes records in order and moves the head.
// No process waits for a lock, and whoever stops polling first sets a flag that asks to be woken.
import { ARRAY_TYPES, type ArrayType, bytesOf, copyBytes, type TypedArray } from '../../../typed-array.ts';

const LINE = 64;

// The shared counters, as indices of 32-bit words, each on a cache line of its own.
const TAIL = 0;
const HEAD = 16;
const READER_SLEEP = 32;
const ANY_WRITER_SLEEPS = 48;
const COUNTER_BYTES = 4 * LINE;

// A record's header: three 32-bit words, and the tag as the third double.
const DATA_BYTES = 0;
const WRITER = 1;
const ENVELOPE_BYTES = 2;
const TAG = 2;
const HEADER_BYTES = 24;

/** Up to this size, making views of an array's bytes would take longer than copying it. */
const SHORT_BYTES = 256;
/** A long message goes in this many records to a lap, so that the reader copies one while the writer fills another. */
const RECORDS_PER_LAP = 8;

/** A power of two, from 2 MiB on a host of up to 8 ranks down to 256 KiB from 33 ranks on. */
function capacityFor(writers: number): number {
  return 2 ** Math.max(18, Math.min(21, 24 - Math.ceil(Math.log2(writers))));
}

/** The memory that a ring for so many writers takes. */
export function ringBytes(writers: number): number {
  const capacity = capacityFor(writers);
  return capacity + capacity / LINE + COUNTER_BYTES + writers;
}

export class Ring {
  private readonly capacity: number;
  private readonly counters: Int32Array;
  /** For each line, whether a finished record starts there. */
  private readonly ready: Uint8Array;
  private readonly sleepingWriters: Uint8Array;
  /** The records, as each of ARRAY_TYPES. */
  private readonly views: TypedArray[];
  private readonly words: Int32Array;
  private readonly doubles: Float64Array;
  /** The reader's copy of the head. Like the tail, it counts bytes and wraps round at 2³². */
  private head = 0;
  /** Where the record at the head starts. */
  private at = 0;
  private sleeps = 0;

  constructor(
    private readonly memory: ArrayBuffer,
    writers: number,
  ) {
    const capacity = capacityFor(writers);
    this.capacity = capacity;
    this.views = ARRAY_TYPES.map((type) => new (type as ArrayType)(memory, 0, capacity / type.BYTES_PER_ELEMENT));
    this.words = new Int32Array(memory, 0, capacity / 4);
    this.doubles = new Float64Array(memory, 0, capacity / 8);
    this.ready = new Uint8Array(memory, capacity, capacity / LINE);
    this.counters = new Int32Array(memory, capacity + capacity / LINE, COUNTER_BYTES / 4);
    this.sleepingWriters = new Uint8Array(memory, this.counters.byteOffset + COUNTER_BYTES, writers);
  }

  /**
   * Writes one record with the bytes of `array` from `offset` on, or with as many as a record takes, which is a
   * multiple of 8. Gives their number, or −1 if the ring is full. `type` is the array's index in ARRAY_TYPES.
   */
  write(writer: number, tag: number, envelopeBytes: number, array: TypedArray, type: number, offset: number): number {
    const { counters, capacity } = this;
    const arrayBytes = array.byteLength;
    for (;;) {
      const tail = Atomics.load(counters, TAIL);
      const at = tail & (capacity - 1);
      const bytes = Math.min(arrayBytes - offset, Math.min(capacity / RECORDS_PER_LAP, capacity - at) - HEADER_BYTES);
      const end = (tail + HEADER_BYTES + bytes + LINE - 1) & -LINE;
      if (((end - Atomics.load(counters, HEAD)) | 0) > capacity) return -1;
      if (Atomics.compareExchange(counters, TAIL, tail, end) !== tail) continue;

      this.words[at / 4 + DATA_BYTES] = bytes;
      this.words[at / 4 + WRITER] = writer;
      this.words[at / 4 + ENVELOPE_BYTES] = envelopeBytes;
      this.doubles[at / 8 + TAG] = tag;
      const start = at + HEADER_BYTES;
      if (bytes === arrayBytes && bytes <= SHORT_BYTES) {
        (this.views[type] as Float64Array).set(array as Float64Array, start / array.BYTES_PER_ELEMENT);
      } else copyBytes(new Uint8Array(this.memory, start, bytes), bytesOf(array, offset, offset + bytes));
      Atomics.store(this.ready, at / LINE, 1);
      return bytes;
    }
  }

  /** 0 while the reader polls. Otherwise a number that tells this sleep of its from the ones before. */
  get readerSleep(): number {
    return Atomics.load(this.counters, READER_SLEEP);
  }

  /** Spares other writers from waking the reader out of this sleep. */
  markReaderWoken(sleep: number): void {
    Atomics.compareExchange(this.counters, READER_SLEEP, sleep, 0);
  }

  /** Asks to be woken when there is room. The writer must then try once more, since there may be some already. */
  markWriterSleeping(writer: number): void {
    Atomics.store(this.sleepingWriters, writer, 1);
    Atomics.store(this.counters, ANY_WRITER_SLEEPS, 1);
  }

  /** After saying that it sleeps, the reader must look for a record once more. */
  markReaderSleeping(sleeps: boolean): void {
    if (sleeps) this.sleeps = (this.sleeps + 2) | 1;
    Atomics.store(this.counters, READER_SLEEP, sleeps ? this.sleeps : 0);
  }

  /** Calls `wake` for each writer that waits for room. */
  takeSleepingWriters(wake: (writer: number) => void): void {
    if (Atomics.load(this.counters, ANY_WRITER_SLEEPS) === 0) return;
    Atomics.store(this.counters, ANY_WRITER_SLEEPS, 0);
    for (let writer = 0; writer < this.sleepingWriters.length; writer++)
      if (Atomics.exchange(this.sleepingWriters, writer, 0) === 1) wake(writer);
  }

  /** Whether there is a record at the head. The members below are about that record. */
  hasRecord(): boolean {
    return Atomics.load(this.ready, this.at / LINE) === 1;
  }

  get writer(): number {
    return this.words[this.at / 4 + WRITER];
  }

  get tag(): number {
    return this.doubles[this.at / 8 + TAG];
  }

  get dataBytes(): number {
    return this.words[this.at / 4 + DATA_BYTES];
  }

  /** If the data is a piece of an envelope, the length of the whole envelope. Otherwise 0. */
  get envelopeBytes(): number {
    return this.words[this.at / 4 + ENVELOPE_BYTES];
  }

  /** A view of the data, which is good until `release`. */
  data(type: number): TypedArray {
    const view = this.views[type];
    const start = this.at + HEADER_BYTES;
    return view.subarray(start / view.BYTES_PER_ELEMENT, (start + this.dataBytes) / view.BYTES_PER_ELEMENT);
  }

  /** Copies the data into `array`, from its byte `offset` on. */
  copyTo(array: TypedArray, type: number, offset: number): void {
    const bytes = this.dataBytes;
    const first = this.doubles[(this.at + HEADER_BYTES) / 8];
    // One double needs no view, but a NaN could lose its bits in a variable.
    if (bytes === 8 && array instanceof Float64Array && !Number.isNaN(first)) array[offset / 8] = first;
    else if (offset === 0 && bytes <= SHORT_BYTES) (array as Float64Array).set(this.data(type) as Float64Array);
    else copyBytes(bytesOf(array, offset, offset + bytes), new Uint8Array(this.memory, this.at + HEADER_BYTES, bytes));
  }

  /** Gives the record's lines back to the writers. */
  release(): void {
    this.ready[this.at / LINE] = 0;
    this.head = (this.head + HEADER_BYTES + this.dataBytes + LINE - 1) & -LINE;
    this.at = this.head & (this.capacity - 1);
    Atomics.store(this.counters, HEAD, this.head);
  }
}
