// The files of this host: names, folders, globs and pipes.

import { closeSync, createReadStream, openSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { RankwiseError } from '../../errors.ts';
import { nearestName } from '../../nearest-name.ts';
import type { FileAccess, FileEntry, OpenFile } from './open-file.ts';
import { readFully, ScratchFile } from './scratch-file.ts';
import { reasonOf } from './system-error.ts';
import { logAbove, refuseOtherTables } from './table-folders.ts';

/** What lies beside the data in a folder: hidden files, markers such as _SUCCESS, lock files, notes, checksums. */
const NOT_DATA =
  /^\.|^_(?!delta_log$|sidecars$)|^~\$|^(readme|licen[cs]e)(\.|$)|\.(md|crc|md5|sha256)$|^(thumbs\.db|desktop\.ini)$/i;
const GLOB_SYNTAX = /[*?[{]/;
const STANDARD_INPUT = ['-', '/dev/stdin', '/dev/fd/0'];

/** A pipe can be read only once and only in order, so it is copied to a temporary file when it is listed. */
const pipeCopies = new Map<string, Promise<ScratchFile>>();

function unreadable(path: string, error: unknown): RankwiseError {
  return new RankwiseError('input', `cannot read ${path}: ${reasonOf(error)}`);
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw unreadable(path, error);
  }
}

/** A partition's folder may have any name. */
function isData(path: string): boolean {
  const name = basename(path);
  return !NOT_DATA.test(name) || (/^[^.].*=/.test(name) && statOf(path)?.isDirectory() === true);
}

async function copyPipe(path: string): Promise<ScratchFile> {
  const isStandardInput = STANDARD_INPUT.includes(path);
  if (isStandardInput && process.stdin.isTTY) {
    throw new RankwiseError('input', `${path} is the terminal; pipe the data in, or name a file`);
  }
  const copy = new ScratchFile(`a copy of ${path}`);
  try {
    for await (const bytes of isStandardInput ? process.stdin : createReadStream(path)) copy.write([bytes], copy.size);
  } catch (error) {
    throw error instanceof RankwiseError ? error : unreadable(path, error);
  }
  return copy;
}

async function listPipe(path: string): Promise<FileEntry> {
  const copy = pipeCopies.get(path) ?? copyPipe(path);
  pipeCopies.set(path, copy);
  return { path, size: (await copy).size, mtimeMs: 0, piped: true };
}

/** The data files at a path that was found rather than named. Spark and the like leave empty parts: those are none. */
function filesAt(path: string, visited = new Set<string>()): FileEntry[] {
  const stats = statOf(path);
  if (stats === undefined) throw new RankwiseError('input', `${path} is a link to a file that does not exist`);
  if (stats.isFile()) return stats.size > 0 ? [{ path, size: stats.size, mtimeMs: stats.mtimeMs }] : [];
  if (!stats.isDirectory() || visited.has(realpathSync(path))) return [];
  visited.add(realpathSync(path));
  let names: string[];
  try {
    names = readdirSync(path);
  } catch (error) {
    throw unreadable(path, error);
  }
  refuseOtherTables(path, names);
  return names
    .filter((name) => isData(join(path, name)))
    .sort()
    .flatMap((name) => filesAt(join(path, name), visited));
}

function noSuchFile(path: string): RankwiseError {
  if (/^[a-z][a-z0-9+]*:\/\//i.test(path)) {
    return new RankwiseError('input', `${path} is a web address, not a file; download it first`);
  }
  const name = basename(path);
  let hint = 'check the path';
  try {
    const names = readdirSync(dirname(path));
    const near = nearestName(name, names);
    if (names.includes(name)) hint = 'it is a link to a file that does not exist';
    else if (near !== undefined) hint = `did you mean ${join(dirname(path), near)}?`;
  } catch {
    hint = `there is no readable folder ${dirname(path)}`;
  }
  return new RankwiseError('input', `no such file: ${path}; ${hint}`);
}

/** The files, each once, and the logs of the tables that these folders are in. */
function withLogs(files: FileEntry[], folders: Iterable<string>): FileEntry[] {
  const logs = new Set([...folders].flatMap((folder) => logAbove(folder) ?? []));
  return [
    ...new Map([...files, ...[...logs].flatMap((log) => filesAt(log))].map((file) => [file.path, file])).values(),
  ];
}

async function expand(pattern: string): Promise<FileEntry[]> {
  if (STANDARD_INPUT.includes(pattern)) return [await listPipe(pattern)];
  const stats = statOf(pattern);
  if (stats?.isFile()) return [{ path: pattern, size: stats.size, mtimeMs: stats.mtimeMs }];
  if (stats?.isFIFO()) return [await listPipe(pattern)];
  if (stats?.isDirectory()) {
    const files = filesAt(pattern);
    if (files.length === 0) throw new RankwiseError('input', `the folder ${pattern} holds no data files`);
    return withLogs(files, [pattern]);
  }
  if (stats) throw new RankwiseError('input', `${pattern} is a device or a socket; name a file, a folder or a pipe`);
  if (!GLOB_SYNTAX.test(pattern)) throw noSuchFile(pattern);

  const { glob } = await import('tinyglobby');
  const options = { absolute: pattern.startsWith('/'), onlyFiles: false, expandDirectories: false };
  // A bare * asks for what a folder holds, and so for no more than naming the folder would give.
  const isWanted = (path: string): boolean => !/^\*+$/.test(basename(pattern)) || isData(path);
  const matches = (await glob(pattern, options))
    .filter(isWanted)
    .sort()
    .flatMap((path) => filesAt(path));
  if (matches.length === 0) throw new RankwiseError('input', `no file matches ${pattern}; check the pattern`);
  return withLogs(matches, new Set(matches.map(({ path }) => dirname(path))));
}

/** The files that names, folders and globs stand for: in the order given, and within each in order of name. */
export async function expandPaths(patterns: readonly string[]): Promise<FileEntry[]> {
  const lists: FileEntry[][] = [];
  for (const pattern of patterns) lists.push(await expand(pattern));
  return lists.flat();
}

function openFileOf(readSync: (target: Uint8Array, position: number) => number, close: () => void): OpenFile {
  return { read: async (target, position) => readSync(target, position), readSync, close };
}

async function openLocal({ path, piped }: FileEntry): Promise<OpenFile> {
  if (piped) {
    const copy = await pipeCopies.get(path);
    if (copy)
      return openFileOf(
        (target, position) => copy.read(target, position),
        () => {},
      );
    throw new RankwiseError('input', `${path} is a pipe, which several ranks cannot share; save it to a file first`);
  }
  const attempt = <T>(call: () => T): T => {
    try {
      return call();
    } catch (error) {
      throw unreadable(path, error);
    }
  };
  const descriptor = attempt(() => openSync(path, 'r'));
  return openFileOf(
    (target, position) => attempt(() => readFully(descriptor, target, position)),
    () => closeSync(descriptor),
  );
}

export const localFiles: FileAccess = { list: expandPaths, open: openLocal };
