import { mkdir, readdir, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { syncFolder, writeDurably } from '../data/files/durable-file.ts';
import { reasonOf } from '../data/files/system-error.ts';
import { RankwiseError } from '../errors.ts';
import { type Checkpoint, decodeCheckpoint, encodeCheckpoint } from './checkpoint-file.ts';
import { type FolderLock, lockFolder } from './folder-lock.ts';
import { differences, type JobIdentity } from './identity.ts';

const FINISHED = /^checkpoint-(\d{1,15})\.rankwise$/;
const UNFINISHED = /^checkpoint-\d+\.rankwise\.partial$/;
const NO_ROOM = ['ENOSPC', 'EDQUOT'];

async function writeWhole(path: string, pieces: (string | Uint8Array)[]): Promise<void> {
  const partial = `${path}.partial`;
  try {
    await writeDurably(partial, pieces);
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}

/** Only `cp` does not resume work that stopped at the old limit of iterations. */
const FINISHED_STARTS = '; a start that ended at that limit stays so, unless you give --checkpoint another folder';

export interface Messages {
  note(message: string): void;
  warn(message: string): void;
}

/** One job's checkpoints: numbered files, of which the last two are kept. Other files in the folder are left alone. */
export class CheckpointFolder {
  /** The newest one that is whole. */
  latest?: Checkpoint;
  private latestNumber = 0;

  private constructor(
    readonly path: string,
    private readonly job: JobIdentity,
    private readonly lock: FolderLock,
  ) {}

  /** Takes the folder for this job, and refuses one that is in use, unwritable or another job's. */
  static async open(path: string, job: JobIdentity, messages: Messages): Promise<CheckpointFolder> {
    let lock: FolderLock | undefined;
    try {
      await mkdir(path, { recursive: true });
      lock = await lockFolder(path, messages);
      const folder = new CheckpointFolder(path, job, lock);
      await folder.findLatest(messages);
      return folder;
    } catch (error) {
      lock?.release();
      if (error instanceof RankwiseError) throw error;
      const reason = (error as NodeJS.ErrnoException).code === 'EEXIST' ? 'it is not a folder' : reasonOf(error);
      throw new RankwiseError(
        'output',
        `cannot keep checkpoints in ${path}: ${reason}; give --checkpoint another folder`,
      );
    }
  }

  /** Rejects with the system's error if the file cannot be written, and leaves the earlier ones as they were. */
  async save(state: Uint8Array, steps: number): Promise<void> {
    const numbers = await this.numbers();
    if (!this.lock.isHeld()) {
      throw new RankwiseError('stopped', `${this.path} was emptied, or taken over by another job, while this one ran`);
    }
    const checkpoint = { job: this.job, savedAt: new Date().toISOString(), steps, state };
    const number = (numbers[0] ?? 0) + 1;
    const spent = numbers.filter((older) => older !== this.latestNumber);
    const removeSpent = (): Promise<unknown> =>
      Promise.all(spent.map((older) => rm(this.fileOf(older), { force: true })));
    const pieces = encodeCheckpoint(checkpoint);
    try {
      await writeWhole(this.fileOf(number), pieces);
    } catch (error) {
      // Room for two checkpoints is enough, if the older one goes first.
      if (spent.length === 0 || !NO_ROOM.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
      await removeSpent();
      await writeWhole(this.fileOf(number), pieces);
    }
    await syncFolder(this.path);
    this.latest = checkpoint;
    this.latestNumber = number;
    await removeSpent();
  }

  close(): void {
    this.lock.release();
  }

  private fileOf(number: number): string {
    return join(this.path, `checkpoint-${String(number).padStart(6, '0')}.rankwise`);
  }

  /** Newest first. */
  private async numbers(): Promise<number[]> {
    const names = await readdir(this.path);
    return names.flatMap((name) => Number(FINISHED.exec(name)?.[1]) || []).sort((a, b) => b - a);
  }

  private async findLatest(messages: Messages): Promise<void> {
    const numbers = await this.numbers();
    for (const number of numbers) {
      const file = this.fileOf(number);
      const decoded = decodeCheckpoint(await readFile(file));
      if (decoded.kind === 'newer') {
        throw new RankwiseError('input', `${file} has format version ${decoded.version}; it needs a newer Rankwise`);
      }
      if (decoded.kind === 'whole') {
        this.requireSameJob(decoded.checkpoint.job);
        const { maxIterations } = decoded.checkpoint.job;
        if (maxIterations !== this.job.maxIterations) {
          const caveat = this.job.command === 'cp' ? FINISHED_STARTS : '';
          messages.note(`--max-iterations was ${maxIterations ?? 'the default'} in the last run${caveat}`);
        }
        this.latest = decoded.checkpoint;
        this.latestNumber = number;
        break;
      }
      const next = number === numbers.at(-1) ? 'starting from the beginning' : 'trying the one before it';
      messages.warn(`the checkpoint ${file} is damaged (its checksum does not match); ${next}`);
    }
    for (const name of (await readdir(this.path)).filter((entry) => UNFINISHED.test(entry))) {
      messages.warn(`the last run was cut off while it wrote ${join(this.path, name)}; that checkpoint is discarded`);
      await rm(join(this.path, name));
    }
  }

  private requireSameJob(saved: JobIdentity): void {
    const found = differences(saved, this.job);
    if (found.length === 0) return;
    throw new RankwiseError(
      'input',
      `the checkpoint in ${this.path} is from another job: ${found.join('; ')}. ` +
        'Run that job as it was, or start afresh with another --checkpoint folder',
    );
  }
}
