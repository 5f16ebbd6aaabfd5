// What comes above a tensor's entries: comments, and in the Tensor Toolbox's format a header of four lines, which are
// the word sptensor, the number of modes, their sizes, and the number of entries.
import { RankwiseError } from '../../../errors.ts';
import { option } from '../../../option-names.ts';
import { shown } from '../../../wording.ts';
import { atLine } from '../../files/chunk.ts';
import { readHead } from '../../files/head.ts';
import type { Source } from '../../files/source.ts';
import { MAX_MODE_ROWS, MAX_MODES } from '../../store/tensor.ts';
import { asTable, fieldsOf, isNumber } from './tns-faults.ts';

/** The first entry must come within this many lines. */
const MAX_LEADING_LINES = 100_000;
const HEADER_LINES = 4;

export interface TnsHeader {
  modes: number;
  /** For each file, the lines above its entries. */
  skipLines: number[];
  /** What sptensor files declare. */
  declared?: { shape: number[]; entries: number };
}

function needsModes({ path }: Source): RankwiseError {
  const wayOut = `cp needs ${option('modes')} to name the columns whose labels name a cell`;
  return new RankwiseError('usage', `${path} is not a .tns file; to read it as a table, ${wayOut}`);
}

function tooManyModes({ path }: Source, line: number): RankwiseError {
  return new RankwiseError('limit', atLine(path, line, `a tensor may have ${MAX_MODES} modes at most`));
}

/** `places` are those of the lines that hold more than a comment. */
function sptensorHeader(source: Source, lines: string[], places: number[]): TnsHeader {
  function numbers(part: number, count: number, least: number, most: number, what: string): number[] {
    const place = places[part];
    if (place === undefined) throw new RankwiseError('input', `${source.path} ends before its header gives ${what}`);
    const values = fieldsOf(lines[place]).map((field) => (isNumber(field) ? Number(field) : Number.NaN));
    if (values.length === count && values.every((value) => Number.isInteger(value) && value >= least && value <= most))
      return values;
    throw new RankwiseError(
      'input',
      atLine(source.path, place + 1, `${shown(lines[place])} is not ${what}; correct the sptensor header`),
    );
  }
  const [modes] = numbers(1, 1, 2, MAX_MODES, `a number of modes from 2 to ${MAX_MODES}`);
  const shape = numbers(2, modes, 1, MAX_MODE_ROWS, `${modes} sizes of up to ${MAX_MODE_ROWS}`);
  const [entries] = numbers(3, 1, 0, Number.MAX_SAFE_INTEGER, 'the number of entries');
  return { modes, skipLines: [places[3] + 1], declared: { shape, entries } };
}

/** Of one file, if it has any entry or header. */
async function headerOf(source: Source, skip: number): Promise<TnsHeader | undefined> {
  if (source.format !== 'tns' && source.format !== 'delimited') throw needsModes(source);
  function filled(lines: string[]): number[] {
    const places: number[] = [];
    for (let n = skip; n < lines.length && places.length < HEADER_LINES; n++)
      if (fieldsOf(lines[n]).length > 0) places.push(n);
    return places;
  }
  const { lines } = await readHead(
    source,
    (read) => read.length > MAX_LEADING_LINES || filled(read).length === HEADER_LINES,
  );
  const places = filled(lines);
  if (places.length === 0) return undefined;
  const [at] = places;
  const fields = fieldsOf(lines[at]);
  if (fields[0] === 'sptensor') return sptensorHeader(source, lines, places);
  if (fields.length > MAX_MODES + 1) throw tooManyModes(source, at + 1);
  if (fields.length >= 3 && isNumber(fields[0])) return { modes: fields.length - 1, skipLines: [skip] };
  if (fields.length === 1 && /^(k?tensor|matrix)$/.test(fields[0])) {
    throw new RankwiseError(
      'input',
      `${source.path} is a Tensor Toolbox ${fields[0]}; export sptensor(X), or save it as .npy`,
    );
  }
  if (/[,;|]/.test(lines[at]) || /\.[ct]sv\b/i.test(source.path)) throw needsModes(source);
  const form = 'is not a .tns entry, which is two or more indices and a value with spaces between them';
  const message = `${shown(lines[at])} ${form}; pass over a heading with ${option('skip')}, or, ${asTable()}`;
  throw new RankwiseError('input', atLine(source.path, at + 1, message));
}

/** Of files that are parts of one tensor. */
export async function readTnsHeader(sources: readonly Source[], skip: number): Promise<TnsHeader> {
  const headers: (TnsHeader | undefined)[] = [];
  for (const source of sources) headers.push(await headerOf(source, skip));
  const first = headers.find(Boolean);
  if (!first)
    throw new RankwiseError('input', `${sources[0].path} has no entries; give a line of indices and a value for each`);
  const odd = headers.findIndex((header) => header && `${header.declared?.shape}` !== `${first.declared?.shape}`);
  if (odd >= 0) {
    const files = `${sources[headers.indexOf(first)].path} and ${sources[odd].path}`;
    throw new RankwiseError('input', `${files} do not declare the same shape; give parts of one tensor`);
  }
  const entries = headers.reduce((sum, header) => sum + (header?.declared?.entries ?? 0), 0);
  const skipLines = headers.map((header) => header?.skipLines[0] ?? skip);
  return { modes: first.modes, skipLines, declared: first.declared && { ...first.declared, entries } };
}
