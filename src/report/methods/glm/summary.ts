import { FAMILIES } from '../../../algorithms/glm/families/table.ts';
import type { GlmTerm } from '../../../algorithms/glm/inference/terms.ts';
import type { GlmOutcome, GlmResult, GlmSettings } from '../../../models/glm/outcome.ts';
import type { Facts, Grid, TextBlock } from '../../blocks.ts';
import { confusionTable } from '../classifier-blocks.ts';

const STARS: [below: number, mark: string][] = [
  [0.001, '***'],
  [0.01, '**'],
  [0.05, '*'],
  [0.1, '.'],
];

export function statisticOf({ family }: GlmResult): 'z' | 't' {
  return FAMILIES[family].dispersion === undefined ? 't' : 'z';
}

function coefficientTable({ result, details }: GlmOutcome): Grid {
  const statistic = statisticOf(result);
  const separated = new Set(result.separated);
  const stars = ({ p }: GlmTerm): string => STARS.find(([below]) => p !== null && p < below)?.[1] ?? '';
  const references = details.references.length > 0 ? ` Levels are compared with ${details.references.join(', ')}.` : '';
  return {
    kind: 'table',
    title: 'Coefficients',
    caption: `*** p < 0.001, ** p < 0.01, * p < 0.05, . p < 0.1.${references}`,
    columns: [
      'Term',
      'Estimate',
      'Std. Error',
      `${statistic} value`,
      { name: `Pr(>|${statistic}|)`, style: 'probability' },
      '',
    ],
    rows: result.terms.map((term) => {
      const note = term.estimate === null ? 'aliased' : separated.has(term.name) ? 'separated' : stars(term);
      return [term.name, term.estimate, term.standardError, term[statistic] ?? null, term.p, note];
    }),
  };
}

function fitFacts({ result }: GlmOutcome, { weights, offset }: GlmSettings): Facts {
  return {
    kind: 'facts',
    entries: [
      ['Rows', result.rows],
      ['Weights', weights],
      ['Offset', offset],
      ['Null deviance', result.nullDeviance, 'precise'],
      ['Residual deviance', result.deviance, 'precise'],
      ['Residual degrees of freedom', result.residualDegreesOfFreedom],
      ['Dispersion', statisticOf(result) === 't' ? (result.dispersion ?? undefined) : undefined],
      ['AIC', result.aic ?? undefined, 'precise'],
    ],
  };
}

function testBlocks({ test }: GlmResult): TextBlock[] {
  if (!test) return [];
  const facts = (...entries: Facts['entries']): Facts => ({
    kind: 'facts',
    title: 'Held-out rows',
    entries: [['Rows', test.rows], ['Deviance', test.deviance, 'precise'], ...entries],
  });
  if ('r2' in test) return [facts(['R²', test.r2], ['RMSE', test.rmse])];
  return [
    facts(['AUC', test.auc], ['Log loss', test.logLoss], ['Accuracy', test.accuracy, 'percent']),
    confusionTable(test),
  ];
}

export function glmSummary(outcome: GlmOutcome, settings: GlmSettings): TextBlock[] {
  return [coefficientTable(outcome), fitFacts(outcome, settings), ...testBlocks(outcome.result)];
}
