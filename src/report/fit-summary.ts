// A fitted model as text.
import { formatBytes } from '../byte-size.ts';
import type { FittedModel } from '../models/fit-model.ts';
import type { MethodName } from '../models/methods.ts';
import { counted } from '../wording.ts';
import { formatSeconds } from './cell-text.ts';
import type { MethodReport } from './methods/method-report.ts';
import { type Colors, NO_COLORS } from './terminal/colors.ts';
import { renderText } from './terminal/text.ts';

export async function reportOf(method: MethodName): Promise<MethodReport> {
  return (await import(`./methods/${method}/report.ts`)).default;
}

export function bytesSent({ ranks }: FittedModel): number {
  return ranks.reduce((sum, rank) => sum + rank.bytesSent, 0);
}

/** Such as `Converged in 6 iterations on 2 ranks: reading 0.41 s, fitting 0.20 s, 12 KiB sent.` */
export function closingLine(fit: FittedModel): string {
  const { converged, iterations } = fit.result;
  const steps = counted(iterations, 'iteration');
  const ending = !converged ? `Not converged after ${steps}` : iterations > 1 ? `Converged in ${steps}` : 'Solved';
  const costs = Object.entries(fit.seconds).map(([phase, seconds]) => `${phase} ${formatSeconds(seconds)}`);
  if (fit.ranks.length > 1) costs.push(`${formatBytes(bytesSent(fit))} sent`);
  return `${ending} on ${counted(fit.ranks.length, 'rank')}: ${costs.join(', ')}.`;
}

export async function summaryText(fit: FittedModel, colors: Colors): Promise<string> {
  const report = await reportOf(fit.method);
  const text = await renderText(report.title(fit, fit.settings), report.summary(fit, fit.settings), colors);
  return `${text}\n${colors.dim(closingLine(fit))}`;
}

/** The tables that the method's command prints. The warnings are in `fit.result.warnings`. */
export function summary(fit: FittedModel): Promise<string> {
  return summaryText(fit, NO_COLORS);
}
