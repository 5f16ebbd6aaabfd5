// What a fit's command prints and saves.
import { shellCommand } from '../../launcher/shell.ts';
import type { FittedModel } from '../models/fit-model.ts';
import { bytesSent, summaryText } from '../report/fit-summary.ts';
import { colorsFor } from '../report/terminal/colors.ts';
import { isTypedArray } from '../typed-array.ts';
import { writeOutput } from './standard-output.ts';

function jsonOf(fit: FittedModel): string {
  const seconds = { ...fit.seconds, total: performance.now() / 1000 };
  return JSON.stringify({ ...fit.result, seconds, bytesSent: bytesSent(fit), ranks: fit.ranks }, (_, value) =>
    isTypedArray(value) ? Array.from(value as Float64Array, Number) : value,
  );
}

export async function printFit(fit: FittedModel, asJson: boolean): Promise<void> {
  await writeOutput(`${asJson ? jsonOf(fit) : await summaryText(fit, colorsFor(process.stdout))}\n`);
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

export async function saveFit(fit: FittedModel, folder: string): Promise<void> {
  await (await import('../report/fit-files.ts')).writeFitFolder(folder, fit, commandLine());
}
