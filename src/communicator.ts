import type { NdArray } from 'ndarray';
import type { TypedArray } from './typed-array.ts';

/** As a source: a message from any rank. */
export const ANY_SOURCE = -1;
/** As a tag: a message with any tag. */
export const ANY_TAG = -1;
/** As a source or a destination: nobody. Sending does nothing, and receiving gives undefined at once. */
export const PROC_NULL = -2;

export interface TagOptions {
  /** A whole number from 0 (the default) to 2³¹ − 1. A receive also takes `ANY_TAG`. */
  tag?: number;
}

export interface Message<T> {
  data: T;
  source: number;
  tag: number;
}

/** A message that has arrived. */
export interface MessageInfo {
  source: number;
  tag: number;
  bytes: number;
  /** The number of elements, if it is a typed array. */
  length?: number;
}

export type NamedOperation = 'sum' | 'prod' | 'min' | 'max';
/** What the named operations take. Arrays are combined element by element. */
export type Numeric = number | bigint | readonly number[] | TypedArray | NdArray;
/** An associative function. It is applied in rank order, so it need not commute. */
export type Combine<T> = (lower: T, higher: T) => T;
/** `1` as `number`: a reduction of a literal is not that literal. */
export type Widened<T> = T extends number ? number : T extends bigint ? bigint : T;

/** A reduction by a named operation or by a function. `Absent` is what ranks without a result get. */
export interface Reduction<Rest extends unknown[] = [], Absent = never> {
  <T extends Numeric>(data: T, op: NamedOperation, ...rest: Rest): Promise<Widened<T> | Absent>;
  <T>(data: T, op: Combine<T>, ...rest: Rest): Promise<T | Absent>;
}

/** A group of ranks that pass messages. Every rank of the group calls the same collectives in the same order. */
export interface Communicator {
  readonly rank: number;
  readonly size: number;
  /** The name of this rank's host, as the hostfile or the scheduler gives it. */
  readonly host: string;
  /** The bytes of data that this rank has sent to other ranks so far, on all communicators. */
  readonly bytesSent: number;

  /** Copies the data and sends it. It resolves without waiting for a matching receive. */
  send(data: unknown, dest: number, options?: TagOptions): Promise<void>;
  /** The next message from `source` with this tag. Messages of one sender and tag keep their order. */
  recv<T = unknown>(source: number, options?: TagOptions): Promise<T>;
  /** Like `recv`, with the source and the tag, for `ANY_SOURCE` and `ANY_TAG`. */
  recvMessage<T = unknown>(source?: number, options?: TagOptions): Promise<Message<T>>;
  /** Receives a typed array into the start of `buffer`, which has its type and at least its length. */
  recvInto(buffer: TypedArray, source: number, options?: TagOptions): Promise<MessageInfo>;
  /** Sends to one rank while receiving from another. */
  sendrecv<T>(data: T, dest: number, source: number, options?: TagOptions): Promise<T>;
  /** Waits for a message, and describes it without receiving it. */
  probe(source?: number, options?: TagOptions): Promise<MessageInfo>;
  /** Like `probe`, but gives undefined if no such message has arrived. */
  tryProbe(source?: number, options?: TagOptions): Promise<MessageInfo | undefined>;

  /** Waits until every rank has called it. */
  barrier(): Promise<void>;
  /** The root's data, on every rank. */
  bcast<T>(data: T | undefined, root?: number): Promise<T>;
  /** Fills every rank's `buffer` with the root's. */
  bcastInto<T extends TypedArray>(buffer: T, root?: number): Promise<T>;
  /** Every rank's data combined, on the root. */
  reduce: Reduction<[root?: number], undefined>;
  /** Replaces the root's `buffer` with all ranks' buffers combined. The others' stay as they are. */
  reduceInto<T extends TypedArray>(buffer: T, op: NamedOperation, root?: number): Promise<T | undefined>;
  /** Every rank's data combined, with the same bits on every rank. */
  allreduce: Reduction;
  /** `allreduce` in place. Leave `buffer` alone until it resolves. */
  allreduceInto<T extends TypedArray>(buffer: T, op: NamedOperation): Promise<T>;
  /** The data of ranks 0 to this one, combined. */
  scan: Reduction;
  /** The data of the ranks before this one, combined; undefined on rank 0. */
  exscan: Reduction<[], undefined>;
  /** Rank i gets every rank's `parts[i]`, combined. */
  reduceScatter<T extends Numeric>(parts: readonly T[], op: NamedOperation): Promise<Widened<T>>;
  /** The same by a function of your own, which is applied in rank order. */
  reduceScatter<T>(parts: readonly T[], op: Combine<T>): Promise<T>;
  /** Every rank's data in rank order, on the root. */
  gather<T>(data: T, root?: number): Promise<T[] | undefined>;
  /** Every rank's data in rank order, on every rank. */
  allgather<T>(data: T): Promise<T[]>;
  /** Rank i gets the root's `parts[i]`. */
  scatter<T>(parts: readonly T[] | undefined, root?: number): Promise<T>;
  /** Rank i gets every rank's `parts[i]`, in rank order. */
  alltoall<T>(parts: readonly T[]): Promise<T[]>;
  /** Passes the data `by` places up a ring of all ranks (default 1), and gives what arrives here. */
  shift<T>(data: T, by?: number): Promise<T>;

  /**
   * Calls `fn` once for each item, on whichever rank is free, and gives every rank the results in order. Every rank
   * passes the same items. Under `rankwise run --checkpoint DIR`, a second run skips those that are finished.
   */
  map<Item, Result>(
    items: readonly Item[],
    fn: (item: Item, index: number) => Result | Promise<Result>,
  ): Promise<Result[]>;
  /** Opens every rank's `array` to one-sided operations. The arrays have one type, and any lengths. */
  window<T extends TypedArray>(array: T): Promise<Window<T>>;

  /** The ranks that give the same colour, as a new communicator ordered by `key` and then by rank. */
  split(color: number | string, key?: number): Promise<Communicator>;
  /** The ranks on this rank's host, as a new communicator in the same order. */
  splitByHost(): Promise<Communicator>;
  /** The same ranks laid out on a grid, last axis fastest. A 0 in `shape` is chosen to fit. */
  cartesian(shape: readonly number[], options?: GridOptions): Promise<Grid>;
  /** Releases this communicator's memory at once, where its operations have finished. Any later use is an error. */
  free(): Promise<void>;
  /** Ends the whole job at once, with this message and exit status (default 1). */
  abort(message?: string, exitStatus?: number): never;
}

/** What a typed array holds: numbers or bigints. */
export type ElementOf<T extends TypedArray> = T[number];

/**
 * An array on each rank that the others read and write with no call on its side. Offsets and lengths count elements.
 * Each operation is atomic, and those of one rank on one target take effect in order.
 */
export interface Window<T extends TypedArray = TypedArray> {
  /** This rank's own array. */
  readonly array: T;
  /** Writes `data` into the target's array. It is certain to be there after the next fence. */
  put(data: T, target: number, offset?: number): Promise<void>;
  /** A copy of `length` elements of the target's array; by default, of all from `offset` on. */
  get(target: number, offset?: number, length?: number): Promise<T>;
  /** Like `put`, but combines `data` with what is there. The default is `'sum'`. */
  accumulate(data: T, target: number, offset?: number, op?: NamedOperation): Promise<void>;
  /** Adds to one element of the target's array, and gives what it held before. */
  fetchAndAdd(value: ElementOf<T>, target: number, offset?: number): Promise<ElementOf<T>>;
  /** Every rank calls it. It resolves when all that any rank started before it has taken effect. */
  fence(): Promise<void>;
  /** A last fence, after which the array is this rank's alone. */
  free(): Promise<void>;
}

export interface GridOptions {
  /** Whether the axes wrap around: one value for all, or one each. By default none does. */
  periodic?: boolean | readonly boolean[];
}

/** A communicator whose ranks have places on a Cartesian grid. */
export interface Grid extends Communicator {
  readonly shape: readonly number[];
  readonly coordinates: readonly number[];
  /** The rank at these coordinates, or `PROC_NULL` beyond an edge that does not wrap. */
  rankAt(coordinates: readonly number[]): number;
  /** The place of a rank along each axis. */
  coordinatesOf(rank: number): number[];
  /** The ranks `by` places (default 1) below and above this one along an axis. */
  neighbors(axis: number, by?: number): { source: number; dest: number };
  /** The ranks that differ from this one only along `axis`: its row or its column. */
  along(axis: number): Promise<Communicator>;
}
