// The functions that an expression may call. To add one, add a line to the table at the end.
import { sortLevels } from '../../../data/schema/levels.ts';
import { argumentsOf, constantArgument, numberItemsOf } from '../syntax/arguments.ts';
import { numberText } from '../syntax/deparse.ts';
import type { Call, Expression } from '../syntax/expression.ts';
import { binary, choose, countBelow, MATHEMATICAL, toCodes } from './operations.ts';
import type { Labels, Numbers, Scope, Value } from './values.ts';

/** One call, with the means to compile its arguments. */
export interface Invocation {
  scope: Scope;
  node: Call;
  value(argument: Expression): Value;
  numbers(argument: Expression): Numbers;
}

function only({ scope, node }: Invocation): Expression {
  return argumentsOf(scope.source, node, ['x'])[0];
}

function log({ scope, node, numbers }: Invocation): Numbers {
  const [x, base] = argumentsOf(scope.source, node, ['x', 'base']);
  const given = base?.kind === 'number' ? base.value : undefined;
  if (given === 2 || given === 10) return scope.unary(`log${given}`, numbers(x));
  const natural = scope.unary('log', numbers(x));
  return base ? scope.binary('/', natural, scope.unary('log', numbers(base))) : natural;
}

function round({ scope, node, numbers }: Invocation): Numbers {
  const [x, given] = argumentsOf(scope.source, node, ['x', 'digits']);
  const digits = constantArgument(scope.source, given, 0);
  const scale = scope.constant(10 ** Math.abs(digits));
  const rounded = scope.unary('round', scope.binary(digits < 0 ? '/' : '*', numbers(x), scale));
  return scope.binary(digits < 0 ? '*' : '/', rounded, scale);
}

function extreme({ scope, node, numbers }: Invocation): Numbers {
  if (node.args.length === 0 || node.keywords) throw scope.mistake(node, `write ${node.name}(a, b, ...)`);
  return node.args.map(numbers).reduce((x, y) => scope.binary(node.name as 'pmin' | 'pmax', x, y));
}

function isMissing(call: Invocation): Numbers {
  const x = call.value(only(call));
  return x.type === 'label' ? call.scope.byLevel(x, () => 0, 'truth', 1) : call.scope.unary('is.na', x, 'truth');
}

function ifElse({ scope, node, value, numbers }: Invocation): Value {
  const [condition, ...given] = argumentsOf(scope.source, node, ['test', 'yes', 'no'], 3);
  const [test, branches] = [numbers(condition), given.map(value)];
  const chosen = ([yes, no]: Numbers[]): Numbers => ({
    type: yes.type === no.type ? yes.type : 'number',
    of: (block) => choose(scope.scratch, test.of(block), yes.of(block), no.of(block)),
  });
  const isLabel = (branch: Value, at: number): boolean =>
    branch.type === 'label' || (given[at].kind === 'truth' && Number.isNaN(given[at].value));
  if (!branches.every(isLabel)) return chosen(branches.map((branch, at) => scope.asNumbers(branch, given[at])));

  const levels = sortLevels(new Set(branches.flatMap((branch) => (branch.type === 'label' ? branch.levels : []))));
  const codes = new Map(levels.map((label, code) => [label, code]));
  const codeOf = (label: string): number => codes.get(label) as number;
  const coded = chosen(branches.map((x) => (x.type === 'label' ? scope.byLevel(x, codeOf, 'number') : x)));
  return { type: 'label', levels, of: (block) => toCodes(scope.scratch, coded.of(block)) };
}

function cut({ scope, node, numbers }: Invocation): Labels {
  const [x, list, side] = argumentsOf(scope.source, node, ['x', 'breaks', 'right'], 2);
  const breaks = [...new Set(numberItemsOf(scope.source, list))].sort((a, b) => a - b);
  if (breaks.length < 2) throw scope.mistake(list, 'list the ends of the intervals, as in c(0, 18, 65, Inf)');
  const isRight = constantArgument(scope.source, side, 1) !== 0;
  const ends = breaks.map((end) => (Number.isFinite(end) ? String(end) : numberText(end)));
  const levels = ends.slice(1).map((end, at) => (isRight ? `(${ends[at]},${end}]` : `[${ends[at]},${end})`));
  const [cells, onHeap] = [numbers(x), scope.space.copy(Float64Array.from(breaks))];
  const codes = scope.space.copy(Int32Array.from([-1, -1, ...levels.keys(), -1]));
  const { scratch } = scope;
  const of: Labels['of'] = (block) =>
    scratch.lookUp(countBelow(scratch, cells.of(block), onHeap, !isRight), undefined, codes);
  return { type: 'label', levels, of };
}

/**
 * One column of poly(), once its constants are learnt: the monic polynomial of the three-term recurrence
 * p[k+1] = (x − alpha[k])·p[k] − beta[k]·p[k−1], whose degree is the length of alpha.
 */
function recurrence({ scope, node, numbers }: Invocation): Numbers {
  const [x, ...lists] = argumentsOf(scope.source, node, ['x', 'alpha', 'beta'], 3);
  const [alpha, beta] = lists.map((list) => numberItemsOf(scope.source, list).map((value) => scope.constant(value)));
  if (alpha.length !== beta.length) throw scope.mistake(node, 'alpha and beta must be of one length');
  const [variable, zero, one] = [numbers(x), scope.constant(0), scope.constant(1)];
  const { scratch } = scope;
  return {
    type: 'number',
    of(block) {
      const cells = variable.of(block);
      let [before, last] = [zero.of(block), one.of(block)];
      for (let k = 0; k < alpha.length; k++) {
        const raised = binary(scratch, '*', binary(scratch, '-', cells, alpha[k].of(block)), last);
        [before, last] = [last, binary(scratch, '-', raised, binary(scratch, '*', beta[k].of(block), before))];
      }
      return last;
    },
  };
}

const unchanged = (call: Invocation): Value => call.value(only(call));
const asNumber = (call: Invocation): Numbers => ({ ...call.numbers(only(call)), type: 'number' });

export const FUNCTIONS = new Map<string, (call: Invocation) => Value>([
  ...MATHEMATICAL.map(
    (name) => [name, (call: Invocation) => call.scope.unary(name, call.numbers(only(call)))] as const,
  ),
  ['log', log],
  ['round', round],
  ['pmin', extreme],
  ['pmax', extreme],
  ['is.na', isMissing],
  ['ifelse', ifElse],
  ['cut', cut],
  ['I', unchanged],
  ['as.numeric', asNumber],
  ['as.integer', (call) => call.scope.unary('trunc', asNumber(call))],
  ['.recurrence', recurrence],
]);
