// The ranks' side of checkpoints.
import type { Checkpointer } from '../algorithms/fit-controls.ts';
import type { Communicator } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import { callLauncher, currentSession, hasService } from '../runtime/session.ts';
import type { Resumption, SaveRequest, Schedule } from './services.ts';
import { decodeState, encodeState } from './state-bytes.ts';

/** Quick steps do not each pay for asking the launcher when to save. */
const POLL_MS = 100;

/** What to do after a step. The ranks agree on the greatest. */
const GO_ON = 0;
const SAVE = 1;
const SAVE_AND_STOP = 2;

const UNSAVED: Checkpointer = { restore: async () => undefined, offer: async () => undefined };

let restored = false;

class LauncherCheckpointer implements Checkpointer {
  private steps?: number;
  private intervalMs = 0;
  /** A first save at once shows that saving works, while little is at stake. */
  private savedAt = Number.NEGATIVE_INFINITY;
  private pollAt = 0;
  private signalled = false;

  constructor(private readonly comm: Communicator) {}

  async restore<State>(): Promise<State | undefined> {
    if (restored) {
      throw new RankwiseError('usage', 'a job keeps one state, so restore() is called once, and by one fit at most');
    }
    restored = true;
    // A scheduler signals every process of a job, not only the launcher.
    for (const signal of ['SIGTERM', 'SIGINT']) {
      process.on(signal, () => {
        this.signalled = true;
      });
    }
    const { comm } = this;
    const { steps, state } = await comm.bcast(
      comm.rank === 0 ? await callLauncher<Resumption>('restoreCheckpoint', undefined) : undefined,
    );
    this.steps = steps;
    return state && (decodeState(state) as State);
  }

  async offer(snapshot: () => unknown): Promise<void> {
    const { comm } = this;
    if (this.steps === undefined)
      throw new RankwiseError('usage', 'call restore() before offer(), or no run would resume');
    this.steps++;
    const action = await comm.allreduce(await this.wanted(), 'max');
    if (action === GO_ON) return;
    const state = await snapshot();
    const last = action === SAVE_AND_STOP;
    if (comm.rank === 0) {
      await callLauncher('saveCheckpoint', {
        state: encodeState(state),
        steps: this.steps,
        last,
      } satisfies SaveRequest);
      // The launcher puts the signal's own message and status in the place of these.
      if (last) comm.abort('stopped after the last checkpoint');
    }
    // Rank 0 never joins this, so the others wait here for the end of the job.
    if (last) await comm.barrier();
    this.savedAt = performance.now();
  }

  private async wanted(): Promise<number> {
    const leads = this.comm.rank === 0;
    if (leads && performance.now() >= this.pollAt) {
      const { intervalSeconds, stop } = await callLauncher<Schedule>('checkpointSchedule', undefined);
      this.intervalMs = 1000 * intervalSeconds;
      this.signalled ||= stop;
      this.pollAt = performance.now() + POLL_MS;
    }
    if (this.signalled) return SAVE_AND_STOP;
    return leads && performance.now() >= this.savedAt + this.intervalMs ? SAVE : GO_ON;
  }
}

/**
 * The job's checkpoints under `rankwise run --checkpoint DIR`; without that flag, it restores nothing and saves
 * nothing. Use it in a loop of your own, or pass it to a fit as `checkpoint`. `comm` holds all ranks of the job.
 */
export function checkpointer(comm: Communicator): Checkpointer {
  const jobSize = currentSession()?.welcome.setup.hosts.length ?? comm.size;
  if (comm.size !== jobSize) {
    throw new RankwiseError(
      'usage',
      `a job keeps one state, so checkpointer() takes all ${jobSize} ranks, not a group of ${comm.size}`,
    );
  }
  return hasService('saveCheckpoint') ? new LauncherCheckpointer(comm) : UNSAVED;
}
