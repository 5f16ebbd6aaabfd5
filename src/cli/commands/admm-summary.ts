import type { Cell, Facts, Grid, TextBlock } from '../../report/blocks.ts';
import { grouped } from '../../wording.ts';
import { confusionTable, RATE_COLUMNS } from '../classifier-blocks.ts';
import type { AdmmOutcome, AdmmResult, AdmmTerm, Label, ScoreSummary } from './admm-outcome.ts';

const TERMS_SHOWN = 20;
const MOST_CLASSES_CROSSED = 12;

/** The terms of each model, intercept first and the others by size. */
export function termsByModel({ terms }: Pick<AdmmResult, 'terms'>): AdmmTerm[][] {
  const models = new Map<Label | undefined, AdmmTerm[]>();
  for (const term of terms) (models.get(term.class) ?? models.set(term.class, []).get(term.class))?.push(term);
  return [...models.values()].map(([intercept, ...others]) => [
    intercept,
    ...others.sort((a, b) => Math.abs(b.estimate) - Math.abs(a.estimate)),
  ]);
}

function termTable(result: AdmmResult): Grid {
  const models = termsByModel(result);
  const each = Math.max(3, Math.floor(TERMS_SHOWN / models.length));
  const shown = models.flatMap((terms) => terms.slice(0, 1 + each));
  const isCut = shown.length < result.terms.length;
  return {
    kind: 'table',
    title: isCut ? 'Largest weights' : 'Weights',
    caption: isCut ? '--json and --out give them all.' : undefined,
    columns: [...(models.length > 1 ? ['Class'] : []), 'Term', 'Estimate'],
    rows: shown.map((term) => [...(models.length > 1 ? [`${term.class}`] : []), term.name, term.estimate]),
  };
}

function fitFacts(result: AdmmResult): Facts {
  const { classes, nonzeros, columns } = result;
  const weights = columns * (classes && classes.length > 2 ? classes.length : 1);
  return {
    kind: 'facts',
    entries: [
      ['Rows', result.rows],
      ['Positive class', classes?.length === 2 ? `${classes[1]}` : undefined],
      ['l1', result.l1],
      ['l2', result.l2],
      ['Non-zero weights', `${grouped(String(nonzeros))} of ${grouped(String(weights))}`],
      ['Objective', result.objective, 'precise'],
      ['Intercept correction', result.interceptCorrection],
    ],
  };
}

function pathTable({ path, l1 }: AdmmResult): Grid[] {
  if (!path) return [];
  const hasFolds = path[0].heldOut !== undefined;
  const rows = path.map((step): Cell[] => {
    const validation = step.heldOut ? [step.heldOut.loss, step.heldOut.standardError] : [];
    return [step.l1, step.nonzeros, step.objective, step.iterations, ...validation, step.l1 === l1 ? 'chosen' : ''];
  });
  return [
    {
      kind: 'table',
      title: 'Path',
      caption: hasFolds ? undefined : 'The model is that of the least l1; --folds would choose by cross-validation.',
      columns: ['l1', 'Non-zero', 'Objective', 'Rounds', ...(hasFolds ? ['Held-out loss', 'Std. Error'] : []), ''],
      rows,
    },
  ];
}

function scoreBlocks(scores: ScoreSummary, title: string, { classes = [], loss }: AdmmResult): TextBlock[] {
  const facts = (...entries: Facts['entries']): Facts => ({
    kind: 'facts',
    title,
    entries: [['Rows', scores.rows], ...entries],
  });
  if ('r2' in scores) return [facts(['R²', scores.r2], ['RMSE', scores.rmse])];
  const accuracy: Facts['entries'][number] = ['Accuracy', scores.accuracy, 'percent'];
  if ('classes' in scores) {
    const crossed = classes.length <= MOST_CLASSES_CROSSED ? classes : [];
    return [
      facts(['Mean AUC', scores.auc], ['Mean average precision', scores.averagePrecision], accuracy),
      {
        kind: 'table',
        title: crossed.length > 0 ? 'Confusion matrix, with a column for each predicted class' : 'Classes',
        columns: ['Actual', ...crossed.map(String), ...RATE_COLUMNS, 'AUC'],
        rows: scores.classes.map(({ label, precision, recall, auc }, place) => [
          `${label}`,
          ...scores.confusion[place].slice(0, crossed.length),
          precision,
          recall,
          auc,
        ]),
      },
    ];
  }
  const isBlind = scores.positives > 0 && scores.confusion.truePositives === 0;
  return [
    facts(
      ['AUC', scores.auc],
      ['Average precision', scores.averagePrecision],
      ['Log loss', scores.logLoss ?? undefined],
      accuracy,
    ),
    {
      ...confusionTable(scores, classes, loss === 'logistic' ? 'probability' : 'score'),
      caption: isBlind
        ? 'No positive row was found. For rare events, try --threshold auto or --class-weight balanced.'
        : undefined,
    },
  ];
}

export function admmSummary({ result }: AdmmOutcome): TextBlock[] {
  const scores = scoreBlocks(result.test ?? result.train, result.test ? 'Held-out rows' : 'Fitted rows', result);
  return [termTable(result), ...pathTable(result), fitFacts(result), ...scores];
}
