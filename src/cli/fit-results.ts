// One finished fit as a summary, as JSON and as the files of --out.
import { shellCommand } from '../../launcher/remote/shell.ts';
import { formatBytes } from '../byte-size.ts';
import { formatSeconds } from '../report/cell-text.ts';
import { colorsFor } from '../report/colors.ts';
import { csvText } from '../report/csv.ts';
import { renderText } from '../report/terminal.ts';
import { isTypedArray } from '../typed-array.ts';
import { counted } from '../wording.ts';
import type { FitCommand } from './fit-command.ts';
import type { FitReply } from './rank-messages.ts';
import { writeOutput } from './standard-output.ts';
import { version } from './version.ts';

export interface FinishedFit extends FitReply {
  method: string;
  command: FitCommand;
  settings: unknown;
  /** The launcher's and the method's. */
  warnings: string[];
}

function bytesSent({ ranks }: FinishedFit): number {
  return ranks.reduce((sum, rank) => sum + rank.bytesSent, 0);
}

/** Such as `Converged in 6 iterations on 2 ranks: reading 0.41 s, fitting 0.20 s, 12 KiB sent.` */
function closingLine(fit: FinishedFit): string {
  const { converged, iterations } = fit.outcome.result;
  const steps = counted(iterations, 'iteration');
  const ending = !converged ? `Not converged after ${steps}` : iterations > 1 ? `Converged in ${steps}` : 'Solved';
  const costs = Object.entries(fit.seconds).map(([phase, seconds]) => `${phase} ${formatSeconds(seconds)}`);
  if (fit.ranks.length > 1) costs.push(`${formatBytes(bytesSent(fit))} sent`);
  return `${ending} on ${counted(fit.ranks.length, 'rank')}: ${costs.join(', ')}.`;
}

function jsonOf(fit: FinishedFit): string {
  const { outcome, warnings, ranks } = fit;
  const seconds = { ...fit.seconds, total: performance.now() / 1000 };
  return JSON.stringify({ ...outcome.result, warnings, seconds, bytesSent: bytesSent(fit), ranks }, (_, value) =>
    isTypedArray(value) ? Array.from(value as Float64Array, Number) : value,
  );
}

export async function printFit(fit: FinishedFit, asJson: boolean): Promise<void> {
  const { command, outcome, settings } = fit;
  if (asJson) {
    await writeOutput(`${jsonOf(fit)}\n`);
    return;
  }
  const colors = colorsFor(process.stdout);
  const summary = await renderText(command.title(outcome, settings), command.summary(outcome, settings), colors);
  await writeOutput(`${summary}\n${colors.dim(closingLine(fit))}\n`);
}

/** The command as it could be typed again. The values of `-x` are left out: reports get passed around. */
function commandLine(): string {
  const args = process.argv.slice(2);
  const shown = args.map((word, i) => {
    const isExport = ['-x', '--export'].includes(args[i - 1]) || /^(-x.|--export=)/.test(word);
    return isExport ? word.replace(/(?<!^--export)=.*/s, '') : word;
  });
  return shellCommand(['rankwise', ...shown]);
}

export async function saveFit(fit: FinishedFit, folder: string): Promise<void> {
  const { method, modelVersion, command, outcome, settings, warnings, ranks } = fit;
  const { REPORT_FILE, writeOutFolder } = await import('./out-folder.ts');
  const { renderPage } = await import('../report/html/page.ts');
  const page = renderPage({
    title: command.title(outcome, settings),
    command: commandLine(),
    warnings,
    blocks: [...command.summary(outcome, settings), ...command.figures(outcome, settings)],
    ranks,
    footer: `${closingLine(fit)} Rankwise ${version()}, ${new Date().toISOString().slice(0, 10)}.`,
  });
  const tables = Object.fromEntries(command.tables(outcome, settings).map((table) => [table.file, csvText(table)]));
  await writeOutFolder(folder, { method, modelVersion, model: outcome.model }, { ...tables, [REPORT_FILE]: [page] });
}
