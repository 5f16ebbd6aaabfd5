// What a method says about a fit. Each has a folder here with report.ts, summary.ts, figures.ts and tables.ts.
import type { FitOutcome } from '../../models/method.ts';
import type { Block, CsvTable, TextBlock } from '../blocks.ts';

export interface MethodReport<Settings = unknown, Outcome extends FitOutcome = FitOutcome> {
  /** The heading of the summary and of the report, such as `Logistic regression of late`. */
  title(outcome: Outcome, settings: Settings): string;
  /** Printed on the terminal, and at the head of the report. Warnings, iterations and times are added for you. */
  summary(outcome: Outcome, settings: Settings): TextBlock[];
  /** The rest of the report. Called only for an outcome that was made for saving. */
  figures(outcome: Outcome, settings: Settings): Block[];
  /** Called only for an outcome that was made for saving. */
  tables(outcome: Outcome, settings: Settings): CsvTable[];
  /** Matches every name that `tables` may give, so that a user's file of such a name is found before the fit. */
  tableFiles: RegExp;
}
