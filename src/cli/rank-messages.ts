// What passes between the launcher and the ranks of a built-in command.
import type { Progress } from '../algorithms/fit-controls.ts';
import type { RankTimes } from '../runtime/activity.ts';
import type { FitContext, FitOutcome, PredictContext } from './fit-command.ts';
import type { Inputs, ReadRange } from './served-files.ts';

interface Request {
  method: string;
  files: string[];
  inputs: Inputs;
  memory?: number;
}

export interface FitRequest extends Request, Pick<FitContext, 'testFiles' | 'holdout' | 'saving'> {
  task: 'fit';
  settings: unknown;
  controls: Pick<FitContext['controls'], 'seed' | 'maxIterations' | 'tolerance'>;
}

export interface PredictRequest extends Request, Pick<PredictContext, 'flags'> {
  task: 'predict';
  /** For messages. */
  modelPath: string;
  model: unknown;
  modelVersion: number;
}

export interface RankCosts extends RankTimes {
  bytesSent: number;
  /** The most bytes that its process has had resident. */
  peakMemory: number;
}

export interface FitReply {
  outcome: FitOutcome;
  modelVersion: number;
  /** By phase, on the rank that took longest over it. */
  seconds: Record<string, number>;
  ranks: RankCosts[];
}

export interface PredictReply {
  warnings: string[];
}

/** Lines of CSV. */
export interface PrintedRows {
  firstRow: number;
  rowCount: number;
  text: Uint8Array;
}

export type JobServices<Reply> = {
  getRequest(): FitRequest | PredictRequest;
  readRange: ReadRange;
  showProgress(progress: Progress): void;
  reply(reply: Reply): void;
};
