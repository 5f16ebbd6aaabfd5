// Decides which columns a fit uses and for what, from its options and the columns' names alone.
import { tidy } from '../../data/schema/cell-text.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { shown } from '../../wording.ts';
import { factorOf, ModelFrame } from '../formula/derive/derivation.ts';
import { argumentsOf } from '../formula/syntax/arguments.ts';
import { deparse } from '../formula/syntax/deparse.ts';
import { bare, call, columnsOf, type Expression, isCall, mistake, type Parsed } from '../formula/syntax/expression.ts';
import type { ColumnNames } from '../formula/syntax/names.ts';
import { expandTerms } from '../formula/terms/expand.ts';
import { type FormulaSides, parseFormula } from '../formula/terms/sides.ts';
import type { FeatureOptions } from '../options.ts';
import type { TargetRule } from '../pipeline.ts';
import type { ColumnUses, GroupingUse } from './column-uses.ts';
import { columnOrExpression, parseTarget } from './target-text.ts';

function usage(message: string): RankwiseError {
  return new RankwiseError('usage', message);
}

function ordinalOf(options: FeatureOptions, names: ColumnNames): Map<string, string[]> {
  const ordinal = new Map<string, string[]>();
  for (const [name, given] of Object.entries(options.ordinal ?? {})) {
    const levels = given.map(tidy);
    if (levels.length < 2 || levels.includes('') || new Set(levels).size < levels.length) {
      const example = `'${name}=low,mid,high'`;
      throw usage(`${option('ordinal')} needs two or more labels for ${shown(name)}, each once, as in ${example}`);
    }
    ordinal.set(names.spelling(name), levels);
  }
  return ordinal;
}

class UsePlanner {
  readonly uses: ColumnUses;
  private readonly frame: ModelFrame;
  /** The columns that are no features unless they are named as such. */
  private readonly otherwiseUsed = new Set<string>();
  private readonly dropped: Set<string>;

  constructor(
    private readonly options: FeatureOptions,
    private readonly names: ColumnNames,
    private readonly indexes: readonly string[],
  ) {
    const [categorical, ordinal] = [this.spelt(options.categorical), ordinalOf(options, names)];
    const twice = [...ordinal.keys()].find((name) => categorical.has(name));
    if (twice !== undefined) {
      throw usage(`column ${shown(twice)} is in both ${option('categorical')} and ${option('ordinal')}; choose one`);
    }
    this.frame = new ModelFrame(names, categorical);
    for (const column of ordinal.keys()) this.frame.use(column);
    this.dropped = this.spelt(options.drop);
    this.uses = { features: [], categorical, ordinal, absorbed: [], clusters: [], derivations: this.frame.derivations };
  }

  plan(): ColumnUses {
    const { options, names, frame, uses } = this;
    const sides = options.formula === undefined ? undefined : parseFormula(options.formula);
    const other = (text: string, name: string): Parsed => this.setAside(columnOrExpression(text, name, names));
    const resolved = (expression: Expression): Parsed =>
      this.setAside(names.resolve({ ...(sides as FormulaSides), expression }));

    if (options.target !== undefined) uses.target = this.targetOf(options.target);
    else if (sides?.response) uses.target = this.responseOf(resolved(sides.response), sides.responseText);
    if (options.weights !== undefined) [uses.weights] = frame.columns(other(options.weights, 'weights'), 'number');
    if (options.foldColumn !== undefined) {
      uses.foldColumn = names.spelling(options.foldColumn);
      this.otherwiseUsed.add(uses.foldColumn);
    }
    const offsets = options.offset === undefined ? [] : [this.offsetOf(options.offset)];
    const absorbed = (sides?.absorbed ?? []).map((parts) => parts.map(resolved));
    const clusters = (options.cluster ?? []).map((text) => {
      const { source, expression } = other(text, 'cluster');
      return (isCall(expression, '^', ':') ? expression.args : [expression]).map((part) => ({
        source,
        expression: part,
      }));
    });

    if (sides) this.addFormula(sides, offsets);
    else this.addFeatures(offsets);
    [uses.absorbed, uses.clusters] = [absorbed, clusters].map((list) => this.groupingsOf(list));
    const { target } = uses;
    if (target && uses.features.includes(target.column)) {
      const list = option(sides ? 'formula' : 'features');
      throw usage(`column ${shown(target.column)} is the target, so it cannot be a feature; take it out of ${list}`);
    }
    return uses;
  }

  private spelt(list: readonly string[] = []): Set<string> {
    return new Set(list.map((name) => this.names.spelling(name)));
  }

  private setAside(parsed: Parsed): Parsed {
    for (const column of columnsOf(parsed.expression)) this.otherwiseUsed.add(column);
    return parsed;
  }

  private targetRule(name: string, column: string): TargetRule {
    const order = this.uses.ordinal.get(column);
    return { name, column, kind: this.options.targetKind ?? 'number', ...(order && { order }) };
  }

  private targetOf(text: string): TargetRule {
    const parsed = parseTarget(text, this.names, this.uses.ordinal);
    if ('expression' in parsed) return this.responseOf(this.setAside(parsed), text.trim());
    this.otherwiseUsed.add(this.frame.use(parsed.column));
    return { ...this.targetRule(text.trim(), parsed.column), ...parsed };
  }

  private responseOf({ source, expression }: Parsed, text: string): TargetRule {
    const { frame } = this;
    const node = bare(expression);
    if (node.kind === 'name') return this.targetRule(node.name, frame.use(node.name));
    if (factorOf(source, node)) return this.targetRule(text, frame.factor(source, [node]));
    if (!isCall(node, 'cbind')) return this.targetRule(text, frame.columns({ source, expression }, 'target')[0]);
    if (this.options.targetKind !== 'class')
      throw mistake(source, node.at, 'cbind() is the response of a binomial glm');
    const counts = argumentsOf(source, { ...node, keywords: undefined }, ['successes', 'failures'], 2);
    const [successes, failures] = counts.map((count) => frame.columns({ source, expression: count }, 'number')[0]);
    return { ...this.targetRule(text, successes), failures };
  }

  /** Within log(), a column's name needs no backquotes. */
  private offsetOf(text: string): Parsed {
    const inner = this.names.has(text) ? undefined : /^\s*log\((.*)\)\s*$/.exec(text)?.[1];
    if (inner === undefined || !this.names.has(inner))
      return this.setAside(columnOrExpression(text, 'offset', this.names));
    const column = columnOrExpression(inner, 'offset', this.names).expression;
    return this.setAside({ source: { text, option: 'offset' }, expression: call('log', column) });
  }

  private addOffsets(offsets: Parsed[]): void {
    if (offsets.length === 0) return;
    const expression = offsets
      .map((each) => each.expression)
      .reduce((sum, next) => call('+', call('(', sum), call('(', next)));
    const [inner, base] = isCall(expression, 'log') ? expression.args : [];
    const log = inner?.kind === 'name' && !base && !this.uses.categorical.has(inner.name);
    const { source } = offsets[offsets.length - 1];
    this.uses.offset = {
      column: this.frame.columns({ source, expression: log ? inner : expression }, 'number')[0],
      log,
    };
  }

  /** The columns that have no other use. */
  private remaining(): string[] {
    const columns = this.names.all.filter((name) => !this.otherwiseUsed.has(name) && !this.dropped.has(name));
    this.uses.skippedIndexes = columns.filter((name) => this.indexes.includes(name));
    return columns.filter((name) => !this.indexes.includes(name));
  }

  private addFeatures(offsets: Parsed[]): void {
    const { options, uses, dropped } = this;
    const named = options.features && [...this.spelt(options.features)];
    uses.features = named?.filter((name) => !dropped.has(name) && name !== uses.foldColumn) ?? this.remaining();
    if (options.cluster) for (const column of uses.features) this.frame.use(column);
    this.addOffsets(offsets);
  }

  private addFormula({ source, right }: FormulaSides, offsets: Parsed[]): void {
    const { names, frame, uses } = this;
    const resolve = (expression: Expression): Expression => names.resolve({ source, expression }).expression;
    const others = columnsOf(right).includes('.') ? this.remaining() : [];
    const expansion = expandTerms(source, right, resolve, others);
    this.addOffsets([...offsets, ...expansion.offsets.map((expression) => ({ source, expression }))]);

    const inTerms = [...new Set(expansion.terms.flat())].sort((a, b) => a - b);
    const nodes = inTerms.map((variable) => expansion.variables[variable]);
    const plain = nodes.map((expression) =>
      factorOf(source, expression) ? undefined : frame.columns({ source, expression }, 'term'),
    );
    const variables = nodes.map((node, at) => ({
      name: deparse(factorOf(source, node) ?? node),
      columns: plain[at] ?? [frame.factor(source, [node])],
    }));
    const places = new Map(inTerms.map((variable, place) => [variable, place]));
    const terms = expansion.terms.map((term) => term.map((variable) => places.get(variable) as number));
    uses.features = [...new Set(variables.flatMap(({ columns }) => columns))];
    uses.formula = { text: source.text, intercept: expansion.intercept, variables, terms };
  }

  private groupingsOf(factors: Parsed[][]): GroupingUse[] {
    const groupings = factors.map((parts): GroupingUse => {
      const [{ source }] = parts;
      const nodes = parts.map(({ expression }) => factorOf(source, expression) ?? expression);
      const name = nodes.map((node) => (node.kind === 'name' ? node.name : deparse(node))).join('^');
      return { name, column: this.frame.factor(source, nodes) };
    });
    return [...new Map(groupings.map((grouping) => [grouping.column, grouping])).values()];
  }
}

/** `indexes` are the unnamed columns of row numbers. */
export function columnUsesOf(options: FeatureOptions, names: ColumnNames, indexes: readonly string[]): ColumnUses {
  return new UsePlanner(options, names, indexes).plan();
}
