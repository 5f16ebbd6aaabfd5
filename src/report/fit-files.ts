// A fitted model as files: the HTML report, and the folder that holds it with the model and its tables.
import type { Communicator } from '../communicator.ts';
import { replaceFile } from '../data/files/durable-file.ts';
import { onRoot } from '../data/files/first-fault.ts';
import { csvText } from '../data/write/csv.ts';
import { RankwiseError } from '../errors.ts';
import type { FittedModel } from '../models/fit-model.ts';
import { version } from '../version.ts';
import { closingLine, reportOf } from './fit-summary.ts';

/** `command` is the command line that made the fit, if one did. */
async function pageOf(fit: FittedModel, command?: string): Promise<string> {
  if (fit?.details === undefined) {
    throw new RankwiseError('usage', 'a report needs what fitModel gives; a stored model does not hold enough');
  }
  const [report, { renderPage }] = await Promise.all([reportOf(fit.method), import('./html/page.ts')]);
  return renderPage({
    title: report.title(fit, fit.settings),
    command,
    warnings: fit.result.warnings,
    blocks: [...report.summary(fit, fit.settings), ...report.figures(fit, fit.settings)],
    ranks: fit.ranks,
    footer: `${closingLine(fit)} Rankwise ${version()}, ${new Date().toISOString().slice(0, 10)}.`,
  });
}

export async function writeFitFolder(folder: string, fit: FittedModel, command?: string): Promise<void> {
  const page = await pageOf(fit, command);
  const { REPORT_FILE, writeOutFolder } = await import('../models/out-folder.ts');
  const tables = (await reportOf(fit.method))
    .tables(fit, fit.settings)
    .map(({ file, columns, rows }) => [file, csvText(columns, rows)]);
  await writeOutFolder(folder, fit, { ...Object.fromEntries(tables), [REPORT_FILE]: [page] });
}

/** Collective: rank 0 writes the report, one HTML file that opens offline, whole or not at all. */
export function writeReport(comm: Communicator, path: string, fit: FittedModel): Promise<void> {
  return onRoot(comm, async () => replaceFile(path, [await pageOf(fit)]));
}

/** Collective: rank 0 writes what `--out` does: `model.json`, the CSV tables and `report.html`. */
export function writeResults(comm: Communicator, folder: string, fit: FittedModel): Promise<void> {
  return onRoot(comm, () => writeFitFolder(folder, fit));
}
