// What passes between the launcher and the ranks of a built-in command.
import type { Progress } from '../algorithms/fit-controls.ts';
import type { PredictOptions } from '../models/method.ts';
import type { MethodName } from '../models/methods.ts';
import type { Model } from '../models/model.ts';
import type { Inputs, ReadRange } from './served-files.ts';

interface Request {
  files: string[];
  inputs: Inputs;
}

export interface FitRequest extends Request {
  task: 'fit';
  method: MethodName;
  /** Those of `fitModel`. */
  options: object;
  saving: boolean;
}

export interface PredictRequest extends Request {
  task: 'predict';
  model: Model;
  options: PredictOptions;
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
