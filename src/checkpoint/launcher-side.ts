// The launcher's side of checkpoints. Rank 0 sends it the state, so no host needs to see the folder.
import { reasonOf } from '../data/files/system-error.ts';
import { RankwiseError } from '../errors.ts';
import { CheckpointFolder, type Messages } from './checkpoint-folder.ts';
import type { JobIdentity } from './identity.ts';
import { type CheckpointServices, type Resumption, type SaveRequest, TERMINATED_STATUS } from './services.ts';

export interface CheckpointSettings {
  folder: string;
  everySeconds: number;
}

/** What a job needs in order to keep checkpoints. */
export interface CheckpointHooks {
  services: Partial<CheckpointServices>;
  /** Called on SIGTERM. True means that the job will save and then end itself. */
  onTerminate?: () => boolean;
}

class CheckpointService {
  /** Set once the job has made its last save: how it ends, whatever its ranks then do. */
  ending?: RankwiseError;
  saving: Promise<void> = Promise.resolve();
  private iterating = false;
  private terminating = false;
  private lastFailure?: string;

  constructor(
    private readonly folder: CheckpointFolder,
    private readonly everySeconds: number,
    private readonly messages: Messages,
  ) {}

  hooks(): CheckpointHooks {
    const services: CheckpointServices = {
      restoreCheckpoint: () => this.restore(),
      isTerminating: () => this.terminating,
      saveCheckpoint: (request) => {
        // A restarted job may save while a save of the lost one is still being written.
        const save = (): Promise<void> => this.save(request);
        this.saving = this.saving.then(save, save);
        return this.saving;
      },
    };
    return { services, onTerminate: () => this.terminate() };
  }

  private restore(): Resumption {
    const { latest, path } = this.folder;
    this.iterating = true;
    if (latest)
      this.messages.note(`resuming from the checkpoint in ${path}: step ${latest.steps}, saved ${latest.savedAt}`);
    return { everySeconds: this.everySeconds, steps: latest?.steps ?? 0, state: latest?.state };
  }

  /** A job that is still reading its data has nothing to save. */
  private terminate(): boolean {
    if (!this.iterating) return false;
    if (!this.terminating) this.messages.note('SIGTERM: saving a checkpoint at the end of this step');
    this.terminating = true;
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
    if (last) this.ending = new RankwiseError('stopped', `stopped by SIGTERM: ${outcome}`, TERMINATED_STATUS);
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
  const service = new CheckpointService(folder, settings.everySeconds, messages);
  try {
    return await run(service.hooks());
  } catch (error) {
    await service.saving.catch(() => undefined);
    throw service.ending ?? error;
  } finally {
    folder.close();
  }
}
