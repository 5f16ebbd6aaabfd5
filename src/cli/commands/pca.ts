import { type Command, Option, type OptionValues } from 'commander';
import { RankwiseError } from '../../errors.ts';
import type { Cell, CsvTable, Grid, TextBlock } from '../../report/blocks.ts';
import type { FitCommand } from '../fit-command.ts';
import { wholeNumber } from '../flag-values.ts';
import { readTableFlags } from '../table-design.ts';
import { addTableFlags } from '../table-flags.ts';
import { cumulativeShares, pcaFigures } from './pca-figures.ts';
import { componentName, type PcaOutcome, type PcaResult, type PcaSettings } from './pca-outcome.ts';

/** A component's line of the summary names as many of its top columns as fit in this many characters. */
const TOP_COLUMNS_WIDTH = 58;

function declareFlags(command: Command): void {
  command
    .option('--components <k>', 'how many to find (default: 10, or all if there are fewer)', wholeNumber(1))
    .addOption(
      new Option('--solver <name>', 'auto chooses by the shape of the data; only em keeps missing cells')
        .choices(['auto', 'em', 'krylov', 'covariance', 'gram'])
        .default('auto'),
    )
    .option('--scale', 'divide each column by its standard deviation')
    .option('--whiten', "make predict's scores have variance 1")
    .option('--names <file>', "the columns' names, one to a line, such as a vocabulary");
  addTableFlags(command, { target: false, missing: 'mean, or keep with --solver em' });
}

function readFlags(flags: OptionValues): PcaSettings {
  const { components, solver, scale, whiten, names } = flags;
  if (flags.missing === 'keep' && solver !== 'auto' && solver !== 'em') {
    throw new RankwiseError('usage', `--solver ${solver} takes no missing cells; use --solver em, or --missing mean`);
  }
  return { options: { components, solver, scale, whiten }, namesFile: names, table: readTableFlags(flags) };
}

function topColumns(loadings: PcaResult['topLoadings'][number]): string {
  const [first, ...others] = loadings.map(({ name, loading }) => (loading < 0 ? `−${name}` : name));
  let text = first;
  for (const name of others) {
    if (text.length + name.length + 2 > TOP_COLUMNS_WIDTH) break;
    text += `, ${name}`;
  }
  return text;
}

function componentGrid(result: PcaResult): Grid {
  const cumulative = cumulativeShares(result.explainedVarianceRatio);
  return {
    kind: 'table',
    title: 'Components',
    columns: [
      '',
      'Variance',
      { name: 'Share', style: 'percent' },
      { name: 'Total', style: 'percent' },
      'Largest loadings',
    ],
    rows: Array.from(result.explainedVariance, (variance, i) => [
      componentName(i),
      variance,
      result.explainedVarianceRatio[i],
      cumulative[i],
      variance > 0 ? topColumns(result.topLoadings[i]) : null,
    ]),
  };
}

function summary({ result }: PcaOutcome): TextBlock[] {
  return [
    {
      kind: 'facts',
      entries: [
        ['Rows', result.rows],
        ['Columns', result.columns],
        ['Missing cells', result.missingCells || undefined],
        ['Solver', result.solver],
        ['Total variance', result.totalVariance],
        ['Noise variance', result.solver === 'em' && result.noiseVariance > 0 ? result.noiseVariance : undefined],
        ['Reconstruction error (1-norm, sampled)', result.reconstructionError],
        ['Test rows', result.test?.rows],
        ['Test variance explained', result.test?.r2, 'percent'],
      ],
    },
    componentGrid(result),
  ];
}

function tables({ result, model, details: { names } }: PcaOutcome): CsvTable[] {
  if (!model || !names) return [];
  const { columns, components, mean, scale, explainedVariance } = model;
  const headings = Array.from(explainedVariance, (_, i) => componentName(i));
  const cumulative = cumulativeShares(result.explainedVarianceRatio);
  function* loadings(labels: string[]): Generator<Cell[]> {
    for (const [j, name] of labels.entries()) yield [name, ...headings.map((_, i) => components[i * columns + j])];
  }
  return [
    {
      file: 'variance.csv',
      columns: ['component', 'variance', 'ratio', 'cumulative'],
      rows: headings.map((name, i) => [name, explainedVariance[i], result.explainedVarianceRatio[i], cumulative[i]]),
    },
    { file: 'loadings.csv', columns: ['column', ...headings], rows: loadings(names) },
    {
      file: 'columns.csv',
      columns: ['column', 'mean', 'scale'],
      rows: names.map((name, j) => [name, mean[j], scale?.[j] ?? 1]),
    },
  ];
}

const pca: FitCommand<PcaSettings, PcaOutcome> = {
  title: (_, { options }) => `Principal components${options.scale ? ' of standardised columns' : ''}`,
  examples: [
    'rankwise pca words.mtx.gz --components 50 --names vocabulary.txt --out model',
    'rankwise pca survey.csv --drop id --scale --solver em',
  ],
  declareFlags,
  readFlags,
  summary,
  figures: pcaFigures,
  tableFiles: /^(variance|loadings|columns)\.csv$/,
  tables,
};

export default pca;
