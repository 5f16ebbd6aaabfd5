// One field of text or 32-bit integers within Parquet's records, lists and maps, as JavaScript values. It is for
// metadata, such as a Delta Lake checkpoint, and not for the rows of a table.
import { type ColumnMetaData, type FileMetaData, parquetSchema } from 'hyparquet';
import { DamageError } from '../../codecs/damage.ts';
import { Decompressor } from '../../codecs/decompressor.ts';
import { ReusedSpace } from '../../store/reused-space.ts';
import type { StoredFile } from '../columnar/stored-file.ts';
import { chunkFrom } from './chunks.ts';
import { PLAIN, PLAIN_DICTIONARY, RLE_DICTIONARY, ValueDecoder } from './encodings.ts';
import { wordsOf } from './footer.ts';
import { DATA_PAGE_V2, DICTIONARY_PAGE } from './page-header.ts';
import { PageReader } from './page-reader.ts';
import { RUNS_WORDS, readRuns, startCountedRuns, startRuns } from './runs.ts';

const MAX_VALUES = 2 ** 24;

/** The greatest levels of a field, and the definition level from which a row has an item, if only a null one. */
function levelsOf(
  metadata: FileMetaData,
  path: readonly string[],
): { repeated: number; defined: number; listed: number } {
  let [node, repeated, defined, listed] = [parquetSchema(metadata), 0, 0, 0];
  for (const name of path) {
    [node] = node.children.filter(({ element }) => element.name === name);
    if (node.element.repetition_type !== 'REQUIRED') defined++;
    if (node.element.repetition_type === 'REPEATED') [repeated, listed] = [repeated + 1, defined];
  }
  return { repeated, defined, listed: listed || defined };
}

function textsOf(slots: Uint8Array, count: number, isText: boolean): string[] {
  const { buffer, byteOffset } = slots;
  if (slots.length < count * (isText ? 8 : 4)) throw new DamageError('a page lacks values');
  const view = new DataView(buffer, byteOffset);
  return Array.from({ length: count }, (_, k) => {
    if (!isText) return String(view.getInt32(4 * k, true));
    const start = view.getUint32(8 * k, true) + 1;
    return Buffer.from(buffer, start, view.getUint32(8 * k + 4, true) - start).toString();
  });
}

/** By row of the chunk's group, the items of each row that has any. */
export async function readLeaf(
  file: StoredFile,
  metadata: FileMetaData,
  chunk: ColumnMetaData,
): Promise<Map<number, (string | null)[]>> {
  const { repeated, defined, listed } = levelsOf(metadata, chunk.path_in_schema);
  const isText = chunk.type === 'BYTE_ARRAY';
  if (chunk.num_values > MAX_VALUES) throw new DamageError('a row group has over 16 million entries');
  const decompressor = new Decompressor(file.size);
  const pages = new PageReader(file, decompressor);
  const decoder = new ValueDecoder(isText ? { kind: 'text', width: 0 } : { kind: 'integer', width: 4 });
  const [pageSpace, runSpace, numberSpace] = [new ReusedSpace(), new ReusedSpace(), new ReusedSpace()];
  const runs = runSpace.take(Uint32Array, RUNS_WORDS);
  const nextRuns = (count: number, limit: number): Int32Array => {
    const numbers = numberSpace.take(Int32Array, count);
    if (count > 0) readRuns(runs, count, numbers, limit);
    return numbers.slice();
  };

  const items = new Map<number, (string | null)[]>();
  let dictionary: string[] = [];
  try {
    pages.open(chunkFrom(wordsOf(chunk)));
    for (let left = Number(chunk.num_values), row = -1; left > 0; ) {
      const header = await pages.next();
      const { kind, count, encoding, repetitionBytes } = header;
      let { levels, values } = await pages.content(header, pageSpace);
      if (kind === DICTIONARY_PAGE) {
        dictionary = textsOf(decoder.decode(PLAIN, values, count), count, isText);
        continue;
      }
      left -= count;
      if (left < 0) throw new DamageError('a page has more rows than its group');
      const readLevels = (greatest: number, apart: Uint8Array): Int32Array => {
        if (greatest === 0) return new Int32Array(count);
        const width = 32 - Math.clz32(greatest);
        if (kind === DATA_PAGE_V2) startRuns(runs, apart, width, count);
        else values = startCountedRuns(runs, values, count, width);
        return nextRuns(count, greatest + 1);
      };
      const repetitions = readLevels(repeated, levels.subarray(0, repetitionBytes));
      const definitions = readLevels(defined, levels.subarray(repetitionBytes));
      const present = definitions.filter((level) => level === defined).length;
      let texts: string[];
      if (encoding === RLE_DICTIONARY || encoding === PLAIN_DICTIONARY) {
        startRuns(runs, values.subarray(1), values[0] ?? 0, count);
        texts = Array.from(nextRuns(present, dictionary.length), (index) => dictionary[index]);
      } else texts = textsOf(decoder.decode(encoding, values, count), present, isText);

      for (let entry = 0, taken = 0; entry < count; entry++) {
        if (repetitions[entry] === 0) row++;
        if (definitions[entry] < listed) continue;
        if (!items.has(row)) items.set(row, []);
        items.get(row)?.push(definitions[entry] === defined ? texts[taken++] : null);
      }
    }
    return items;
  } finally {
    for (const held of [numberSpace, runSpace, pageSpace, decoder, pages.window, decompressor]) held.release();
  }
}
