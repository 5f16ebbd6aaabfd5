// The reference levels, a formula's contrasts, and the limit on the number of terms.
import { tidy } from '../../data/schema/cell-text.ts';
import { columnFinder } from '../../data/schema/column-names.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import { needsAllLevels } from '../formula/terms/coding.ts';
import { type FormulaRule, MAX_FORMULA_COLUMNS, termName, termWidths } from '../formula/terms/term-columns.ts';
import { hasReference, type Pipeline, variablesOf } from '../pipeline.ts';
import type { FormulaUses } from './column-uses.ts';

const LEVELS_LISTED = 8;

export function leaveOut(): string {
  return `leave it out with ${option('drop')} or ${option('features')}`;
}

function withFirst<Level>(levels: Level[], first: string, column: string): Level[] {
  const place = levels.findIndex((level) => String(level) === tidy(String(first)));
  if (place >= 0) return [levels[place], ...levels.toSpliced(place, 1)];
  const listed = levels.slice(0, LEVELS_LISTED).map((level) => shown(String(level)));
  const fault = `no fitted row has ${shown(String(first))} in column ${shown(column)}`;
  const more = levels.length > LEVELS_LISTED ? ', ...' : '';
  throw new RankwiseError('input', `${option('reference')}: ${fault}; its levels are ${listed.join(', ')}${more}`);
}

/** Moves the chosen levels to the front, of the features or of the target's classes. */
export function setReferences(pipeline: Pipeline, chosen: Readonly<Record<string, string>>): void {
  const { target } = pipeline;
  const factors = pipeline.features.filter((rule) => rule.kind === 'category');
  const find = columnFinder([...factors.map(({ name }) => name), ...(target?.classes ? [target.column] : [])]);
  for (const [column, level] of Object.entries(chosen)) {
    const place = Math.max(find(column), find(`factor(${column})`));
    if (factors[place])
      Object.assign(factors[place], { levels: withFirst(factors[place].levels, level, column), reference: true });
    else if (place >= 0 && target?.classes) target.classes = withFirst(target.classes as string[], level, column);
    else {
      const wayOut = `if its numbers are labels, write factor(${column}) or name it in ${option('categorical')}`;
      throw new RankwiseError('usage', `${option('reference')}: the model has no factor ${shown(column)}; ${wayOut}`);
    }
  }
}

export function formulaRuleOf(pipeline: Pipeline, { text, terms, ...uses }: FormulaUses): FormulaRule {
  const { features, absorbed } = pipeline;
  const places = new Map(features.map(({ name }, place) => [name, place]));
  const variables = uses.variables.map(({ name, columns }) => ({
    name,
    features: columns.map((column) => places.get(column) as number),
  }));
  const rules = variables.map((variable) => features[variable.features[0]]);
  const needsAll = needsAllLevels(
    terms,
    (variable) => rules[variable].kind === 'category',
    uses.intercept || absorbed !== undefined,
  );
  const coded = terms.map((term, at) => ({
    variables: [...term],
    contrasts: term.map((variable, place) => !needsAll[at][place] && hasReference(pipeline, rules[variable])),
  }));
  return { text, intercept: uses.intercept && absorbed === undefined, variables, terms: coded };
}

/** `where` is what messages call the table. */
export function checkWidth(pipeline: Pipeline, maxTerms: number, where: string): void {
  const { features, formula } = pipeline;
  const widths = formula
    ? termWidths(formula, variablesOf(pipeline))
    : features.map((rule) =>
        rule.kind === 'category' ? rule.levels.length - Number(hasReference(pipeline, rule)) : 1,
      );
  const terms = widths.reduce((sum, width) => sum + width, 0);
  const limit = formula ? Math.min(maxTerms, MAX_FORMULA_COLUMNS) : maxTerms;
  if (terms <= limit) return;
  const most = widths.reduce((a, b) => Math.max(a, b));
  const widest = widths.indexOf(most);
  const alone = `alone makes ${counted(most, 'term')}`;
  let wayOut = formula
    ? `shorten ${option('formula')}`
    : `choose fewer with ${option('features')} or ${option('drop')}`;
  if (most > 1 && formula)
    wayOut = `${shown(termName(formula, formula.terms[widest]))} ${alone}, so leave it out or, in glm, absorb it after |`;
  else if (most > 1) wayOut = `column ${shown(features[widest].name)} ${alone}, so ${leaveOut()}`;
  const excess = `the columns make ${counted(terms, 'term')}, and this method takes ${counted(limit, 'term')} at most`;
  throw new RankwiseError('limit', `${where}: ${excess}; ${wayOut}`);
}
