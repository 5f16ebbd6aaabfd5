// model.json: { format, version, method, modelVersion, files, checksum, model }. `version` is that of this envelope,
// and `modelVersion` that of the method's own part.
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { reasonOf } from '../data/files/system-error.ts';
import { RankwiseError } from '../errors.ts';
import { ARRAY_TYPES, bytesOf, isTypedArray, type TypedArray, typeOf } from '../typed-array.ts';

export const MODEL_FILE = 'model.json';
const FORMAT = 'rankwise-model';
const FORMAT_VERSION = 1;
/** Longer arrays are stored as base64 of their little-endian bytes: half the size, and much quicker to read. */
const LONGEST_LIST = 10_000;

export interface SavedModel {
  method: string;
  modelVersion: number;
  model: unknown;
}

/** The SHA-256 of each file that was written beside the model, by name. It tells our files from the user's. */
export type Manifest = Record<string, string>;

interface Envelope extends SavedModel {
  format: string;
  version: number;
  files: Manifest;
  checksum: string;
}

/** Tags what JSON lacks. */
function toJson(_key: string, value: unknown): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) return { $number: String(value) };
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (!isTypedArray(value)) return value;
  const $array = typeOf(value).name;
  if (value.length <= LONGEST_LIST) return { $array, values: Array.from(value as Float64Array) };
  const bytes = bytesOf(value);
  return { $array, base64: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64') };
}

function arrayFrom(tagged: Record<string, unknown>): TypedArray | undefined {
  const type = ARRAY_TYPES.find(({ name }) => name === tagged.$array) as Float64ArrayConstructor | undefined;
  if (type && typeof tagged.base64 === 'string') {
    return new type(new Uint8Array(Buffer.from(tagged.base64, 'base64')).buffer);
  }
  return type && Array.isArray(tagged.values) ? type.from(tagged.values.map(fromJson)) : undefined;
}

function fromJson(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(fromJson);
  const entries = Object.entries(value);
  if (entries.length === 1 && entries[0][0] === '$number') return Number(entries[0][1]);
  if (entries.length === 1 && entries[0][0] === '$bigint') return BigInt(entries[0][1]);
  return (
    arrayFrom(value as Record<string, unknown>) ??
    Object.fromEntries(entries.map(([key, part]) => [key, fromJson(part)]))
  );
}

function checksumOf(method: string, modelVersion: number, json: string): string {
  return createHash('sha256').update(`${method} ${modelVersion} `).update(json).digest('hex');
}

function modelJson(model: unknown): string {
  try {
    return JSON.stringify(model ?? null, toJson);
  } catch (error) {
    if (!(error instanceof RangeError) && (error as NodeJS.ErrnoException).code !== 'ERR_STRING_TOO_LONG') throw error;
    throw new RankwiseError(
      'limit',
      `the model is too large for ${MODEL_FILE}, which holds 512 MiB, or about 50 million numbers; ` +
        'fit fewer components, or call the fit from a script and save its arrays',
    );
  }
}

export function encodeModel({ method, modelVersion, model }: SavedModel, files: Manifest): string[] {
  const json = modelJson(model);
  const checksum = checksumOf(method, modelVersion, json);
  const head = JSON.stringify(
    { format: FORMAT, version: FORMAT_VERSION, method, modelVersion, files, checksum },
    null,
    2,
  );
  return [`${head.slice(0, -2)},\n  "model": `, json, '\n}\n'];
}

function parseEnvelope(text: string): Envelope | undefined {
  try {
    const envelope = JSON.parse(text.replace(/^\ufeff/, ''));
    return envelope?.format === FORMAT ? envelope : undefined;
  } catch {
    return undefined;
  }
}

/** The files that came with a model, or undefined if this is no model of ours. */
export async function readManifest(path: string): Promise<Manifest | undefined> {
  const envelope = parseEnvelope(await readFile(path, 'utf8').catch(() => ''));
  return envelope && { ...envelope.files };
}

export async function readModel(path: string): Promise<SavedModel> {
  const text = await readFile(path, 'utf8').catch((error) => {
    throw new RankwiseError(
      'input',
      `cannot read ${path}: ${reasonOf(error)}; give the folder in which a fit was saved`,
    );
  });
  const envelope = parseEnvelope(text);
  if (!envelope) {
    throw new RankwiseError(
      'input',
      `${path} is damaged or is not a Rankwise model; give the folder in which a fit was saved`,
    );
  }
  const { version, method, modelVersion, checksum, model = null } = envelope;
  if (version > FORMAT_VERSION) {
    throw new RankwiseError('input', `${path} has format version ${version}; it needs a newer Rankwise`);
  }
  if (checksum !== checksumOf(method, modelVersion, JSON.stringify(model))) {
    throw new RankwiseError(
      'input',
      `${path} is damaged or was edited (its checksum does not match); fit the model again`,
    );
  }
  return { method, modelVersion, model: fromJson(model) };
}
