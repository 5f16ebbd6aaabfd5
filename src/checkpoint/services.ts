// What passes between rank 0 and the launcher.

/** When the next save is due. */
export interface Schedule {
  /** The time from the last save. */
  intervalSeconds: number;
  /** Whether the job should save now and end. */
  stop: boolean;
}

export interface Resumption {
  steps: number;
  state?: Uint8Array;
}

export interface SaveRequest {
  state: Uint8Array;
  steps: number;
  /** Whether the job ends after this. */
  last: boolean;
}

/** What rank 0 calls. */
export type CheckpointServices = {
  restoreCheckpoint(): Resumption;
  checkpointSchedule(): Schedule;
  saveCheckpoint(request: SaveRequest): Promise<void>;
};
