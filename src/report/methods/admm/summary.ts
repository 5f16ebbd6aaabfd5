import type { AdmmOutcome, AdmmResult, AdmmTerm, ScoreSummary } from '../../../models/admm/outcome.ts';
import { effectName, type ModelTerms, termsByModel } from '../../../models/admm/terms.ts';
import { option, wholeResult } from '../../../option-names.ts';
import { grouped } from '../../../wording.ts';
import type { Cell, Facts, Grid, TextBlock } from '../../blocks.ts';
import { confusionTable, RATE_COLUMNS } from '../classifier-blocks.ts';

type Step = NonNullable<AdmmResult['path']>[number];

const TERMS_SHOWN = 20;
const MAX_STEPS_SHOWN = 25;
const STEPS_OF_A_LONG_PATH = 10;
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

function modelTable(models: ModelTerms[], { loss }: AdmmResult): Grid {
  const signed = ({ name, estimate }: AdmmTerm): string => `${estimate > 0 ? '+' : '−'}${name}`;
  return {
    kind: 'table',
    title: loss === 'multinomial' ? 'Each class' : 'Each class against the rest',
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

function fitFacts(result: AdmmResult, models: number): Facts {
  const { classes, nonzeros, columns } = result;
  const weights = columns * models;
  return {
    kind: 'facts',
    entries: [
      ['Rows fitted', result.rows],
      ['Positive class', classes?.length === 2 ? `${classes[1]}` : undefined],
      ['l1', result.l1],
      ['l2', result.l2],
      ['l1 ratio', result.l1Ratio],
      ['Non-zero weights', `${grouped(String(nonzeros))} of ${grouped(String(weights))}`],
      ['Objective', result.objective, 'precise'],
      ['Optimality (duality gap)', result.optimality, 'rough'],
      ['Intercept correction', result.interceptCorrection],
    ],
  };
}

/** The steps of a long path to show: some evenly spaced, and those that matter. */
function shownSteps({ path = [], chosenStep, bestStep }: AdmmResult): number[] {
  const spacing = path.length > MAX_STEPS_SHOWN ? Math.ceil(path.length / STEPS_OF_A_LONG_PATH) : 1;
  return [...path.keys()].filter(
    (step) => step % spacing === 0 || [chosenStep, bestStep, path.length - 1].includes(step),
  );
}

function pathTable(result: AdmmResult): Grid[] {
  const { path, chosenStep, bestStep } = result;
  if (!path) return [];
  const { heldOut, l1Ratio } = path[0];
  const columns: [name: string, isShown: boolean, cell: (step: Step) => Cell | undefined][] = [
    ['l1 ratio', path.some((step) => step.l1Ratio !== l1Ratio), (step) => step.l1Ratio],
    ['l1', true, (step) => step.l1],
    ['l2', path.some((step) => step.l2 !== path[0].l2), (step) => step.l2],
    ['Non-zero', true, (step) => step.nonzeros],
    ['Objective', true, (step) => step.objective],
    ['Rounds', result.history.some(({ method }) => method !== 'newton'), (step) => step.iterations],
    ['CV loss', heldOut !== undefined, (step) => step.heldOut?.loss],
    ['CV AUC', heldOut?.auc !== undefined, (step) => step.heldOut?.auc],
    ['Std. Error', heldOut !== undefined, (step) => step.heldOut?.aucStandardError ?? step.heldOut?.standardError],
  ];
  const shown = columns.filter(([, isShown]) => isShown);
  const steps = shownSteps(result);
  const note = heldOut
    ? 'CV loss is the mean loss of the fitted rows, each scored without its own fold.'
    : `The model is that of the last penalty; ${option('folds')} would choose by cross-validation.`;
  const markOf = (step: number): string => (step === chosenStep ? 'chosen' : step === bestStep ? 'best' : '');
  return [
    {
      kind: 'table',
      title: 'Path',
      caption: steps.length < path.length ? `${note} For all ${path.length} penalties, see ${wholeResult()}.` : note,
      columns: [...shown.map(([name]) => name), ''],
      rows: steps.map((step) => [...shown.map(([, , cell]) => cell(path[step]) ?? null), markOf(step)]),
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
      ...confusionTable(scores, classes, loss === 'hinge' ? 'score' : 'probability'),
      caption: isBlind
        ? `No positive row was found. For rare events, try ${option('threshold', 'auto')} or ${option('classWeight', 'balanced')}.`
        : undefined,
    },
  ];
}

export function admmSummary(outcome: AdmmOutcome): TextBlock[] {
  const { result } = outcome;
  const models = termsByModel(outcome);
  const terms = models.length > 1 ? modelTable(models, result) : termTable(outcome, models[0]);
  const scores = scoreBlocks(result.test ?? result.train, result.test ? 'Held-out rows' : 'Fitted rows', result);
  return [terms, ...pathTable(result), fitFacts(result, models.length), ...scores];
}
