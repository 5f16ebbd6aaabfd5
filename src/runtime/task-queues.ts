// Hands out the items of each `map` in progress. It runs in the launcher, which never computes: a rank that held the
// queue could not answer while it worked on an item of its own.

export interface QueueRequest {
  items: number;
  ranks: number;
  /** Names this map among the job's, and is the same in every run. */
  key: string;
}

/** The results of some items, as a rank encoded them. */
export interface SavedBatch {
  indices: number[];
  results: Uint8Array;
}

export interface OpenedQueue {
  queue: number;
  /** Whether the ranks are to send their results. */
  saves: boolean;
  /** From earlier runs. These items are not handed out. */
  restored: SavedBatch[];
}

export interface TakeRequest {
  queue: number;
  /** How many items the rank would like. 0 says that one has failed, after which no rank gets any. */
  wanted: number;
  /** The items that it has finished since it last asked. */
  indices: number[];
  results?: Uint8Array;
}

/** What the ranks call. */
export interface TaskQueueServices {
  openQueue(request: QueueRequest): OpenedQueue | Promise<OpenedQueue>;
  /** The indices of the items to do next. None means that the rank is done. */
  takeItems(request: TakeRequest): number[] | Promise<number[]>;
}

/** No batch is more than one in so many of a rank's share of what is left, so that all ranks finish together. */
const MIN_BATCHES_PER_RANK = 4;

interface Queue {
  /** The next one last. */
  left: number[];
  ranks: number;
  working: number;
}

export class TaskQueues implements TaskQueueServices {
  private readonly queues = new Map<number, Queue>();
  private opened = 0;

  openQueue({ items, ranks }: QueueRequest, restored?: SavedBatch[]): OpenedQueue {
    const finished = new Set(restored?.flatMap(({ indices }) => indices));
    const left: number[] = [];
    for (let index = items - 1; index >= 0; index--) if (!finished.has(index)) left.push(index);
    this.queues.set(this.opened, { left, ranks, working: ranks });
    return { queue: this.opened++, saves: restored !== undefined, restored: restored ?? [] };
  }

  takeItems({ queue: id, wanted }: TakeRequest): number[] {
    const queue = this.queues.get(id) as Queue;
    if (wanted === 0) queue.left = [];
    const count = Math.min(wanted, Math.ceil(queue.left.length / queue.ranks / MIN_BATCHES_PER_RANK));
    if (count > 0) return queue.left.splice(-count).reverse();
    if (--queue.working === 0) this.queues.delete(id);
    return [];
  }

  /** Whether any rank may still ask. */
  isOpen(id: number): boolean {
    return this.queues.has(id);
  }
}
