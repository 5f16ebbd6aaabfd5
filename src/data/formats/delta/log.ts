// Replays a Delta Lake log (PROTOCOL.md): its last whole checkpoint, and the commits after that.

import { basename } from 'node:path';
import { RankwiseError } from '../../../errors.ts';
import type { FileEntry } from '../../files/open-file.ts';
import { withStoredFile } from '../columnar/stored-file.ts';
import type { Action, AddedFile } from './actions.ts';

export interface Snapshot extends Pick<Action, 'metaData' | 'protocol'> {
  files: AddedFile[];
}

const COMMIT = /^(\d{20})\.json$/;
/** One file, or a part and the number of parts, or one file with a UUID. */
const CHECKPOINT = /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10})|\.([\da-f-]{36}))?\.(parquet|json)$/;

function actionsOf(entry: FileEntry): Promise<Action[]> {
  return withStoredFile(entry, "part of a Delta Lake table's log", async (file) => {
    if (entry.path.endsWith('.parquet')) return (await import('./checkpoint.ts')).checkpointActions(file);
    const lines = (await file.buffer(0, file.size)).toString().split('\n');
    return lines.filter((line) => line.trim() !== '').map((line) => ({ ...JSON.parse(line) }));
  });
}

/** The version is −1 if there is none. */
function lastCheckpoint(log: readonly FileEntry[]): { version: number; parts: FileEntry[] } {
  const found = new Map<string, FileEntry[]>();
  let last = { version: -1, parts: [] as FileEntry[] };
  for (const entry of log) {
    const [, version, count = 1, uuid] = CHECKPOINT.exec(basename(entry.path)) ?? [];
    if (version === undefined) continue;
    const key = [version, count, uuid].join();
    const parts = [...(found.get(key) ?? []), entry];
    found.set(key, parts);
    if (parts.length === Number(count) && Number(version) > last.version) last = { version: Number(version), parts };
  }
  return last;
}

/** A file that has had rows deleted is removed and added again, with another deletion vector. */
function keyOf({ path, deletionVector: vector }: AddedFile): string {
  return [path, vector?.storageType, vector?.pathOrInlineDv, vector?.offset].join();
}

export async function replayLog(table: string, log: readonly FileEntry[]): Promise<Snapshot> {
  const lacks = (what: string): RankwiseError =>
    new RankwiseError('input', `the log of the Delta Lake table ${table} lacks ${what}; copy the whole folder again`);
  const live = new Map<string, AddedFile>();
  const snapshot: Snapshot = { files: [] };
  const apply = async (entry: FileEntry, isCommit: boolean): Promise<void> => {
    for (const { add, remove, metaData, protocol, sidecar } of await actionsOf(entry)) {
      if (remove && isCommit) live.delete(keyOf(remove));
      if (add) live.set(keyOf(add), add);
      snapshot.metaData = metaData ?? snapshot.metaData;
      snapshot.protocol = protocol ?? snapshot.protocol;
      if (!sidecar || entry.path.includes('/_sidecars/')) continue;
      const part = log.find(({ path }) => path.endsWith(`/_sidecars/${basename(String(sidecar.path))}`));
      if (part === undefined) throw lacks('a part of its checkpoint');
      await apply(part, false);
    }
  };

  const checkpoint = lastCheckpoint(log);
  for (const part of checkpoint.parts) await apply(part, false);
  const commits = log
    .filter(({ path }) => /_delta_log\/[^/]*$/.test(path))
    .map((entry) => ({ entry, version: Number(COMMIT.exec(basename(entry.path))?.[1]) }))
    .filter(({ version }) => version > checkpoint.version)
    .sort((a, b) => a.version - b.version);
  for (const [index, { entry, version }] of commits.entries()) {
    if (version !== checkpoint.version + 1 + index) throw lacks(`version ${checkpoint.version + 1 + index}`);
    await apply(entry, true);
  }
  if (!snapshot.metaData || !snapshot.protocol) throw lacks('its schema');
  return { ...snapshot, files: [...live.values()] };
}
