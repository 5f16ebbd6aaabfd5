// The input files of a job, with what their first bytes say about them.

import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { compressionOf } from '../files/compression.ts';
import { estimateLength, isTranscoded, readContent } from '../files/content.ts';
import { encodingNamed, sniffEncoding } from '../files/encoding.ts';
import { fileAccess } from '../files/file-access.ts';
import { mapOverRanks, onRoot } from '../files/first-fault.ts';
import type { FileEntry } from '../files/open-file.ts';
import type { Source } from '../files/source.ts';
import type { FileFormat } from './format.ts';
import { withPartitions } from './partitions.ts';
import { FORMATS } from './registry.ts';
import { refuseUnsupported } from './unsupported.ts';

export type { Source };

const SNIFFED_BYTES = 64 * 1024;

export interface SourceOptions {
  /** The encoding of text files. By default it is detected. */
  encoding?: string;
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

async function examine(listed: FileEntry, asked: string): Promise<Source> {
  const { path } = listed;
  const companions = listed.companions && (await Promise.all(listed.companions.map((file) => examine(file, asked))));
  const stored = { ...listed, companions, encoding: 'auto' };
  const opening = await readContent(stored, 0, SNIFFED_BYTES);
  const compression = compressionOf(opening);
  const head = compression ? await readContent({ ...stored, compression }, 0, SNIFFED_BYTES) : opening;
  let length = head.length;
  if (length === SNIFFED_BYTES) length = compression ? await estimateLength({ ...stored, compression }) : listed.size;

  const bytes = head.toString('latin1', 0, 4096);
  const binary = FORMATS.find((format) => format.isBinary && format.recognises(bytes, path));
  if (binary && compression)
    throw new RankwiseError('input', `${path} is ${binary.title} inside ${compression}; unpack it first`);
  if (binary) return { format: binary.name, ...stored, length, textStart: 0 };
  refuseUnsupported(bytes, path);

  const file = { ...stored, compression, encoding: sniffEncoding(head, path, asked) };
  const text = isTranscoded(file.encoding) ? await readContent(file, 0, SNIFFED_BYTES) : head;
  if (file.encoding.startsWith('utf-16')) length = Math.ceil(length / 2);
  const textStart = text.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? 3 : 0;
  return { format: textFormatOf(text.subarray(textStart), path).name, ...file, length, textStart };
}

/** The files with rows that names, folders and globs stand for, each with its partition values. */
export async function listFiles(patterns: readonly string[]): Promise<FileEntry[]> {
  if (patterns.length === 0) throw new RankwiseError('usage', 'no input was given; name a file, a folder or a glob');
  let files = await fileAccess().list(patterns);
  for (const { gather } of FORMATS) files = (await gather?.(files, patterns)) ?? files;
  return withPartitions(files, patterns);
}

/** An empty file is left out if it was found, and an error if it was named. */
function withoutEmpty(sources: Source[], patterns: readonly string[]): Source[] {
  const named = sources.find(({ length, path }) => length === 0 && patterns.includes(path));
  if (named) throw new RankwiseError('input', `${named.path} is empty`);
  const filled = sources.filter(({ length }) => length > 0);
  if (filled.length === 0) throw new RankwiseError('input', `every file of ${patterns.join(', ')} is empty`);
  return filled;
}

/** What `openSources` gives, found by this process alone. */
export async function findSources(patterns: readonly string[], options: SourceOptions = {}): Promise<Source[]> {
  const asked = encodingNamed(options.encoding ?? 'auto');
  const sources: Source[] = [];
  for (const file of await listFiles(patterns)) sources.push(await examine(file, asked));
  return withoutEmpty(sources, patterns);
}

/** Collective: each rank examines some of the files that were listed for `patterns`. */
export async function examineFiles(
  comm: Communicator,
  files: readonly FileEntry[],
  patterns: readonly string[],
  options: SourceOptions,
): Promise<Source[]> {
  const asked = encodingNamed(options.encoding ?? 'auto');
  return withoutEmpty(await mapOverRanks(comm, files, (file) => examine(file, asked)), patterns);
}

/** Collective: the files that names, folders and globs stand for, at least one. */
export async function openSources(
  comm: Communicator,
  patterns: readonly string[],
  options: SourceOptions = {},
): Promise<Source[]> {
  return examineFiles(comm, await onRoot(comm, () => listFiles(patterns)), patterns, options);
}
