// A fit command has two halves in commands/, found by name, each with a default export:
//
//   METHOD.ts        a FitCommand, loaded by the launcher. It imports only types from the algorithm.
//   METHOD-rank.ts   a FitMethod, loaded by every rank. It imports only types from METHOD.ts.
//
// The first draws on METHOD-summary.ts, METHOD-figures.ts and METHOD-tables.ts; the second, where they are long, on
// METHOD-input.ts and METHOD-predict.ts. METHOD-outcome.ts has the types that both share.
//
// Settings and outcomes cross between processes, so they are plain data that `structuredClone` takes.
import type { Command, OptionValues } from 'commander';
import type { FitControls, FitStatus } from '../algorithms/fit-controls.ts';
import type { Communicator } from '../communicator.ts';
import type { Block, Cell, CsvTable, TextBlock } from '../report/blocks.ts';

/** What a fit hands to the launcher. Rank 0's is the one that is used. */
export interface FitOutcome<Result extends FitStatus = FitStatus, Model = unknown, Details = unknown> {
  /** What `--json` prints, beside `seconds` and `bytesSent`. Typed arrays are printed as lists. */
  result: Result;
  /** All that `predict` needs: JSON values and typed arrays, which come back as they were. Needed only if `saving`. */
  model?: Model;
  /** Whatever else the summary, the tables and the figures are made from. */
  details: Details;
}

/** The launcher's half of a fit command. */
export interface FitCommand<Settings = unknown, Outcome extends FitOutcome = FitOutcome> {
  /** The heading of the summary and of the report, such as `Logistic regression of late`. */
  title(outcome: Outcome, settings: Settings): string;
  /** Whole command lines, for `--help`. */
  examples: string[];
  /**
   * Adds the method's own flags, with the parsers of flag-values.ts. A flag whose value is called `<file>` names an
   * input: ranks on other hosts may read it, and a checkpoint is refused if it has changed.
   */
  declareFlags(command: Command): void;
  /** Checks the flags against each other, throwing a `usage` error, before any rank starts. */
  readFlags(flags: OptionValues): Settings;
  /** Printed on the terminal, and at the head of the report. Warnings, iterations and times are added for you. */
  summary(outcome: Outcome, settings: Settings): TextBlock[];
  /** The rest of the report. Called only with `--out`. */
  figures(outcome: Outcome, settings: Settings): Block[];
  /** Called only with `--out`. */
  tables(outcome: Outcome, settings: Settings): CsvTable[];
  /** Matches every name that `tables` may give, so that a user's file of such a name is found before the fit. */
  tableFiles?: RegExp;
}

/** What a rank is given, to fit or to predict. */
export interface RankContext {
  comm: Communicator;
  /** `FILE...`: files, folders or globs. */
  files: string[];
  /** `--memory`, or else this rank's share of half of its host's, in bytes. */
  memory?: number;
  /** Fits find the same function in `controls`. The readers report how far they are by themselves. */
  onProgress: NonNullable<FitControls['onProgress']>;
  /** Runs and times one phase: `reading`, `fitting` or `scoring`. Times under one name add up. */
  phase<T>(name: string, work: () => Promise<T>): Promise<T>;
}

export interface FitContext extends RankContext {
  /** Spread these into the algorithm's options. Flags that were not given are absent, but for the seed. */
  controls: FitControls & { seed: number };
  /** `--test`. At most one of this and `holdout` is set. */
  testFiles?: string[];
  /** `--holdout`, between 0 and 1. */
  holdout?: number;
  /** Whether `--out` was given. If not, skip what only the model, the tables and the figures need. */
  saving: boolean;
}

/** A run of consecutive output rows. */
export interface PredictedRows {
  /** The first one's place among the rows of all ranks and files, from 0. */
  firstRow: number;
  rowCount: number;
  /** `row` counts from 0 within this run. */
  cell(row: number, column: number): Cell;
}

export interface PredictContext extends RankContext {
  /** The flags of `rankwise predict` that say how to read the files. */
  flags: OptionValues;
  /** Prints rows. Ranks call it in any order, so long as every row from 0 up is given once. Await each call. */
  print(rows: PredictedRows): Promise<void>;
}

/** The ranks' half of a fit command. */
export interface FitMethod<Settings = unknown, Outcome extends FitOutcome = FitOutcome> {
  /** Raise it when the model's shape changes. `predict` refuses newer models, and is told the version of older ones. */
  modelVersion: number;
  fit(context: FitContext, settings: Settings): Promise<Outcome>;
  /** The header of what `predict` prints. */
  predictionColumns(model: NonNullable<Outcome['model']>): string[];
  /** Resolves to warnings, of which rank 0's are shown. */
  predict(context: PredictContext, model: NonNullable<Outcome['model']>, version: number): Promise<string[]>;
}
