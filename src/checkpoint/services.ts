// What passes between rank 0 and the launcher.

/** 128 + SIGTERM. */
export const TERMINATED_STATUS = 143;

export interface Resumption {
  everySeconds: number;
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
  isTerminating(): boolean;
  saveCheckpoint(request: SaveRequest): Promise<void>;
};
