// Encodes and decodes the messages of proto/, from a table that the build makes of them. protobufjs parses and
// generates code as it starts, which cost each process a fifth of its start; a test holds this file to it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../package-root.ts';
import { Cursor, WireError } from './wire-cursor.ts';

export interface WireField {
  name: string;
  number: number;
  /** A scalar's name, or a message's. */
  type: string;
  shape: 'single' | 'list' | 'map';
  /** The name under which a decoded message says that this is the member that it has. */
  oneof?: string;
}

export type WireTypes = Record<string, WireField[]>;

/** A message's bytes. Long fields are among the pieces as they are, uncopied. */
export interface Encoded {
  pieces: Uint8Array[];
  bytes: number;
}

type Fields = Record<string, unknown>;

const TYPES: WireTypes = JSON.parse(readFileSync(join(packageRoot, 'dist', 'wire-types.json'), 'utf8'));

/** A field's key is its number times 8, plus one of these. */
const [VARINT, EIGHT_BYTES, DELIMITED] = [0, 1, 2];
const NUMBER_FORMS: Record<string, number> = { uint32: VARINT, sint32: VARINT, bool: VARINT, double: EIGHT_BYTES };
const DEFAULTS: Fields = { uint32: 0, sint32: 0, bool: false, double: 0, string: '', bytes: Buffer.alloc(0) };

function packNumbers(type: string, values: readonly number[]): Buffer {
  const cursor = new Cursor(Buffer.allocUnsafe(8 * values.length));
  for (const value of values) {
    if (type === 'double') cursor.at = cursor.buffer.writeDoubleLE(value, cursor.at);
    else cursor.putNumber((type === 'sint32' ? (value << 1) ^ (value >> 31) : value) >>> 0);
  }
  return cursor.buffer.subarray(0, cursor.at);
}

function takeNumber(cursor: Cursor, type: string, end: number): number | boolean {
  if (type === 'double') {
    if (cursor.at + 8 > end) throw new WireError('a number is cut');
    cursor.at += 8;
    return cursor.buffer.readDoubleLE(cursor.at - 8);
  }
  const value = cursor.takeNumber(end) >>> 0;
  return type === 'bool' ? value !== 0 : type === 'sint32' ? (value >>> 1) ^ -(value & 1) : value;
}

function inOnePiece(piece: Uint8Array): Encoded {
  return { pieces: [piece], bytes: piece.length };
}

function encodeValue(type: string, value: unknown): Encoded {
  if (type in NUMBER_FORMS) return inOnePiece(packNumbers(type, [value as number]));
  if (type === 'string') return inOnePiece(Buffer.from(value as string));
  return type === 'bytes' ? inOnePiece(value as Uint8Array) : encodeMessage(type, value as object);
}

/** Fields that are null or undefined are left out. */
export function encodeMessage(messageType: string, message: object): Encoded {
  const encoded: Encoded = { pieces: [], bytes: 0 };
  function put(number: number, form: number, { pieces, bytes }: Encoded): void {
    const head = packNumbers('uint32', form === DELIMITED ? [8 * number + form, bytes] : [8 * number + form]);
    encoded.pieces.push(head);
    for (const piece of pieces) encoded.pieces.push(piece);
    encoded.bytes += head.length + bytes;
  }
  for (const { name, number, type, shape } of TYPES[messageType]) {
    const given = (message as Fields)[name];
    if (given === undefined || given === null) continue;
    if (shape === 'single') put(number, NUMBER_FORMS[type] ?? DELIMITED, encodeValue(type, given));
    else if (type in NUMBER_FORMS) put(number, DELIMITED, inOnePiece(packNumbers(type, given as number[])));
    else {
      const items = shape === 'map' ? Object.entries(given).map(([key, value]) => ({ key, value })) : given;
      for (const item of items as unknown[]) put(number, DELIMITED, encodeValue(type, item));
    }
  }
  return encoded;
}

/** The values that follow one key: several only for a packed list of numbers. */
function takeValues(cursor: Cursor, { type, shape }: WireField, form: number): unknown[] {
  const { buffer } = cursor;
  if (form === NUMBER_FORMS[type]) return [takeNumber(cursor, type, buffer.length)];
  if (form !== DELIMITED || (type in NUMBER_FORMS && shape !== 'list'))
    throw new WireError('a field has the wrong type');
  const end = cursor.takeExtent(buffer.length);
  if (type in NUMBER_FORMS) {
    const values: unknown[] = [];
    while (cursor.at < end) values.push(takeNumber(cursor, type, end));
    return values;
  }
  const bytes = buffer.subarray(cursor.at, end);
  cursor.at = end;
  return [type === 'string' ? bytes.toString() : type === 'bytes' ? bytes : decodeMessage(type, bytes)];
}

/** Absent fields get their defaults, which for a message is null. Both ends run one release, so no field is unknown. */
export function decodeMessage(messageType: string, bytes: Buffer): Fields {
  const fields = TYPES[messageType];
  const message: Fields = {};
  for (const { name, type, shape, oneof } of fields)
    if (!oneof) message[name] = shape === 'list' ? [] : shape === 'map' ? {} : (DEFAULTS[type] ?? null);

  for (const cursor = new Cursor(bytes); cursor.at < bytes.length; ) {
    const key = cursor.takeNumber(bytes.length);
    const field = fields.find(({ number }) => number === Math.floor(key / 8));
    if (!field) throw new WireError(`a ${messageType} message has an unknown field`);
    const { name, shape, oneof } = field;
    for (const item of takeValues(cursor, field, key % 8)) {
      if (shape === 'list') (message[name] as unknown[]).push(item);
      else if (shape === 'map') (message[name] as Fields)[(item as Fields).key as string] = (item as Fields).value;
      else message[name] = item;
    }
    if (oneof) message[oneof] = name;
  }
  return message;
}
