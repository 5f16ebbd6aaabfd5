import { Option } from 'commander';
import type { GlmTerm } from '../../algorithms/glm/inference.ts';
import { RankwiseError } from '../../errors.ts';
import type { Cell, CsvTable, Facts, Grid, TextBlock } from '../../report/blocks.ts';
import type { FitCommand } from '../fit-command.ts';
import { fraction } from '../flag-values.ts';
import { requireTarget } from '../regression-figures.ts';
import { readTableFlags } from '../table-design.ts';
import { addTableFlags } from '../table-flags.ts';
import { glmFigures } from './glm-figures.ts';
import type { GlmOutcome, GlmResult, GlmSettings } from './glm-outcome.ts';

const MODEL_NAMES = { binomial: 'Logistic', poisson: 'Poisson', gaussian: 'Linear' };
const STARS: [below: number, mark: string][] = [
  [0.001, '***'],
  [0.01, '**'],
  [0.05, '*'],
  [0.1, '.'],
];

function statisticOf({ family }: GlmResult): 'z' | 't' {
  return family === 'gaussian' ? 't' : 'z';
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
      ['Dispersion', result.family === 'gaussian' ? (result.dispersion ?? undefined) : undefined],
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
  const { confusion, positive, negative } = test;
  return [
    facts(['AUC', test.auc], ['Log loss', test.logLoss], ['Accuracy', test.accuracy, 'percent']),
    {
      kind: 'table',
      title: `Confusion matrix at probability ${test.threshold}`,
      columns: [
        '',
        'Predicted 0',
        'Predicted 1',
        { name: 'Precision', style: 'percent' },
        { name: 'Recall', style: 'percent' },
      ],
      rows: [
        ['Actual 0', confusion.trueNegatives, confusion.falsePositives, negative.precision, negative.recall],
        ['Actual 1', confusion.falseNegatives, confusion.truePositives, positive.precision, positive.recall],
      ],
    },
  ];
}

function* covarianceRows(names: string[], covariance: Float64Array): Iterable<Cell[]> {
  for (const [i, name] of names.entries())
    yield [name, ...covariance.subarray(i * names.length, (i + 1) * names.length)];
}

function tables({ result, details }: GlmOutcome): CsvTable[] {
  const fields = ['estimate', 'standardError', statisticOf(result), 'p', 'low', 'high'] as const;
  const names = result.terms.map((term) => term.name);
  const rows = result.terms.map((term) => [term.name, ...fields.map((field) => term[field] ?? null)]);
  const terms = { file: 'terms.csv', columns: ['term', ...fields], rows };
  if (!details.covariance) return [terms];
  return [
    terms,
    { file: 'covariance.csv', columns: ['term', ...names], rows: covarianceRows(names, details.covariance) },
  ];
}

const glm: FitCommand<GlmSettings, GlmOutcome> = {
  examples: [
    "rankwise glm flights.csv --target 'arr_delay>=15' --features distance,carrier --holdout 0.3",
    "rankwise glm claims.csv --family poisson --target claims --offset 'log(years)' --out model",
  ],

  title({ result, details: { classes } }, { target }) {
    const outcome = classes && classes[1] !== 1 ? `${target} = ${classes[1]}` : target;
    return `${MODEL_NAMES[result.family]} regression of ${outcome}`;
  },

  declareFlags(command) {
    const family = new Option('--family <name>', 'the law of the target').choices(Object.keys(MODEL_NAMES));
    command
      .addOption(family.default('binomial'))
      .option('--weights <column>', "each row's prior weight; for a proportion, its number of trials")
      .option('--offset <column>', "a term whose coefficient is 1: a column, or 'log(column)'")
      .option('--confidence <level>', "the level of the terms' intervals", fraction, 0.95);
    addTableFlags(command, { target: true, missing: 'drop' });
  },

  readFlags(flags) {
    const table = readTableFlags(flags);
    if (table.foldColumn !== undefined) {
      throw new RankwiseError('usage', 'glm has no folds; use --holdout or --test in place of --fold-column');
    }
    const { family, weights, offset, confidence } = flags;
    return { table, target: requireTarget(table, 'glm'), family, weights, offset, confidence };
  },

  summary: (outcome, settings) => [
    coefficientTable(outcome),
    fitFacts(outcome, settings),
    ...testBlocks(outcome.result),
  ],
  figures: glmFigures,
  tableFiles: /^(terms|covariance)\.csv$/,
  tables,
};

export default glm;
