// What `map` needs under `--checkpoint`: a name for its list of items, and its results as bytes.
import { inspect } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import { copyOf, decode, encode, type Payload } from '../../comm/payload.ts';

/** The same for equal lists, in any run. V8's serialisation can differ between equal values, so this hashes JSON. */
export async function digestOf(items: readonly unknown[]): Promise<string> {
  const hash = (await import('node:crypto')).createHash('sha256');
  const withoutLoss = (_key: string, value: unknown): unknown => {
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
      hash.update(value instanceof ArrayBuffer ? new Uint8Array(value) : (value as Uint8Array));
      return { [value.constructor.name]: value.byteLength };
    }
    if (value instanceof Map || value instanceof Set) return [...value];
    const isPlain = typeof value === 'string' || (typeof value === 'object' && !(value instanceof RegExp));
    return isPlain ? value : { [typeof value]: String(value) };
  };
  for (const item of items) {
    try {
      hash.update(JSON.stringify([item], withoutLoss));
    } catch {
      // It refers to itself.
      hash.update(inspect(item, { depth: null, maxArrayLength: null, maxStringLength: null }));
    }
  }
  return hash.digest('hex');
}

/** These bytes are stored, so a change to payloads needs a new version in src/checkpoint/map-log.ts. */
export function encodeResults(results: unknown[]): Uint8Array {
  return serialize(encode(results));
}

export function decodeResults(bytes: Uint8Array): unknown[] {
  const { kind, parts } = deserialize(bytes) as Payload;
  return decode({ kind, parts: parts.map(copyOf) }) as unknown[];
}
