/** The numeric array types. The order is part of the wire contract: see proto/rank.proto. */
export const ARRAY_TYPES = [
  Float64Array,
  Float32Array,
  Int32Array,
  Uint32Array,
  Int16Array,
  Uint16Array,
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  BigInt64Array,
  BigUint64Array,
] as const;

export type TypedArray =
  | Float64Array
  | Float32Array
  | Int32Array
  | Uint32Array
  | Int16Array
  | Uint16Array
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | BigInt64Array
  | BigUint64Array;

/** A typed array's constructor, such as `Float64Array`. */
export interface ArrayType<T extends TypedArray = TypedArray> {
  new (length: number): T;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
}

export function isTypedArray(value: unknown): value is TypedArray {
  return ArrayBuffer.isView(value) && !(value instanceof DataView);
}

/** The built-in type of an array, also where it is of a subclass such as Buffer. */
export function typeOf<T extends TypedArray>(array: T): ArrayType<T> {
  return ARRAY_TYPES.find((type) => array instanceof type) as unknown as ArrayType<T>;
}

/** A view of an array's bytes from `start` up to `end`. */
export function bytesOf(array: TypedArray, start = 0, end: number = array.byteLength): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset + start, end - start);
}

/** Copies one array over the start of another of the same type. */
export function copyInto(target: TypedArray, source: TypedArray): void {
  (target as Float64Array).set(source as Float64Array);
}

/**
 * Copies bytes over as many others, which they must not overlap. To or from the kernels' shared memory, `set`
 * goes byte by byte unless both ends are aligned alike; filling with a pattern of the whole length is a memcpy.
 */
export function copyBytes(target: Uint8Array, source: Uint8Array): void {
  if (source.length < 256) target.set(source);
  else Buffer.prototype.fill.call(target, source, 0, source.length);
}
