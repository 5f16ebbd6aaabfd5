import type { FittedSample, RegressionScores } from '../../algorithms/linear/errors-of-fit.ts';
import type { AlphaScore } from '../../algorithms/ridge/cross-validate.ts';
import type { RidgeFit, RidgeTerm } from '../../algorithms/ridge/fit-ridge.ts';
import { RankwiseError } from '../../errors.ts';
import type { Chart, CsvTable, Figure, Grid, TextBlock } from '../../report/blocks.ts';
import type { FitCommand, FitOutcome } from '../fit-command.ts';
import { listOf, nonNegativeNumber, wholeNumber } from '../flag-values.ts';
import { requireTarget, residualFigures } from '../regression-figures.ts';
import type { SavedRegression } from '../regression-predict.ts';
import { readTableFlags, type TableFlags } from '../table-design.ts';
import { addTableFlags } from '../table-flags.ts';

export interface RidgeSettings {
  table: TableFlags;
  target: string;
  alpha?: number[];
  folds?: number;
  pca?: number;
}

interface RidgeResult extends RidgeFit {
  /** Rows left out for lack of a target, and of another value. */
  dropped: { target: number; missing: number };
  test?: RegressionScores;
}

export type RidgeOutcome = FitOutcome<RidgeResult, SavedRegression<number>, { residuals?: FittedSample }>;

const TERMS_SHOWN = 20;

/** Without the intercept. */
function largestTerms({ terms }: RidgeResult): RidgeTerm[] {
  const size = (term: RidgeTerm): number => Math.abs(term.standardized ?? 0);
  return terms
    .slice(1)
    .sort((a, b) => size(b) - size(a))
    .slice(0, TERMS_SHOWN);
}

function summary({ result }: RidgeOutcome): TextBlock[] {
  const { terms, cv, train, test } = result;
  const count = terms.length - 1;
  const validation: Grid = {
    kind: 'table',
    title: `Cross-validation on ${cv[0]?.foldR2.length} folds`,
    columns: ['α', 'R²', 'RMSE', ''],
    rows: cv.map(({ alpha, r2, rmse }) => [alpha, r2, rmse, cv.length > 1 && alpha === result.alpha ? 'best' : '']),
  };
  return [
    {
      kind: 'table',
      title: count > TERMS_SHOWN ? `The ${TERMS_SHOWN} largest of ${count} terms` : 'Terms, largest first',
      caption: count > TERMS_SHOWN ? 'All are in --json, and in terms.csv with --out.' : undefined,
      columns: ['Term', 'Estimate', 'Per deviation'],
      rows: [terms[0], ...largestTerms(result)].map((term) => [term.name, term.estimate, term.standardized ?? null]),
    },
    ...(cv.length > 0 ? [validation] : []),
    {
      kind: 'table',
      title: `Scores at α = ${result.alpha}`,
      columns: ['', 'Rows', 'R²', 'RMSE'],
      rows: [
        ['Fitted', train.rows, train.r2, train.rmse],
        ...(test ? [['Held out', test.rows, test.r2, test.rmse]] : []),
      ],
    },
  ];
}

/** The standard error of the mean of the folds' R². */
function standardError({ r2, foldR2 }: AlphaScore): number {
  const gaps = foldR2.flatMap((value) => (value === null || r2 === null ? [] : [value - r2]));
  return Math.sqrt(gaps.reduce((sum, gap) => sum + gap * gap, 0) / (gaps.length * (gaps.length - 1)));
}

function validationCurve({ cv, alpha }: RidgeResult): Chart {
  const scores = cv.toSorted((a, b) => a.alpha - b.alpha);
  const hasR2 = scores[0].r2 !== null;
  const y = scores.map((score) => score.r2 ?? score.rmse ?? Number.NaN);
  const bar = (sign: number): number[] => scores.map((score, i) => y[i] + sign * standardError(score));
  return {
    kind: 'chart',
    title: 'Cross-validation',
    caption: hasR2 ? "The mean of the folds' R², with one standard error either side." : 'The error on held-out folds.',
    x: { label: 'Penalty α', log: scores[0].alpha > 0 },
    y: { label: hasR2 ? 'Held-out R²' : 'Held-out RMSE' },
    series: [
      { mark: 'line', x: scores.map((score) => score.alpha), y, ...(hasR2 ? { low: bar(-1), high: bar(1) } : {}) },
    ],
    guides: [{ x: alpha, label: 'chosen' }],
  };
}

function figures({ result, details }: RidgeOutcome, { target }: RidgeSettings): Figure[] {
  return [
    {
      kind: 'intervals',
      title: 'Largest terms',
      caption: 'The weights that the penalty acts on. A penalised estimate is biased, so it has no interval.',
      axis: `Change in ${target} per standard deviation`,
      rows: largestTerms(result).map((term) => ({ label: term.name, estimate: term.standardized ?? 0 })),
    },
    ...(result.cv.length > 1 ? [validationCurve(result)] : []),
    ...(details.residuals ? residualFigures(details.residuals, target, result.test !== undefined) : []),
  ];
}

function tables({ result: { terms, cv } }: RidgeOutcome): CsvTable[] {
  const folds = (cv[0]?.foldR2 ?? []).map((_, fold) => `r2Fold${fold + 1}`);
  return [
    {
      file: 'terms.csv',
      columns: ['term', 'estimate', 'standardized'],
      rows: terms.map((term) => [term.name, term.estimate, term.standardized ?? null]),
    },
    {
      file: 'cv.csv',
      columns: ['alpha', 'r2', 'rmse', ...folds],
      rows: cv.map(({ alpha, r2, rmse, foldR2 }) => [alpha, r2, rmse, ...foldR2]),
    },
  ];
}

const ridge: FitCommand<RidgeSettings, RidgeOutcome> = {
  examples: [
    'rankwise ridge houses.csv --target price --holdout 0.3 --out model',
    'rankwise ridge people.csv --join homes.csv --on home --target income --alpha 1,100,10000 --pca 75',
  ],

  title: (_, { target, pca }) =>
    `Ridge regression of ${target}${pca ? ` on ${pca} principal component${pca > 1 ? 's' : ''}` : ''}`,

  declareFlags(command) {
    command
      .option(
        '--alpha <a,b,c>',
        'the penalties to choose from (default: 0.01, 0.1, ..., 10000)',
        listOf(nonNegativeNumber),
      )
      .option('--folds <count>', 'folds of cross-validation, or 0 for none (default: 5)', wholeNumber(0))
      .option('--pca <count>', 'fit on this many principal components', wholeNumber(1));
    addTableFlags(command, { target: true });
  },

  readFlags(flags) {
    const table = readTableFlags(flags);
    const { alpha, folds, pca } = flags;
    if (folds !== undefined && table.foldColumn !== undefined) {
      throw new RankwiseError('usage', '--folds and --fold-column both say what the folds are; give just one');
    }
    if (folds === 0 && alpha?.length !== 1) {
      throw new RankwiseError('usage', '--folds 0 leaves no way to choose the penalty; give just one --alpha');
    }
    return { table, target: requireTarget(table, 'ridge'), alpha, folds, pca };
  },

  summary,
  figures,
  tableFiles: /^(terms|cv)\.csv$/,
  tables,
};

export default ridge;
