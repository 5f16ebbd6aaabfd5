// Values as lists of typed arrays, which travel as raw bytes.
import { Deserializer, Serializer } from 'node:v8';
import type { NdArray } from 'ndarray';
import { RankwiseError } from '../errors.ts';
import { elementsOf, findNdArrays, isNdArray, reviveNdArray, viewOf } from '../ndarrays.ts';
import {
  ARRAY_TYPES,
  type ArrayType,
  bytesOf,
  copyInto,
  isTypedArray,
  type TypedArray,
  typeOf,
} from '../typed-array.ts';
import { obtainArray } from './array-pool.ts';

/** How to read a payload's parts. The numbers are those of `Kind` in proto/rank.proto. */
export const Kind = { array: 0, number: 1, value: 2, buffer: 3, ndarray: 4 } as const;

export interface Payload {
  kind: number;
  parts: TypedArray[];
}

/** Inside a structured value, arrays from this size on become parts of their own and skip the serialiser. */
const DETACHED_BYTES = 4096;
const BUFFER_CODE = ARRAY_TYPES.length;
const DATA_VIEW_CODE = ARRAY_TYPES.length + 1;

export function typeCodeOf(array: TypedArray): number {
  return array instanceof Float64Array ? 0 : ARRAY_TYPES.findIndex((type) => array instanceof type);
}

export function arrayOfCode(code: number, length: number): TypedArray {
  return obtainArray(ARRAY_TYPES[code] as ArrayType, length);
}

export function copyOf<T extends TypedArray>(array: T): T {
  const copy = obtainArray(typeOf(array), array.length);
  copyInto(copy, array);
  return copy;
}

function asBuffer(bytes: TypedArray): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

class ValueWriter extends Serializer {
  readonly detached: TypedArray[] = [];
  declare _setTreatArrayBufferViewsAsHostObjects: (on: boolean) => void;

  constructor() {
    super();
    this._setTreatArrayBufferViewsAsHostObjects(true);
  }

  _writeHostObject(view: object): void {
    if (!ArrayBuffer.isView(view)) throw new Error(`a ${view.constructor.name} could not be cloned`);
    const array = isTypedArray(view) ? view : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
    this.writeUint32(Buffer.isBuffer(view) ? BUFFER_CODE : array === view ? typeCodeOf(array) : DATA_VIEW_CODE);
    this.writeDouble(array.length);
    if (array.byteLength >= DETACHED_BYTES) this.detached.push(array);
    else this.writeRawBytes(bytesOf(array));
  }
}

class ValueReader extends Deserializer {
  private nextPart = 1;

  constructor(private readonly parts: TypedArray[]) {
    super(parts[0] as Uint8Array);
  }

  _readHostObject(): ArrayBufferView {
    const code = this.readUint32();
    const length = this.readDouble();
    const type = (ARRAY_TYPES[code] ?? Uint8Array) as ArrayType;
    const detached = length * type.BYTES_PER_ELEMENT >= DETACHED_BYTES;
    const array = detached ? this.parts[this.nextPart++] : new type(length);
    if (!detached) bytesOf(array).set(this.readRawBytes(array.byteLength));
    if (code === DATA_VIEW_CODE) return new DataView(array.buffer);
    return code === BUFFER_CODE ? asBuffer(array) : array;
  }
}

function serialize(value: unknown): TypedArray[] {
  const writer = new ValueWriter();
  writer.writeHeader();
  try {
    writer.writeValue(value);
    writer.writeValue(findNdArrays(value));
  } catch (error) {
    const cause = (error as Error).message.replace(/\s+/g, ' ').slice(-200);
    throw new RankwiseError('usage', `a message can hold only what structuredClone takes: ${cause}`);
  }
  return [writer.releaseBuffer(), ...writer.detached];
}

function deserialize(parts: TypedArray[]): unknown {
  const reader = new ValueReader(parts);
  reader.readHeader();
  const value = reader.readValue();
  // The second value lists the same objects that the first one holds.
  for (const view of reader.readValue() as NdArray[]) reviveNdArray(view);
  return value;
}

/** The payload shares the value's arrays. */
export function encode(value: unknown): Payload {
  if (typeof value === 'number') return { kind: Kind.number, parts: [Float64Array.of(value)] };
  if (isTypedArray(value)) return { kind: Buffer.isBuffer(value) ? Kind.buffer : Kind.array, parts: [value] };
  if (isNdArray(value)) return { kind: Kind.ndarray, parts: serialize([elementsOf(value), value.shape]) };
  return { kind: Kind.value, parts: serialize(value) };
}

/** A payload that later changes to the value cannot reach. */
export function snapshot(value: unknown): Payload {
  const payload = encode(value);
  if (payload.kind !== Kind.number) payload.parts = payload.parts.map(copyOf);
  return payload;
}

export function decode({ kind, parts }: Payload): unknown {
  if (kind === Kind.array) return parts[0];
  if (kind === Kind.number) return parts[0][0];
  if (kind === Kind.buffer) return asBuffer(parts[0]);
  const value = deserialize(parts);
  return kind === Kind.ndarray ? viewOf(...(value as [TypedArray, number[]])) : value;
}

/** The value as another rank would receive it. */
export function clone<T>(value: T): T {
  return decode(snapshot(value)) as T;
}

export function byteLengthOf({ parts }: Payload): number {
  let bytes = 0;
  for (const part of parts) bytes += part.byteLength;
  return bytes;
}
