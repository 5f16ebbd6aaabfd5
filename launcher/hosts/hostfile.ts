// Hostfiles in Open MPI's form (`user@host slots=4`) and MPICH's (`host:4`), and the list of `-H`.
import { closeSync, openSync, readSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { RankwiseError } from '../../src/errors.ts';
import { shown } from '../../src/wording.ts';
import { checkHostName, checkUserName, faultAt, type Host, mergeHosts, parseCount } from './host.ts';

const MAX_FILE_BYTES = 8 << 20;
const MAX_LINE_LENGTH = 4096;
const LINE_FORMS = 'Write "[user@]host [slots=N] [max_slots=M] [port=P]" or "host:N [ifhn=ADDRESS]"';

/** The settings of a line, under each of the spellings that the two MPIs take. */
const SETTINGS = new Map<string, 'slots' | 'maxSlots' | 'port' | 'user' | 'address'>([
  ['slots', 'slots'],
  ['cpu', 'slots'],
  ['count', 'slots'],
  ['max_slots', 'maxSlots'],
  ['slots_max', 'maxSlots'],
  ['port', 'port'],
  ['user', 'user'],
  ['username', 'user'],
  ['ifhn', 'address'],
]);

/** Reads `[user@]host[:slots]`. An IPv6 address goes in brackets when a count follows it. */
function parseEntry(text: string, where: string): Host {
  const at = text.lastIndexOf('@');
  const rest = text.slice(at + 1);
  const match = isIPv6(rest) ? null : (/^\[([^\]]*:[^\]]*)\](?::(.*))?$/.exec(rest) ?? /^([^:]*):(.*)$/.exec(rest));
  const host: Host = { name: checkHostName(match?.[1] ?? rest, where) };
  if (at >= 0) host.user = checkUserName(text.slice(0, at), where);
  if (match?.[2] !== undefined) host.slots = parseCount(match[2], 'the count after the colon', where);
  return host;
}

function parseLine(line: string, where: string): Host {
  if (line.length > MAX_LINE_LENGTH) throw faultAt(where, `the line is too long to name a host. ${LINE_FORMS}.`);
  const [entry, ...settings] = line.replace(/\s+/g, ' ').replace(/ ?= ?/g, '=').split(' ');
  const host = parseEntry(entry, where);
  for (const setting of settings) {
    const [, key = '', value = ''] = /^([^=]*)=(.*)$/.exec(setting) ?? [];
    const field = SETTINGS.get(key.toLowerCase().replace('-', '_'));
    if (field === undefined) throw faultAt(where, `${shown(setting)} is not a setting. ${LINE_FORMS}.`);
    if (host[field] !== undefined) throw faultAt(where, `${shown(setting)} repeats a setting. Keep one of the two.`);
    if (field === 'user') host.user = checkUserName(value, where);
    else if (field === 'address') host.address = checkHostName(value, where);
    else host[field] = parseCount(value, key, where, field === 'port' ? 65_535 : undefined);
  }
  if (host.maxSlots !== undefined) {
    host.slots ??= host.maxSlots;
    if (host.slots > host.maxSlots) {
      throw faultAt(
        where,
        `slots=${host.slots} is more than max_slots=${host.maxSlots}. Lower one or raise the other.`,
      );
    }
  }
  return host;
}

/** The lines of `text` that hold more than a comment, each with its place for messages. */
export function* contentLines(text: string, file: string): Generator<{ line: string; where: string }> {
  for (const [index, raw] of text.split(/\r\n|\r|\n/).entries()) {
    const comment = raw.indexOf('#');
    const line = (comment < 0 ? raw : raw.slice(0, comment)).trim();
    if (line !== '') yield { line, where: `${file}, line ${index + 1}` };
  }
}

export function parseHostfile(text: string, file: string): Host[] {
  const entries = Array.from(contentLines(text, file), ({ line, where }) => parseLine(line, where));
  if (entries.length === 0) throw faultAt(file, `no host is listed. ${LINE_FORMS}, one host a line.`);
  return mergeHosts(entries, file);
}

/** Reads the value of `-H`: `a:4` is four slots, and `a,b` is one on each, unless `bareIsOne` is false. */
export function parseHostList(list: string, bareIsOne = true): Host[] {
  const entries = list
    .split(',')
    .map((entry) => ({ ...(bareIsOne && { slots: 1 }), ...parseEntry(entry.trim(), '--host') }));
  return mergeHosts(entries, '--host');
}

/** Reads a list of hosts from a file or a pipe, in UTF-8 or, as Windows may save it, in UTF-16. */
export function readHostText(file: string): string {
  const buffer = Buffer.allocUnsafe(MAX_FILE_BYTES + 1);
  let length = 0;
  try {
    const descriptor = openSync(file, 'r');
    try {
      for (let read = 1; read > 0 && length < buffer.length; length += read) {
        read = readSync(descriptor, buffer, length, buffer.length - length, null);
      }
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    const reason = (error as Error).message.replace(/^\w+: ([^,]*).*/s, '$1');
    throw new RankwiseError('usage', `cannot read the hostfile ${file}: ${reason}.`);
  }
  if (length > MAX_FILE_BYTES) throw faultAt(file, `a hostfile is at most ${MAX_FILE_BYTES >> 20} MiB. Is it one?`);
  const bytes = buffer.subarray(0, length);
  const mark = length >= 2 ? bytes.readUInt16BE(0) : 0;
  return new TextDecoder(mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8').decode(bytes);
}

export function readHostfile(file: string): Host[] {
  return parseHostfile(readHostText(file), file);
}
