// What the stored values of a Parquet or Arrow column mean. docs/input.md has the table of types.
import { isUtf8 } from 'node:buffer';
import { tidy } from '../../schema/cell-text.ts';
import { DECLARED_LABELS } from '../../schema/file-layout.ts';
import { halfToDouble } from '../npy/half.ts';

/** Plain data. A decimal, a duration and a time of day are integers with a `scale`. */
export interface ValueType {
  kind:
    | 'integer'
    | 'float'
    | 'interval'
    | 'null'
    | 'boolean'
    | 'date'
    | 'timestamp'
    | 'text'
    | 'json'
    | 'binary'
    | 'uuid';
  /** The bytes of a value, or 0 if they vary. A boolean has been widened to 4. */
  width: number;
  /** The digits after the point: of a decimal, or of a count of seconds. */
  scale?: number;
  isUnsigned?: boolean;
  isBigEndian?: boolean;
  isCategory?: boolean;
}

export type TextOf = (bytes: Buffer, start: number, end: number) => string;

const DAY_SECONDS = 86_400;
/** The Julian day of 1970-01-01. */
const EPOCH_DAY = 2_440_588n;

/** Values whose length varies are handled as pairs of addresses. */
export function slotBytesOf({ width }: ValueType): number {
  return width || 8;
}

export function evidenceOf({ kind, isCategory }: ValueType, legacyTypes = false): number {
  if (kind === 'null') return 0;
  const isNumeric = kind === 'integer' || kind === 'float' || kind === 'interval';
  if (legacyTypes) return isNumeric ? 1 : -1;
  return isNumeric && !isCategory ? 1 : DECLARED_LABELS;
}

function integerOf({ isBigEndian, isUnsigned }: ValueType, bytes: Buffer, start: number, end: number): bigint {
  if (end - start === 8 && !isBigEndian) return isUnsigned ? bytes.readBigUInt64LE(start) : bytes.readBigInt64LE(start);
  let value = 0n;
  for (let k = 0; k < end - start; k++) value = (value << 8n) | BigInt(bytes[isBigEndian ? start + k : end - 1 - k]);
  return isUnsigned ? value : BigInt.asIntN(8 * (end - start), value);
}

/** Exact, and with no zeros at the end of its fraction. */
function decimalText(value: bigint, scale: number): string {
  if (scale <= 0) return String(value * 10n ** BigInt(-scale));
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, '0');
  return `${value < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`.replace(/\.?0*$/, '');
}

/** The fewest digits that tell it from the other numbers of single precision. */
function singleText(value: number): string {
  for (let digits = 1; ; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Object.is(Math.fround(short), value) || digits === 9) return String(short);
  }
}

/** ISO 8601 in UTC, with 3, 6 or 9 digits after the point, or the date alone at midnight. */
export function timestampText(nanoseconds: bigint): string {
  const rest = ((nanoseconds % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const text = new Date(Number((nanoseconds - rest) / 1_000_000n)).toJSON() ?? '';
  if (rest === 0n) return text.replace('T00:00:00.000Z', '');
  return text.replace('Z', `${String(rest).padStart(6, '0').replace(/000$/, '')}Z`);
}

/** Seconds, unless it has months, which are of no one length. The width tells the fields apart. */
function intervalText(bytes: Buffer, start: number, end: number): string {
  const word = (index: number): number => (start + 4 * index < end ? bytes.readInt32LE(start + 4 * index) : 0);
  const [months, days, milliseconds] = end - start === 8 ? [0, word(0), word(1)] : [word(0), word(1), word(2)];
  const time = end - start === 16 ? bytes.readBigInt64LE(start + 8) : BigInt(milliseconds) * 1_000_000n;
  const seconds = decimalText(BigInt(days * DAY_SECONDS) * 1_000_000_000n + time, 9);
  return months === 0 ? seconds : `P${months}M${seconds === '0' ? '' : `T${seconds}S`}`;
}

function jsonText(text: string): string {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'string' ? tidy(value) : value === null ? '' : JSON.stringify(value);
  } catch {
    return tidy(text);
  }
}

/** How a value is written as a label. An empty text is a missing cell. */
export function textReader(type: ValueType, legacyTypes = false): TextOf {
  const { scale = 0, width } = type;
  switch (type.kind) {
    case 'integer':
      if (legacyTypes && (scale > 0 || type.isBigEndian))
        return (...value) => String(Number(integerOf(type, ...value)) / 10 ** scale);
      return (...value) => decimalText(integerOf(type, ...value), scale);
    case 'float':
      return (bytes, start) => {
        const value =
          width === 8
            ? bytes.readDoubleLE(start)
            : width === 4
              ? bytes.readFloatLE(start)
              : halfToDouble(bytes.readUInt16LE(start));
        if (Number.isNaN(value)) return '';
        return width === 8 || legacyTypes ? String(value) : singleText(value);
      };
    case 'boolean':
      return (bytes, start) => String(bytes[start] !== 0);
    case 'date':
      return (bytes, start) => timestampText(BigInt(bytes.readInt32LE(start) * DAY_SECONDS) * 1_000_000_000n);
    case 'timestamp':
      return (bytes, start) => {
        const days = width === 12 ? BigInt(bytes.readInt32LE(start + 8)) - EPOCH_DAY : 0n;
        const time = days * BigInt(DAY_SECONDS * 1e9) + bytes.readBigInt64LE(start) * 10n ** BigInt(9 - scale);
        return timestampText(legacyTypes ? time - (time % 1_000_000n) : time);
      };
    case 'interval':
      return intervalText;
    case 'uuid':
      return (bytes, start, end) =>
        bytes.toString('hex', start, end).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    case 'json':
      return (bytes, start, end) => jsonText(bytes.toString('utf8', start, end));
    default:
      return (bytes, start, end) => {
        if (legacyTypes && width > 0 && type.kind === 'binary')
          return JSON.stringify({ ...bytes.subarray(start, end) });
        const text = bytes.toString('utf8', start, end);
        const isText =
          legacyTypes || !/[\0\ufffd]/.test(text) || (type.kind === 'text' && isUtf8(bytes.subarray(start, end)));
        return isText ? tidy(text) : `0x${bytes.toString('hex', start, end)}`;
      };
  }
}
