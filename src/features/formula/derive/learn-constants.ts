// Replaces what depends on all the rows, such as mean(x), scale(x) and poly(x, 3), by expressions with numbers in
// them. Those are saved with the model, so that new rows get the same transformation.
import type { Communicator } from '../../../communicator.ts';
import { onEveryRank } from '../../../data/files/first-fault.ts';
import type { TableBlock } from '../../../data/table/table.ts';
import { addToTotals, EMPTY_TOTALS } from '../../../linalg/columns/column-passes.ts';
import { counted } from '../../../wording.ts';
import type { Selection } from '../../table/scratch-columns.ts';
import { compileNumbers } from '../evaluate/compile.ts';
import type { Scope } from '../evaluate/values.ts';
import { argumentsOf, constantArgument } from '../syntax/arguments.ts';
import { deparse } from '../syntax/deparse.ts';
import {
  type Call,
  call,
  columnsOf,
  type Expression,
  isCall,
  mistake,
  numberNode,
  type Source,
} from '../syntax/expression.ts';
import { polynomialOf } from './derivation.ts';
import { notFinite } from './not-finite.ts';

/** A polynomial that is this small, beside the one before it times the spread of x, is rounding. */
const NEGLIGIBLE = 1e-7;

interface Summary {
  count: number;
  sum: number;
  min: number;
  max: number;
}

function operation(name: string, ...operands: (Expression | number)[]): Expression {
  const nodes = operands.map((each) => (typeof each === 'number' ? numberNode(each) : each));
  return call('(', call(name, ...nodes.map((node) => (node.kind === 'call' ? call('(', node) : node))));
}

/** Every method is collective. Missing cells take no part. */
export class ConstantLearner {
  /** `rowsOf` gives the rows to learn from. */
  constructor(
    private readonly comm: Communicator,
    private readonly scope: Scope,
    private readonly source: Source,
    private readonly rowsOf: (block: TableBlock) => Selection,
  ) {}

  /** An expression for each column of a variable. */
  async columnsOf(node: Expression): Promise<Expression[]> {
    const polynomial = polynomialOf(this.source, node);
    if (!polynomial) return [await this.learn(node)];
    const { degree, raw } = polynomial;
    const x = await this.learn(polynomial.x);
    return raw
      ? Array.from({ length: degree }, (_, at) => operation('^', x, at + 1))
      : this.orthogonal(node, x, degree);
  }

  async learn(node: Expression): Promise<Expression> {
    if (node.kind !== 'call') return node;
    if (isCall(node, 'scale')) return this.scaled(node);
    if (!isCall(node, 'mean', 'sd', 'min', 'max')) {
      const args: Expression[] = [];
      for (const argument of node.args) args.push(await this.learn(argument));
      return { ...node, args };
    }
    const x = await this.learn(argumentsOf(this.source, node, ['x', 'na.rm'])[0]);
    const { count, sum, min, max } = await this.summarise(x);
    if (node.name === 'sd') return numberNode(await this.deviation(x, sum / count));
    return numberNode({ mean: sum / count, min, max }[node.name]);
  }

  private async scaled(node: Call): Promise<Expression> {
    const [given, ...switches] = argumentsOf(this.source, node, ['x', 'center', 'scale']);
    const x = await this.learn(given);
    const [centre, scale] = [0, 1].map((at) => {
      const value = constantArgument(this.source, switches[at], 1);
      return switches[at] && switches[at].kind !== 'truth' ? value : value === 1;
    });
    const { count, sum } = await this.summarise(x);
    const shift = centre === true ? sum / count : Number(centre);
    const divisor = scale === true ? await this.deviation(x, shift) : scale || 1;
    if (!(divisor > 0))
      throw mistake(this.source, node.at, `${deparse(given)} is constant, so it cannot be scaled`, 'input');
    return operation('/', operation('-', x, shift), divisor);
  }

  private async deviation(x: Expression, centre: number): Promise<number> {
    const { count, sum } = await this.summarise(operation('^', operation('-', x, centre), 2));
    return Math.sqrt(sum / Math.max(1, count - 1));
  }

  /** Polynomials that are orthonormal over the rows, by Stieltjes' procedure. They are those of R's poly(). */
  private async orthogonal(node: Expression, given: Expression, degree: number): Promise<Expression[]> {
    const { count, sum, min, max } = await this.summarise(given);
    // On this scale no power overflows, and no sum cancels.
    const x = operation('/', operation('-', given, sum / count), max - min || 1);
    const [alpha, beta, norms] = [[] as number[], [0], [count]];
    const monic = (): Expression =>
      call('.recurrence', x, ...[alpha, beta].map((list) => call('c', ...list.slice(0, alpha.length).map(numberNode))));
    const columns: Expression[] = [];
    for (let k = 0; k < degree; k++) {
      alpha.push((await this.summarise(operation('*', x, operation('^', monic(), 2)))).sum / norms[k]);
      norms.push((await this.summarise(operation('^', monic(), 2))).sum);
      beta.push(norms[k + 1] / norms[k]);
      if (!(beta[k + 1] > NEGLIGIBLE ** 2 * beta[1]) || min === max) {
        const fault = `${deparse(given)} has just ${counted(k + 1, 'distinct value')}, and the degree must be less than that`;
        throw mistake(this.source, node.at, fault, 'input');
      }
      columns.push(operation('/', monic(), Math.sqrt(norms[k + 1])));
    }
    return columns;
  }

  private async summarise(expression: Expression): Promise<Summary> {
    const { comm, scope, source } = this;
    const { input, scratch } = scope;
    const x = compileNumbers(scope, { source, expression });
    const totals = scope.space.copy(Float64Array.from(EMPTY_TOTALS));
    await onEveryRank(comm, () => {
      for (const block of input.blocksOf(columnsOf(expression))) {
        scratch.reset();
        const rows = this.rowsOf(block);
        const cells = scratch.pick(x.of(block), rows);
        addToTotals(totals, cells);
        const row = Number.isFinite(totals[1])
          ? -1
          : cells.findIndex((cell) => Math.abs(cell) === Number.POSITIVE_INFINITY);
        if (row >= 0)
          throw notFinite(input, block, rows?.[row] ?? row, deparse(expression), columnsOf(expression), cells[row]);
      }
    });
    const [count, sum, min, max] = await comm.allreduce(totals.slice(), (a: Float64Array, b: Float64Array) =>
      Float64Array.of(a[0] + b[0], a[1] + b[1], Math.min(a[2], b[2]), Math.max(a[3], b[3])),
    );
    if (count > 0 && Number.isFinite(sum)) return { count, sum, min, max };
    throw mistake(
      source,
      expression.at,
      count > 0 ? 'these values are too large to sum' : 'no row has a value for this',
      'input',
    );
  }
}
