// What passes between the launcher and the ranks of a built-in command.
import type { Progress } from '../algorithms/fit-controls.ts';
import type { ColumnType } from '../data/write/columns.ts';
import type { WrittenFormat } from '../data/write/table-formats.ts';
import type { DescribeOptions } from '../features/describe-table.ts';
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
  format: WrittenFormat;
}

export interface DescribeRequest extends Request {
  task: 'describe';
  options: DescribeOptions;
}

export type RankRequest = FitRequest | PredictRequest | DescribeRequest;

export interface PredictReply {
  warnings: string[];
}

/** Some rows, encoded for the format of the output. */
export interface PredictedPiece {
  firstRow: number;
  rowCount: number;
  bytes: Uint8Array;
  /** Of each column that has a value in or near these rows. */
  types: (ColumnType | undefined)[];
}

export type JobServices<Reply> = {
  getRequest(): RankRequest;
  readRange: ReadRange;
  showProgress(progress: Progress): void;
  reply(reply: Reply): void;
};
