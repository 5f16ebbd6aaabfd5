// The launcher's side of checkpoints. Rank 0 sends it the state, so no host needs to see the folder.

import { constants } from 'node:os';
import { reasonOf } from '../data/files/system-error.ts';
import { RankwiseError } from '../errors.ts';
import { isWarning, mayOnlySuspend } from '../system/warning-signals.ts';
import { CheckpointFolder, type Messages } from './checkpoint-folder.ts';
import type { JobIdentity } from './identity.ts';
import { saveInterval } from './save-interval.ts';
import type { CheckpointServices, Resumption, SaveRequest, Schedule } from './services.ts';

export interface CheckpointSettings {
  folder: string;
  everySeconds: number;
  /** The time to the limit of the batch job, where there is one. */
  secondsLeft?: Promise<number | undefined>;
}

/** What a job needs in order to keep checkpoints. */
export interface CheckpointHooks {
  services: Partial<CheckpointServices>;
  /** Called on a signal that ends the job or warns of its end. True means that the job will save first. */
  onTerminate?: (signal: NodeJS.Signals) => boolean;
}

class CheckpointService {
  /** Set once the job has made its last save: how it ends, whatever its ranks then do. */
  ending?: RankwiseError;
  saving: Promise<void> = Promise.resolve();
  private iterating = false;
  /** The first signal that asked the job to save and end. */
  private signal?: NodeJS.Signals;
  /** When, by `performance.now`, the job may be killed with no time to save. */
  private deadline = Number.POSITIVE_INFINITY;
  private parent = process.ppid;
  private lastFailure?: string;

  constructor(
    private readonly folder: CheckpointFolder,
    private readonly settings: CheckpointSettings,
    private readonly messages: Messages,
  ) {
    void settings.secondsLeft?.then((seconds = Number.POSITIVE_INFINITY) => {
      this.deadline = Math.min(this.deadline, performance.now() + 1000 * seconds);
    });
  }

  hooks(): CheckpointHooks {
    const services: CheckpointServices = {
      restoreCheckpoint: () => this.restore(),
      checkpointSchedule: () => this.schedule(),
      saveCheckpoint: (request) => {
        // A restarted job may save while a save of the lost one is still being written.
        const save = (): Promise<void> => this.save(request);
        this.saving = this.saving.then(save, save);
        return this.saving;
      },
    };
    return { services, onTerminate: (signal) => this.terminate(signal) };
  }

  private restore(): Resumption {
    const { latest, path } = this.folder;
    this.iterating = true;
    if (latest)
      this.messages.note(`resuming from the checkpoint in ${path}: step ${latest.steps}, saved ${latest.savedAt}`);
    return { steps: latest?.steps ?? 0, state: latest?.state };
  }

  private schedule(): Schedule {
    // Some schedulers signal only the batch script, whose death is then the one sign that the job is ending.
    if (process.ppid !== this.parent) this.deadline = performance.now();
    this.parent = process.ppid;
    const intervalSeconds = saveInterval(this.settings.everySeconds, (this.deadline - performance.now()) / 1000);
    return { intervalSeconds, stop: this.signal !== undefined };
  }

  private terminate(signal: NodeJS.Signals): boolean {
    // A job that is still reading has nothing to save, though after a mere warning it may yet take a step.
    if (!this.iterating && !isWarning(signal)) return false;
    if (!this.signal) this.messages.note(`${signal}: saving a checkpoint at the end of this step`);
    if (mayOnlySuspend(signal)) this.deadline = performance.now();
    else this.signal ??= signal;
    return true;
  }

  private async save({ state, steps, last }: SaveRequest): Promise<void> {
    const { folder } = this;
    let outcome = `saved a checkpoint in ${folder.path}; run the same command again to resume`;
    try {
      await folder.save(state, steps);
      this.lastFailure = undefined;
    } catch (error) {
      if (error instanceof RankwiseError) throw error;
      // The work goes on, since it may well end before it needs a checkpoint.
      const fallback = folder.latest
        ? `the one of step ${folder.latest.steps} is still usable`
        : 'there is no earlier one';
      outcome = `could not save a checkpoint in ${folder.path}: ${reasonOf(error)}; ${fallback}`;
      if (!last && outcome !== this.lastFailure) this.messages.warn(outcome);
      this.lastFailure = outcome;
    }
    if (!last) return;
    const { signal = 'SIGTERM' } = this;
    // A batch script requeues on a warning's status, and would do so for ever if saves kept failing.
    const status = this.lastFailure && isWarning(signal) ? 1 : 128 + constants.signals[signal];
    this.ending = new RankwiseError('stopped', `stopped by ${signal}: ${outcome}`, status);
  }
}

/** Holds the checkpoint folder while `run` launches the job. */
export async function keepCheckpoints<T>(
  settings: CheckpointSettings,
  job: JobIdentity,
  messages: Messages,
  run: (hooks: CheckpointHooks) => Promise<T>,
): Promise<T> {
  const folder = await CheckpointFolder.open(settings.folder, job, messages);
  const service = new CheckpointService(folder, settings, messages);
  try {
    return await run(service.hooks());
  } catch (error) {
    await service.saving.catch(() => undefined);
    throw service.ending ?? error;
  } finally {
    folder.close();
  }
}
