import type { AdmmOutcome, AdmmResult, AdmmTerm, ScoreSummary } from '../../../models/admm/outcome.ts';
import { effectName, type ModelTerms, termsByModel } from '../../../models/admm/terms.ts';
import { option, wholeResult } from '../../../option-names.ts';
import { grouped } from '../../../wording.ts';
import type { Cell, Facts, Grid, TextBlock } from '../../blocks.ts';
import { confusionTable, RATE_COLUMNS } from '../classifier-blocks.ts';

const TERMS_SHOWN = 20;
const TERMS_OF_A_CLASS = 3;
const MAX_CLASSES_CROSSED = 12;

function termTable(outcome: AdmmOutcome, { intercept, weights }: ModelTerms): Grid {
  const isScaled = outcome.details.deviations !== undefined;
  const isCut = weights.length > TERMS_SHOWN;
  const cellsOf = (term: AdmmTerm, effect: Cell): Cell[] => [term.name, term.estimate, ...(isScaled ? [effect] : [])];
  return {
    kind: 'table',
    title: isCut ? 'Largest weights' : 'Weights',
    caption: isCut ? `For every weight, see ${wholeResult()}.` : undefined,
    columns: ['Term', 'Estimate', ...(isScaled ? [effectName(outcome)] : [])],
    rows: [cellsOf(intercept, null), ...weights.slice(0, TERMS_SHOWN).map((term) => cellsOf(term, term.effect))],
  };
}

function modelTable(models: ModelTerms[]): Grid {
  const signed = ({ name, estimate }: AdmmTerm): string => `${estimate > 0 ? '+' : '−'}${name}`;
  return {
    kind: 'table',
    title: 'Each class against the rest',
    caption: `For every weight, see ${wholeResult()}.`,
    columns: ['Class', 'Intercept', 'Non-zero', 'Largest weights'],
    rows: models.map(({ intercept, weights }) => [
      `${intercept.class}`,
      intercept.estimate,
      weights.length,
      weights.slice(0, TERMS_OF_A_CLASS).map(signed).join(', '),
    ]),
  };
}

function fitFacts(result: AdmmResult): Facts {
  const { classes, nonzeros, columns } = result;
  const weights = columns * (classes && classes.length > 2 ? classes.length : 1);
  return {
    kind: 'facts',
    entries: [
      ['Rows fitted', result.rows],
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
      caption: hasFolds
        ? 'CV loss is the mean loss of the fitted rows, each scored without its own fold.'
        : `The model is that of the least l1; ${option('folds')} would choose by cross-validation.`,
      columns: ['l1', 'Non-zero', 'Objective', 'Rounds', ...(hasFolds ? ['CV loss', 'Std. Error'] : []), ''],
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
    const crossed = classes.length <= MAX_CLASSES_CROSSED ? classes : [];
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
        ? `No positive row was found. For rare events, try ${option('threshold', 'auto')} or ${option('classWeight', 'balanced')}.`
        : undefined,
    },
  ];
}

export function admmSummary(outcome: AdmmOutcome): TextBlock[] {
  const { result } = outcome;
  const models = termsByModel(outcome);
  const terms = models.length > 1 ? modelTable(models) : termTable(outcome, models[0]);
  const scores = scoreBlocks(result.test ?? result.train, result.test ? 'Held-out rows' : 'Fitted rows', result);
  return [terms, ...pathTable(result), fitFacts(result), ...scores];
}
