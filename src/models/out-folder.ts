// A model's folder, whole or not at all. The files are first written into a hidden draft folder. Renaming that folder is the
// commit: to DIR itself if DIR is new, or else to DIR/.rankwise-ready, from where they move into place. If the
// process is killed during those moves, the next fit into DIR finishes them.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { syncFolder, writeDurably } from '../data/files/durable-file.ts';
import { reasonOf } from '../data/files/system-error.ts';
import { RankwiseError } from '../errors.ts';
import { encodeModel, type Manifest, MODEL_FILE, readManifest, type SavedModel } from './model-file.ts';

export const REPORT_FILE = 'report.html';
const DRAFT_PREFIX = '.rankwise-draft-';
const READY = '.rankwise-ready';
/** In a draft: the files of the earlier model that the new one does not replace. */
const OBSOLETE = '.obsolete';
/** A draft this old was left by a job that was killed. */
const ABANDONED_MS = 3_600_000;
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Each file's text, in pieces, by name. */
export type OutFiles = Record<string, Iterable<string>>;

function isThere(path: string): boolean {
  return fs.lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

function failure(folder: string, error: unknown): unknown {
  if (!(error as NodeJS.ErrnoException).syscall) return error;
  return new RankwiseError('output', `cannot write to ${folder}: ${reasonOf(error)}; choose another folder`);
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of fs.createReadStream(path)) hash.update(piece);
  return hash.digest('hex');
}

/** The files of the model in `folder` that are still as we wrote them, and those that someone has changed. */
async function earlierFiles(folder: string): Promise<{ ours: string[]; edited: string[] }> {
  const manifest = await readManifest(join(folder, MODEL_FILE));
  if (!manifest) return { ours: [], edited: [] };
  const found = { ours: [MODEL_FILE], edited: [] as string[] };
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    if (!Object.hasOwn(manifest, entry.name)) continue;
    const intact = entry.isFile() && (await digestOf(join(folder, entry.name))) === manifest[entry.name];
    (intact ? found.ours : found.edited).push(entry.name);
  }
  return found;
}

/** It is synchronous, so that no signal handler runs between the moves. */
function finishInterruptedSave(folder: string): void {
  const ready = join(folder, READY);
  if (!fs.existsSync(ready)) return;
  try {
    const names = fs.readdirSync(ready);
    const obsolete = names.includes(OBSOLETE) ? fs.readFileSync(join(ready, OBSOLETE), 'utf8').split('\n') : [];
    for (const name of fs.readdirSync(folder)) if (obsolete.includes(name)) fs.rmSync(join(folder, name));
    for (const name of names) if (name !== OBSOLETE) fs.renameSync(join(ready, name), join(folder, name));
    fs.rmSync(ready, { recursive: true });
  } catch (error) {
    throw failure(folder, error);
  }
}

/** On the file system that `folder` is or will be on, so that a rename can move it there. */
function makeDraft(folder: string): string {
  let base = resolve(folder);
  while (!isThere(base)) base = dirname(base);
  for (const name of fs.readdirSync(base).filter((entry) => entry.startsWith(DRAFT_PREFIX))) {
    const age = Date.now() - (fs.statSync(join(base, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
    if (age > ABANDONED_MS) fs.rm(join(base, name), { recursive: true }, () => undefined);
  }
  const draft = join(base, `${DRAFT_PREFIX}${crypto.randomUUID()}`);
  fs.mkdirSync(draft);
  return draft;
}

/** Finds, before the fit, what would stop its results from being saved. It leaves nothing behind. */
export async function checkOutFolder(folder: string, tableFiles?: RegExp): Promise<void> {
  try {
    const draft = makeDraft(folder);
    await writeDurably(join(draft, 'trial'), ['\n']).finally(() => fs.rmSync(draft, { recursive: true }));
    if (!isThere(folder)) return;
    finishInterruptedSave(folder);
    const { ours, edited } = await earlierFiles(folder);
    const wanted = (name: string): boolean => name === MODEL_FILE || name === REPORT_FILE || !!tableFiles?.test(name);
    const clash = edited[0] ?? fs.readdirSync(folder).find((name) => wanted(name) && !ours.includes(name));
    if (!clash) return;
    const why = edited.length > 0 ? 'has been changed since Rankwise wrote it' : 'is not from a Rankwise model';
    throw new RankwiseError(
      'output',
      `${join(folder, clash)} ${why}, and will not be overwritten; move it away, or choose another folder`,
    );
  } catch (error) {
    throw failure(folder, error);
  }
}

async function writeDraft(draft: string, model: SavedModel, files: OutFiles): Promise<void> {
  const manifest: Manifest = {};
  for (const [name, pieces] of Object.entries(files)) {
    await writeDurably(join(draft, name), pieces);
    manifest[name] = await digestOf(join(draft, name));
  }
  await writeDurably(join(draft, MODEL_FILE), encodeModel(model, manifest));
  await syncFolder(draft);
}

async function commitInto(folder: string, draft: string): Promise<void> {
  finishInterruptedSave(folder);
  const { ours } = await earlierFiles(folder);
  const names = fs.readdirSync(draft);
  const clash = names.find((name) => isThere(join(folder, name)) && !ours.includes(name));
  if (clash) {
    // The fit may have taken hours, so its results are kept.
    const rescue = join(folder, `rankwise-${draft.slice(-8)}`);
    fs.renameSync(draft, rescue);
    throw new RankwiseError(
      'output',
      `${join(folder, clash)} is not from a Rankwise model, and was not overwritten; the results are in ${rescue}`,
    );
  }
  await writeDurably(join(draft, OBSOLETE), [ours.filter((name) => !names.includes(name)).join('\n')]);
  fs.renameSync(draft, join(folder, READY));
  finishInterruptedSave(folder);
  await syncFolder(folder);
}

/** Until the result is called, a signal first runs `tidy`, and then ends the process as it would have. */
function beforeSignals(tidy: () => void): () => void {
  const cancel = (): void => {
    for (const signal of ENDING_SIGNALS) process.off(signal, onSignal);
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    tidy();
    cancel();
    process.kill(process.pid, signal);
  };
  for (const signal of ENDING_SIGNALS) process.on(signal, onSignal);
  return cancel;
}

/** Writes model.json and `files`. An earlier model there is replaced, and every other file is left as it is. */
export async function writeOutFolder(folder: string, model: SavedModel, files: OutFiles): Promise<void> {
  let draft: string | undefined;
  const discardDraft = (): void => {
    if (draft) fs.rmSync(draft, { recursive: true, force: true, maxRetries: 2 });
  };
  const cancel = beforeSignals(discardDraft);
  try {
    draft = makeDraft(folder);
    await writeDraft(draft, model, files);
    if (isThere(folder)) return await commitInto(folder, draft);
    fs.mkdirSync(dirname(resolve(folder)), { recursive: true });
    fs.renameSync(draft, resolve(folder));
    await syncFolder(dirname(resolve(folder)));
  } catch (error) {
    throw failure(folder, error);
  } finally {
    discardDraft();
    cancel();
  }
}
