import { RankwiseError } from '../../errors.ts';
import { tableFormatOf } from '../table-options.ts';
import type { CpSettings } from './outcome.ts';

// biome-ignore lint/suspicious/noExplicitAny: TODO the typed options
export type CpModelOptions = Record<string, any>;

export function readOptions(flags: CpModelOptions): CpSettings {
  const { components, solver, loss, starts, rate, modes, value, labels, outcome, supervision, top } = flags;
  const { angular, angularThreshold, simplex, l2, topK } = flags;
  const needs: [flag: string, given: unknown, needed: string, present: unknown][] = [
    ['--value', value, '--modes, to name the columns of labels', modes],
    ['--rate', rate, '--solver sgd; EM has no rate', solver === 'sgd'],
    ['--angular-threshold', angularThreshold, '--angular', angular],
    ['--outcome', outcome, '--labels', labels],
    ['--supervision', supervision, '--labels', labels],
    ['--holdout', flags.holdout, '--labels: in cp it is outcomes that are held out', labels],
    ['--test', flags.test, '--labels: in cp it names a second file of outcomes, to score on', labels],
    ...['header', 'delimiter', 'decimal', 'na'].map((name): [string, unknown, string, unknown] => [
      `--${name}`,
      flags[name],
      '--modes, as it is for tables',
      modes,
    ]),
  ];
  for (const [flag, given, needed, present] of needs) {
    if (given !== undefined && !present) throw new RankwiseError('usage', `${flag} needs ${needed}`);
  }
  return {
    ...{ components, solver, loss, starts, rate, top, columns: { modes, value }, format: tableFormatOf(flags) },
    ...{ angular, angularThreshold, simplex, l2, topK, labels, outcome, supervision },
  };
}
