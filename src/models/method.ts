// What a method provides so that it can be fitted to files, saved, and used to predict. The commands and `fitModel`
// run the same code. Each method has a folder here:
//
//   options.ts   the options, their defaults and their checks. It is light, since the launcher loads it too.
//   outcome.ts   the types of the result and of the stored model
//   method.ts    the Method
//   input.ts and predict.ts, where those parts are long
//
// Settings and outcomes cross between processes, so they are plain data that `structuredClone` takes.
import type { FitControls, FitStatus } from '../algorithms/fit-controls.ts';
import type { Communicator } from '../communicator.ts';
import type { TableFormat } from '../data/table/table.ts';
import type { DataMatrix } from '../features/matrix.ts';
import type { Pipeline } from '../features/pipeline.ts';

/** What a fit to files gives. Rank 0's is the one that is used. */
export interface FitOutcome<Result extends FitStatus = FitStatus, Stored = unknown, Details = unknown> {
  /** What `--json` prints, beside `seconds` and `bytesSent`. Typed arrays are printed as lists. */
  result: Result;
  /** All that `predict` needs: JSON values and typed arrays, which come back as they were. Needed only if `saving`. */
  model?: Stored;
  /** Whatever else the summary, the tables and the figures are made from. */
  details: Details;
}

/** What a rank is given, to fit or to predict. */
export interface RankContext {
  comm: Communicator;
  /** Files, folders or globs. */
  files: string[];
  /** This rank's budget for data, in bytes. */
  memory?: number;
  /** Fits find the same function in `controls`. The readers report how far they are by themselves. */
  onProgress: NonNullable<FitControls['onProgress']>;
  /** Runs and times one phase: `reading`, `fitting` or `scoring`. Times under one name add up. */
  phase<T>(name: string, work: () => Promise<T>): Promise<T>;
}

export interface FitContext extends RankContext {
  /** Spread these into the algorithm's options. Those that were not given are absent, but for the seed. */
  controls: FitControls & { seed: number };
  /** At most one of this and `holdout` is set. */
  testFiles?: string[];
  /** Between 0 and 1. */
  holdout?: number;
  /** Whether the model is kept. If not, skip what only the model, the tables and the figures need. */
  saving: boolean;
}

/** `null` stands for a prediction that cannot be made. */
export type Cell = string | number | null;

/** Some rows of predictions. */
export interface PredictedCells {
  rowCount: number;
  /** `row` counts from 0 within these rows. */
  cell(row: number, column: number): Cell;
}

/** A run of consecutive rows. */
export interface PredictedRows extends PredictedCells {
  /** The first one's place among the rows of all ranks and files, from 0. */
  firstRow: number;
  /** The cells of the input's columns that `keep` names, as the input spells them. */
  kept?(row: number, column: number): string | null;
}

/** How `predict` reads files. */
export interface PredictOptions extends TableFormat {
  /** The table to join, in place of the one that the model was fitted with. */
  join?: string;
  /** The columns to join on, if they are not those of the fit. */
  on?: string[];
  /** Where the indices of a LIBSVM file start, if not where those of the fitted file did. */
  indexBase?: 0 | 1;
  /** For `glm`: adds the columns `low` and `high`, which bound the mean or a new observation. */
  interval?: 'confidence' | 'prediction';
  /** For a tensor's model, gives the fitted value of the cell that each row names, in place of loadings. */
  cells?: boolean;
  /** The level of the intervals, 0.95 by default. */
  confidence?: number;
  /** An expression such as `year >= 2010`. Only the rows of a table for which it is true are predicted. */
  where?: string;
  /** Columns of a table to copy after the predictions, as text. */
  keep?: string[];
  /** The bytes of data that each rank keeps in memory. The rest goes to its local disk. */
  memory?: number;
}

export interface PredictContext extends RankContext {
  options: PredictOptions;
  /** Takes rows. Ranks call it in any order, so long as every row from 0 up is given once. Await each call. */
  emit(rows: PredictedRows): Promise<void>;
}

export interface Method<Options = never, Settings = unknown, Outcome extends FitOutcome = FitOutcome, Fit = never> {
  /** Raise it when the model's shape changes. `predict` refuses newer models, and is told the version of older ones. */
  modelVersion: number;
  /** Whether `predict` takes `cells`. */
  predictsCells?: boolean;
  /** Whether `predict` takes `interval`. */
  hasIntervals?: true;
  /** Fills in the defaults and checks the options against each other, throwing a `usage` error. */
  readOptions(options: Options): Settings;
  fit(context: FitContext, settings: Settings): Promise<Outcome>;
  /** What is stored of a fit that a script made. `pipeline` is that of its design, if it came from `loadDesign`. */
  modelOf(fit: Fit, pipeline?: Pipeline): NonNullable<Outcome['model']>;
  /** The names of the columns that are predicted. */
  predictionColumns(model: NonNullable<Outcome['model']>, options: PredictOptions): string[];
  /** Predicts for `context.files`. It resolves to warnings, of which rank 0's are shown. */
  predict(context: PredictContext, model: NonNullable<Outcome['model']>, version: number): Promise<string[]>;
  /** Collective: predicts for this rank's rows of a matrix that has the model's columns. */
  predictMatrix(
    context: Pick<PredictContext, 'comm' | 'options'>,
    model: NonNullable<Outcome['model']>,
    x: DataMatrix,
  ): Promise<PredictedCells>;
}
