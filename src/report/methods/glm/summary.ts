import type { GlmOutcome, GlmResult, GlmSettings } from '../../../models/glm/outcome.ts';
import { counted, grouped } from '../../../wording.ts';
import type { Facts, Grid, TextBlock } from '../../blocks.ts';
import { confusionTable } from '../classifier-blocks.ts';
import { levelOf, ratioOf, statisticOf } from './wording.ts';

const STARS: [below: number, mark: string][] = [
  [0.001, '***'],
  [0.01, '**'],
  [0.05, '*'],
  [0.1, '.'],
];
/** The summary shows the deviances of this many first iterations, and that of the last. */
const FIRST_DEVIANCES = 3;

function stars(p: number | null): string {
  return STARS.find(([below]) => p !== null && p < below)?.[1] ?? '';
}

function coefficientTables({ result, details }: GlmOutcome, { fit }: GlmSettings): Grid[] {
  if (result.terms.length === 0) return [];
  const statistic = statisticOf(result);
  const separated = new Set(result.separated);
  const notes = [
    '*** p < 0.001, ** p < 0.01, * p < 0.05, . p < 0.1.',
    fit.exponentiate && `Low and High are the ends of the ${levelOf(result)} interval.`,
    result.classes && `Classes are compared with ${result.classes[0]}.`,
    details.references.length > 0 && `Levels are compared with ${details.references.join(', ')}.`,
  ];
  const figures = fit.exponentiate ? [ratioOf(result) ?? 'Ratio', 'Low', 'High'] : ['Estimate', 'Std. Error'];
  const rows = result.terms.map((term) => [
    ...(term.class === undefined ? [] : [term.class]),
    term.name,
    ...(fit.exponentiate
      ? [term.ratio ?? null, term.ratioLow ?? null, term.ratioHigh ?? null]
      : [term.estimate, term.standardError]),
    term[statistic] ?? null,
    term.p,
    term.estimate === null ? 'aliased' : separated.has(term.name) ? 'separated' : stars(term.p),
  ]);
  const p = { name: `Pr(>|${statistic}|)`, style: 'probability' } as const;
  const columns = [...(result.classes ? ['Class'] : []), 'Term', ...figures, `${statistic} value`, p, ''];
  return [{ kind: 'table', title: 'Coefficients', caption: notes.filter(Boolean).join(' '), columns, rows }];
}

function anovaTables({ anova }: GlmResult): Grid[] {
  if (!anova) return [];
  const rows = anova.map(({ term, df, statistic, p }) => [term, df, statistic, p, stars(p)]);
  const columns: Grid['columns'] = ['Term', 'Df', 'Statistic', { name: 'Pr(>Chi)', style: 'probability' }, ''];
  return [
    {
      kind: 'table',
      title: 'Likelihood-ratio tests',
      caption: 'Each line compares the model with one that lacks the term.',
      columns,
      rows,
    },
  ];
}

function errorsText({ robust, clusters }: GlmResult): string | undefined {
  const ways = clusters?.map(({ name, count }) => `${name} (${counted(count, 'cluster')})`);
  return ways ? `clustered by ${ways.join(' and ')}, ${robust}` : robust && `robust, ${robust}`;
}

function historyText({ history }: GlmResult): string | undefined {
  const texts = history.map(({ deviance }) => grouped(String(Number(deviance.toPrecision(6)))));
  if (texts.length > FIRST_DEVIANCES + 2) texts.splice(FIRST_DEVIANCES, texts.length - FIRST_DEVIANCES - 1, '…');
  return texts.length > 1 ? texts.join(' → ') : undefined;
}

function fitFacts({ result, details }: GlmOutcome, { weights }: GlmSettings): Facts {
  return {
    kind: 'facts',
    entries: [
      ['Rows', result.rows],
      ['Rows fitted perfectly, left out', result.perfectRows || undefined],
      ['Absorbed', result.absorbed?.map(({ name, levels }) => `${name} (${counted(levels, 'level')})`).join(', ')],
      ['Standard errors', errorsText(result)],
      ['Weights', weights],
      ['Offset', details.offset],
      ['Null deviance', result.nullDeviance, 'precise'],
      ['Residual deviance', result.deviance, 'precise'],
      ['Residual degrees of freedom', result.residualDegreesOfFreedom],
      ['Dispersion', statisticOf(result) === 't' ? (result.dispersion ?? undefined) : undefined],
      ['Power', result.power],
      ['Theta', result.theta],
      ['Std. error of theta', result.thetaStandardError ?? undefined],
      ['AIC', result.aic ?? undefined, 'precise'],
      ['Deviance by iteration', historyText(result)],
      ['Optimality', result.optimality, 'rough'],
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
  if (!('accuracy' in test)) return [facts(['R²', test.r2], ['RMSE', test.rmse])];
  const ofClasses: Facts['entries'] = [
    ['Log loss', test.logLoss],
    ['Accuracy', test.accuracy, 'percent'],
  ];
  return 'auc' in test ? [facts(['AUC', test.auc], ...ofClasses), confusionTable(test)] : [facts(...ofClasses)];
}

export function glmSummary(outcome: GlmOutcome, settings: GlmSettings): TextBlock[] {
  const { result } = outcome;
  return [
    ...coefficientTables(outcome, settings),
    ...anovaTables(result),
    fitFacts(outcome, settings),
    ...testBlocks(result),
  ];
}
