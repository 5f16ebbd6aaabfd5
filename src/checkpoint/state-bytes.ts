import { deserialize, serialize } from 'node:v8';
import { RankwiseError } from '../errors.ts';
import { isTypedArray, typeOf } from '../typed-array.ts';

export function encodeState(state: unknown): Uint8Array {
  try {
    return serialize(state);
  } catch (error) {
    throw new RankwiseError('usage', `a checkpoint holds only what structuredClone takes: ${(error as Error).message}`);
  }
}

/** Node gives typed arrays back as views into the bytes that it read; a caller expects each to own its buffer. */
function withOwnBuffers(value: unknown, seen: Map<unknown, unknown>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return seen.get(value);
  const isView = isTypedArray(value) && !Buffer.isBuffer(value);
  seen.set(value, isView ? (typeOf(value) as unknown as Float64ArrayConstructor).from(value as Float64Array) : value);
  if (value instanceof Map) {
    for (const [key, part] of value) value.set(key, withOwnBuffers(part, seen));
  } else if (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype) {
    const parts = value as Record<string, unknown>;
    for (const key of Object.keys(parts)) parts[key] = withOwnBuffers(parts[key], seen);
  }
  return seen.get(value);
}

export function decodeState(bytes: Uint8Array): unknown {
  try {
    return withOwnBuffers(deserialize(bytes), new Map());
  } catch (error) {
    throw new RankwiseError(
      'input',
      `Node.js ${process.version} cannot read the checkpoint (${(error as Error).message}); use the version that wrote it`,
    );
  }
}
