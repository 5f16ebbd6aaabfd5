// The launcher's side of `comm.map`: its queues, its progress and, under --checkpoint, its saved results.
import type { Service } from '../../../../launcher/job.ts';
import type { MapLog } from '../../../checkpoint/map-log.ts';
import { ProgressDisplay } from '../../../report/terminal/progress.ts';
import {
  type OpenedQueue,
  type QueueRequest,
  type TakeRequest,
  type TaskQueueServices,
  TaskQueues,
} from '../../../runtime/task-queues.ts';

type Services = Record<string, Service>;

export interface MapCheckpoints {
  folder: string;
  /** The script's name and arguments. */
  job: string[];
}

class MapServices implements TaskQueueServices {
  private readonly queues = new TaskQueues();
  private readonly running = new Map<number, { done: number; total: number; key: string; log?: MapLog }>();
  /** Whether this run has saved the result of any item. */
  hasSaved = false;
  private display = new ProgressDisplay();

  constructor(public checkpoints: MapCheckpoints | undefined) {}

  async openQueue(request: QueueRequest): Promise<OpenedQueue> {
    const { key, items: total } = request;
    // A job that is restarted opens again the map that it was lost in.
    for (const [queue, map] of this.running) if (map.key === key) this.close(queue);
    const log = total > 0 ? await this.openLog(key) : undefined;
    const opened = this.queues.openQueue(request, log?.restored.splice(0));
    const done = opened.restored.reduce((sum, { indices }) => sum + indices.length, 0);
    if (done > 0)
      this.display.note(`resuming map from ${this.checkpoints?.folder}: ${done} of ${total} items are done`);
    this.running.set(opened.queue, { done, total, key, log });
    this.showProgress();
    return opened;
  }

  takeItems(request: TakeRequest): number[] {
    const { queue, indices, results } = request;
    const map = this.running.get(queue);
    if (map) map.done += indices.length;
    if (results) map?.log?.add({ indices, results });
    if (results && map?.log && indices.length > 0) this.hasSaved = true;
    this.showProgress();
    const batch = this.queues.takeItems(request);
    if (!this.queues.isOpen(queue)) this.close(queue);
    return batch;
  }

  closeAll(): void {
    for (const queue of this.running.keys()) this.close(queue);
  }

  private async openLog(key: string): Promise<MapLog | undefined> {
    if (!this.checkpoints) return undefined;
    const { folder, job } = this.checkpoints;
    const { MapLog } = await import('../../../checkpoint/map-log.ts');
    return new MapLog(folder, JSON.stringify([job, key]), (message) => this.display.warn(message));
  }

  private close(queue: number): void {
    this.running.get(queue)?.log?.close();
    this.running.delete(queue);
    if (this.running.size > 0) return;
    this.display.stop();
    this.display = new ProgressDisplay();
  }

  /** Groups of ranks that each run a map share one bar. */
  private showProgress(): void {
    const progress = { phase: 'map', counts: 'work' as const, done: 0, total: 0 };
    for (const { done, total } of this.running.values()) {
      progress.done += done;
      progress.total += total;
    }
    this.display.update(progress);
  }
}

/** Calls `run` with the job's services and those of `map`. */
export function withMapServices<T>(
  services: Services,
  checkpoints: MapCheckpoints | undefined,
  run: (services: Services, isSavingResults: () => boolean) => Promise<T>,
): Promise<T> {
  const maps = new MapServices(checkpoints);
  const all: Services = {
    ...services,
    openQueue: (request: QueueRequest) => maps.openQueue(request),
    takeItems: (request: TakeRequest) => maps.takeItems(request),
  };
  if (services.restoreCheckpoint) {
    all.restoreCheckpoint = (argument, rank) => {
      // A script that resumes from a state of its own skips some of its maps, so the others cannot be told apart.
      maps.checkpoints = undefined;
      return services.restoreCheckpoint(argument, rank);
    };
  }
  return run(all, () => maps.hasSaved && maps.checkpoints !== undefined).finally(() => maps.closeAll());
}
