// The input files of a job, with what their first bytes say about them.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { type EncodedFile, isTranscoded, readContent } from '../files/content.ts';
import { encodingNamed, sniffEncoding } from '../files/encoding.ts';
import { fileAccess } from '../files/file-access.ts';
import { onRoot } from '../files/first-fault.ts';
import type { FileEntry } from '../files/open-file.ts';
import type { Source } from '../files/source.ts';
import type { FileFormat } from './format.ts';
import { FORMATS } from './registry.ts';
import { refuseUnsupported } from './unsupported.ts';

export type { Source };

const SNIFFED_BYTES = 64 * 1024;
const TYPICAL_GZIP_RATIO = 4;
const MAX_GZIP_RATIO = 1032;

export interface SourceOptions {
  /** The encoding of text files. By default it is detected. */
  encoding?: string;
}

/** The last bytes of a gzip file give the length of its last member, modulo 2³². */
async function inflatedLength(stored: EncodedFile): Promise<number> {
  const [opening, tail] = [
    await readContent(stored, 0, SNIFFED_BYTES),
    await readContent(stored, Math.max(0, stored.size - 4), 4),
  ];
  const stated = tail.readUInt32LE();
  if (stored.size <= SNIFFED_BYTES) return Math.min(Math.max(stated, stored.size), stored.size * MAX_GZIP_RATIO);

  const { gunzipSync, constants } = await import('node:zlib');
  let ratio = TYPICAL_GZIP_RATIO;
  try {
    ratio = gunzipSync(opening, { finishFlush: constants.Z_SYNC_FLUSH }).length / opening.length;
  } catch {
    // The damage is reported by the rank that reads that far.
  }
  const sampled = Math.ceil(ratio * stored.size);
  const nearest = stated + 2 ** 32 * Math.max(0, Math.round((sampled - stated) / 2 ** 32));
  return nearest > sampled / 1.5 && nearest < sampled * 1.5 ? nearest : sampled;
}

function textFormatOf(head: Buffer, path: string): FileFormat {
  // A few control bytes are damage to a text file, which is reported with its line.
  if (head.toString('latin1', 0, 1024).replace(/[\t-\xff]+/g, '').length > 4) {
    const wayOut = `export it as CSV or Parquet, or name its ${option('encoding')}`;
    throw new RankwiseError('input', `${path} is of no known format: it holds binary data; ${wayOut}`);
  }
  const text = head.toString().trimStart();
  return FORMATS.find((format) => !format.isBinary && format.recognises(text, path)) as FileFormat;
}

async function examine(entry: FileEntry, asked: string): Promise<Source> {
  const stored = { ...entry, gzip: false, encoding: 'auto' };
  const opening = await readContent(stored, 0, SNIFFED_BYTES);
  const gzip = opening[0] === 0x1f && opening[1] === 0x8b;
  const head = gzip ? await readContent({ ...stored, gzip }, 0, SNIFFED_BYTES) : opening;
  let length = head.length;
  if (length === SNIFFED_BYTES) length = gzip ? await inflatedLength(stored) : entry.size;

  const bytes = head.toString('latin1', 0, 4096);
  const binary = FORMATS.find((format) => format.isBinary && format.recognises(bytes, entry.path));
  if (binary && gzip) throw new RankwiseError('input', `${entry.path} is ${binary.title} inside gzip; unpack it first`);
  if (binary) return { ...stored, format: binary.name, length, textStart: 0 };
  refuseUnsupported(bytes, entry.path);

  const file = { ...entry, gzip, encoding: sniffEncoding(head, entry.path, asked) };
  const text = isTranscoded(file.encoding) ? await readContent(file, 0, SNIFFED_BYTES) : head;
  if (file.encoding.startsWith('utf-16')) length = Math.ceil(length / 2);
  const textStart = text.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? 3 : 0;
  return { ...file, format: textFormatOf(text.subarray(textStart), entry.path).name, length, textStart };
}

/** What `openSources` gives, found by this process alone. */
export async function findSources(patterns: readonly string[], options: SourceOptions = {}): Promise<Source[]> {
  if (patterns.length === 0) throw new RankwiseError('usage', 'no input was given; name a file, a folder or a glob');
  const asked = encodingNamed(options.encoding ?? 'auto');
  const sources: Source[] = [];
  for (const entry of await fileAccess().list(patterns)) {
    const source = await examine(entry, asked);
    if (source.length > 0) sources.push(source);
    else if (patterns.includes(entry.path)) throw new RankwiseError('input', `${entry.path} is empty`);
  }
  if (sources.length === 0) throw new RankwiseError('input', `every file of ${patterns.join(', ')} is empty`);
  return sources;
}

/** Collective: the files that names, folders and globs stand for, at least one. Rank 0 looks at them. */
export function openSources(
  comm: Communicator,
  patterns: readonly string[],
  options: SourceOptions = {},
): Promise<Source[]> {
  return onRoot(comm, () => findSources(patterns, options));
}
