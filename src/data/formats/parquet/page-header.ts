// The header of a page (PageHeader in parquet.thrift), in Thrift's compact protocol.
import { DamageError } from '../../codecs/damage.ts';

export const [DATA_PAGE, DICTIONARY_PAGE, DATA_PAGE_V2] = [0, 2, 3];
const MAX_PAGE_BYTES = 2 ** 30;
const MAX_DEPTH = 8;
const [TRUE, FALSE, BYTE, DOUBLE, BINARY, LIST, SET, STRUCT] = [1, 2, 3, 7, 8, 9, 10, 12];

export interface PageHeader {
  kind: number;
  /** The length of the header itself, and that of the page as it is stored and when decompressed. */
  headerBytes: number;
  storedBytes: number;
  fullBytes: number;
  checksum?: number;
  /** Its rows, or the entries of its dictionary. */
  count: number;
  encoding: number;
  /** In version 1, where the levels are compressed with the values. */
  levelEncoding?: number;
  /** In version 2, where they are not. */
  levelBytes: number;
  /** Those of the levels that are of repetition, which come first. */
  repetitionBytes: number;
  isCompressed: boolean;
}

/** By field id. */
type Struct = (number | Struct | undefined)[];

class ThriftReader {
  at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  struct(depth: number): Struct {
    const fields: Struct = [];
    for (let id = 0, tag = this.byte(); tag !== 0; tag = this.byte()) {
      id = tag >> 4 ? id + (tag >> 4) : this.signed();
      const type = tag & 15;
      const value = type === TRUE || type === FALSE ? Number(type === TRUE) : this.value(type, depth);
      if (id >= 0 && id < 16) fields[id] = value;
    }
    return fields;
  }

  /** Only integers and structs are kept. */
  private value(type: number, depth: number): Struct[number] {
    if (depth > MAX_DEPTH || type === 0 || type > STRUCT || type === STRUCT - 1)
      throw new DamageError('a page has no header');
    if (type <= BYTE) return this.byte();
    if (type < DOUBLE) return this.signed();
    if (type === STRUCT) return this.struct(depth + 1);
    if (type === LIST || type === SET) {
      const tag = this.byte();
      for (let left = tag >> 4 === 15 ? this.unsigned() : tag >> 4; left > 0; left--) this.value(tag & 15, depth + 1);
    } else {
      const length = type === BINARY ? this.unsigned() : 8;
      this.at += length;
    }
    return undefined;
  }

  private byte(): number {
    if (!(this.at < this.bytes.length)) throw new DamageError('a column ends before its rows do', true);
    return this.bytes[this.at++];
  }

  private unsigned(): number {
    let value = 0;
    for (let scale = 1, byte = 128; byte >= 128; scale *= 128) {
      byte = this.byte();
      value += (byte & 127) * scale;
    }
    return value;
  }

  private signed(): number {
    const value = this.unsigned();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
}

function isCount(value: unknown, most: number): boolean {
  return typeof value === 'number' && value >= 0 && value <= most;
}

export function parsePageHeader(bytes: Uint8Array): PageHeader {
  const reader = new ThriftReader(bytes);
  const fields = reader.struct(0);
  const { 1: kind, 2: fullBytes, 3: storedBytes, 4: checksum } = fields as number[];
  const own = (fields[5 + kind] ?? []) as number[];
  const isSecond = kind === DATA_PAGE_V2;
  const header: PageHeader = {
    kind,
    headerBytes: reader.at,
    storedBytes,
    fullBytes,
    checksum,
    count: own[1] ?? 0,
    encoding: own[isSecond ? 4 : 2],
    levelEncoding: isSecond ? undefined : own[3],
    levelBytes: isSecond ? own[5] + own[6] : 0,
    repetitionBytes: isSecond ? own[6] : 0,
    isCompressed: !isSecond || own[7] !== 0,
  };
  const fits =
    isCount(kind, DATA_PAGE_V2) &&
    isCount(storedBytes, MAX_PAGE_BYTES) &&
    isCount(fullBytes, MAX_PAGE_BYTES) &&
    isCount(header.count, 2 ** 31 - 1) &&
    isCount(header.levelBytes, storedBytes);
  if (!fits) throw new DamageError('a page has impossible sizes');
  return header;
}
