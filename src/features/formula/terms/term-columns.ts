// The columns of a design that a formula's terms make. A product of factors is one level code, and a product of
// factors and numbers is a code with a multiplier, so that neither is written out.
import type { DesignLayout } from '../../design.ts';

/** A formula as a pipeline stores it. */
export interface FormulaRule {
  text: string;
  /** Whether the model has an intercept of its own. */
  intercept: boolean;
  /** `features` are places among the pipeline's: one, or several for a polynomial. */
  variables: { name: string; features: number[] }[];
  /** `contrasts` says, for each of a term's variables, whether it is a factor whose first level is left out. */
  terms: { variables: number[]; contrasts: boolean[] }[];
}

/** A feature, with its levels if it is a factor. */
export interface Variable {
  name: string;
  factorLevels?: readonly string[];
}

/** The features that are multiplied. The factors' joint code is Σ stride·(code − first). */
export interface Product {
  factors: { feature: number; first: number; stride: number }[];
  numbers: number[];
}

export interface TermColumns {
  layout: DesignLayout;
  /** For each of the layout's numeric features: a product, in the rows that have a joint `code` if it has factors. */
  numeric: { product: Product; code: number }[];
  categorical: Product[];
}

export const MAX_FORMULA_COLUMNS = 1_000_000;
/** Up to so many columns of a factor times a number are quicker as numbers. */
const MAX_WRITTEN_OUT = 3;
/** R interleaves the columns of poly(x, 2):f, which level codes cannot do. Up to so many are written out for that. */
const MAX_INTERLEAVED = 256;

/** One variable of one term. */
interface Part {
  names: readonly string[];
  levels?: readonly string[];
  features: number[];
  first: number;
}

function partsOf(formula: FormulaRule, term: FormulaRule['terms'][number], features: readonly Variable[]): Part[] {
  return term.variables.map((variable, place) => {
    const { name, features: own } = formula.variables[variable];
    const first = Number(term.contrasts[place]);
    const levels = features[own[0]].factorLevels?.slice(first);
    const names =
      levels?.map((level) => `${name}=${level}`) ?? own.map((_, at) => (own.length > 1 ? name + (at + 1) : name));
    return { names, levels, features: own, first };
  });
}

function widthOf(parts: readonly Part[]): number {
  return parts.reduce((width, { names }) => width * names.length, 1);
}

export function termName({ variables }: FormulaRule, term: FormulaRule['terms'][number]): string {
  return term.variables.map((variable) => variables[variable].name).join(':');
}

/** The number of columns of each term, found without making them. */
export function termWidths(formula: FormulaRule, features: readonly Variable[]): number[] {
  return formula.terms.map(({ variables, contrasts }) =>
    variables.reduce((width, variable, place) => {
      const own = formula.variables[variable].features;
      return width * ((features[own[0]].factorLevels ?? own).length - Number(contrasts[place]));
    }, 1),
  );
}

/** Adds a term's columns. Its first variable varies fastest. */
function addTerm({ layout, numeric, categorical }: TermColumns, name: string, parts: Part[], reference?: string): void {
  if (parts.length === 1 && !parts[0].levels) {
    for (const [at, feature] of parts[0].features.entries()) {
      layout.numeric.push({ name: parts[0].names[at], term: layout.terms.push(parts[0].names[at]) - 1 });
      numeric.push({ product: { factors: [], numbers: [feature] }, code: 0 });
    }
    return;
  }
  const [factors, numbers] = [parts.filter((part) => part.levels), parts.filter((part) => !part.levels)];
  const [cells, width] = [widthOf(factors), widthOf(parts)];
  const interleaves = parts.some(
    (part, at) => !part.levels && part.names.length > 1 && parts.slice(at).some((later) => later.levels),
  );
  const areNumbers = numbers.length > 0 && (cells <= MAX_WRITTEN_OUT || (interleaves && width <= MAX_INTERLEAVED));
  const order = areNumbers ? parts : [...factors, ...numbers];
  const strides = new Map(order.map((part, at) => [part, widthOf(order.slice(0, at))]));
  const coded = factors.map(({ features, first }, at) => ({
    feature: features[0],
    first,
    stride: widthOf(factors.slice(0, at)),
  }));
  const products = new Map<string, Product>();

  for (let column = 0; column < width; column++) {
    const placeIn = (part: Part): number => Math.floor(column / (strides.get(part) as number)) % part.names.length;
    const term = layout.terms.push(parts.map((part) => part.names[placeIn(part)]).join(':')) - 1;
    const code = factors.reduce((sum, part, at) => sum + placeIn(part) * coded[at].stride, 0);
    const multiplied = numbers.map((part) => part.features[placeIn(part)]);
    const product = products.get(multiplied.join()) ?? { factors: coded, numbers: multiplied };
    products.set(multiplied.join(), product);
    if (areNumbers) {
      layout.numeric.push({ name: layout.terms[term], term });
      numeric.push({ product, code });
      continue;
    }
    if (code === 0) {
      const facts = numbers.length > 0 ? { multiplied: true as const } : reference === undefined ? {} : { reference };
      layout.categorical.push({ name, firstTerm: term, levels: [], ...facts });
      categorical.push(product);
    }
    layout.categorical.at(-1)?.levels.push(factors.map((part) => part.levels?.[placeIn(part)]).join(':'));
  }
}

export function termColumnsOf(formula: FormulaRule, features: readonly Variable[]): TermColumns {
  const layout: DesignLayout = {
    terms: [],
    numeric: [],
    categorical: [],
    ...(!formula.intercept && { intercept: false }),
  };
  const columns: TermColumns = { layout, numeric: [], categorical: [] };
  const firstFeatureOf = (variable: number): Variable => features[formula.variables[variable].features[0]];
  layout.groups = formula.terms.flatMap((term) => {
    const [name, first] = [termName(formula, term), layout.terms.length];
    const isContrast = term.variables.length === 1 && term.contrasts[0];
    const reference = isContrast ? firstFeatureOf(term.variables[0]).factorLevels?.[0] : undefined;
    addTerm(columns, name, partsOf(formula, term, features), reference);
    const terms = Array.from({ length: layout.terms.length - first }, (_, at) => first + at);
    return terms.length === 0
      ? []
      : { name, variables: term.variables.map((each) => firstFeatureOf(each).name), terms };
  });
  return columns;
}
