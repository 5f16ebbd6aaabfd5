// The likelihood equations with absorbed factors, by the Frisch–Waugh–Lovell theorem (as in Gaure, 2013, and Bergé,
// 2018). With D the factors' indicator columns and g their score, each step solves
//
//   DᵀWD·[u Γ] = [g DᵀWX]
//
// so that X̃ = X − DΓ is what the factors leave of the terms. The terms' step is δ = (X̃ᵀWX̃)⁻¹·X̃ᵀ(score − WDu), and the
// effects' is u − Γδ. Both products come from sums by level, in a form whose error is the square of the error of u
// and Γ. So those need only be rough until the fit is nearly done, and Γ starts where the last step left it.
import type { Communicator } from '../../../communicator.ts';
import type { DesignBlock, DesignLayout } from '../../../features/design.ts';
import { cholesky } from '../../../linalg/dense/cholesky.ts';
import { type Matrix, zeros } from '../../../linalg/dense/matrix.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { termColumns, termShifts } from '../../linear/term-columns.ts';
import { reduceSums } from '../../linear/term-products.ts';
import type { Pass, Problem, ScoredRows, Sums } from '../equations/equations.ts';
import { diagonalOf, type Newton } from '../equations/information.ts';
import { SingleResponse } from '../equations/single-response.ts';
import { demeanedRows } from './demeaned-rows.ts';
import { effectKernels, LANES } from './kernel.ts';
import type { Limit, Panel, Projection } from './projection.ts';

/** A term depends on the factors and on earlier terms if they leave less than this share of its sum of squares. */
const DEPENDENT = 1e-10;
/** The squared relative errors of Γ: in the first step, in later ones, near the end, and for sandwich estimators. */
const [FIRST, ROUGH, FINE, EXACT] = [1e-5, 1e-4, 1e-9, 1e-13];
/** The squared relative error of u is at most this. */
const FORCING = 1e-3;
const ROUNDING = 1e-27;

/** Column 0 of the panels is u, and column 1 + j is Γ's for term j. They are in the order of the coefficients. */
export class FixedEffects extends SingleResponse {
  private readonly panels: Panel[];
  private readonly layout: DesignLayout;
  private readonly shifts: Float64Array;
  /** The diagonal of XᵀWX. */
  private squares: Float64Array = new Float64Array(0);
  /** The least share of a term's sum of squares that the factors and earlier terms leave. */
  private leastShare = 1;
  private isFirst = true;

  constructor(
    comm: Communicator,
    space: Workspace,
    problem: Problem,
    aliased: number[],
    private readonly projection: Projection,
    private readonly rules: { linear: boolean; tolerance: number },
  ) {
    super(comm, space, problem, aliased);
    this.layout = problem.design;
    this.shifts = termShifts(problem.design, problem.shifts);
    this.panels = Array.from({ length: Math.ceil(this.slots.length / LANES) }, () => projection.newPanel());
  }

  override accumulate(problem: Problem, pass: Pass): Float64Array {
    if (pass.needsInformation) {
      this.projection.weights.release();
      for (const { b } of this.panels) b.fill(0);
    }
    return super.accumulate(problem, pass);
  }

  /** Sums DᵀWX too. Until the score takes its place, column 0 holds the levels' weights. */
  protected override addInformation(block: DesignBlock, weight: Float64Array): void {
    super.addInformation(block, weight);
    const { weights, levels } = this.projection;
    const { packLane, copyLane, sumByLevel } = effectKernels();
    const { rows } = block;
    const factors = levels.codes.at(weights.length).arrays;
    withScratch((space) => {
      const columns = termColumns(space, this.layout, block);
      const values = space.allocate(Float64Array, LANES * rows).byteOffset;
      for (const [place, { b }] of this.panels.entries()) {
        for (let lane = 0, term = LANES * place - 1; lane < LANES && term < columns.length; lane++, term++) {
          if (term < 0) copyLane(values, weight.byteOffset, rows);
          else packLane(values + 8 * lane, columns[term].byteOffset, this.shifts[term], weight.byteOffset, rows);
        }
        for (const codes of factors) sumByLevel(b.byteOffset, codes.byteOffset, values, rows);
      }
    });
    weights.append([weight], undefined);
  }

  override async solve(sums: Sums, { coefficients, needsInformation }: Pass): Promise<Newton> {
    const { comm, information, panels, slots } = this;
    const { places } = this.projection.levels;
    if (needsInformation) await this.reduceInformation();
    const [{ b, x }] = panels;
    for (let level = 0; level < places.length; level++) {
      b[LANES * level] = sums.score[places[level]];
      x[LANES * level] = 0;
    }
    const mayAlias = this.isFirst && !coefficients?.subarray(1, slots.length).some((value) => value !== 0);
    let solved: boolean;
    let explained: Float64Array;
    do {
      solved = await this.project(sums, needsInformation ? panels : panels.slice(0, 1));
      explained = await this.explainedProducts();
    } while (needsInformation && (await this.needsFinerProjection(explained, mayAlias)));
    this.isFirst = false;

    if (needsInformation) information.factorise((matrix) => this.fillInformation(matrix, explained));
    const score = sums.score.subarray(0, slots.length).map((value, j) => value - explained[j * slots.length]);
    const { change, gain, collapsed } = await information.solve(score);
    const whole = await comm.allreduceInto(this.changeOfEffects(change, sums.score.length), 'sum');
    whole.set(change);
    return { change: whole, gain: gain + Math.abs(explained[0]), collapsed, unsolved: !solved };
  }

  override async scoredRows(problem: Problem, coefficients: Float64Array): Promise<ScoredRows> {
    for (const [place, panel] of this.panels.entries()) {
      await this.projection.solve(panel, async () => this.termLimits(place, EXACT));
    }
    return demeanedRows(await super.scoredRows(problem, coefficients), this.projection, this.panels);
  }

  private async reduceInformation(): Promise<void> {
    const { comm, projection, panels, products, slots } = this;
    await Promise.all([reduceSums(comm, products.sums), ...panels.map(({ b }) => projection.reduce(b))]);
    this.squares = await comm.bcast(Float64Array.from(slots, (slot) => products.sums.at(slot, slot)));
    const [{ reciprocals }, [{ b }]] = [projection, panels];
    for (let level = 0; level < reciprocals.length; level++) {
      reciprocals[level] = b[LANES * level] > 1e-300 ? 1 / b[LANES * level] : 0;
    }
  }

  private termLimits(place: number, relative: number): Limit[] {
    return Array.from({ length: LANES }, (_, lane) => {
      const index = LANES * place + lane;
      const isUsed = index < this.slots.length && !this.information.aliased.has(index);
      const squares = isUsed ? this.squares[index] : Number.POSITIVE_INFINITY;
      return { error: relative * this.leastShare * squares, rounding: ROUNDING * squares };
    });
  }

  /** Collective. The nearer the fit is to its end, the more closely it solves. */
  private async project({ deviance }: Sums, panels: Panel[]): Promise<boolean> {
    const { comm, projection, rules } = this;
    let relative = EXACT;
    const firstLimits = async ([error]: number[]): Promise<Limit[]> => {
      const [{ x, b }] = panels;
      const local = projection.levels.owned.reduce((sum, range) => sum + projection.cross(x, b, ...range)[0], 0);
      const gain = Math.abs(await comm.allreduce(local, 'sum')) + error;
      const distance = gain / deviance;
      // Newton's method squares the distance. There is no need to go far below the tolerance.
      const unneeded = Math.min(gain / 10, 1e-3 * rules.tolerance ** 2 * deviance);
      let limit = Math.max(gain * Math.min(FORCING, distance || FORCING), unneeded);
      if (rules.linear && this.isFirst) [limit, relative] = [1e-19 * gain, 1e-19];
      else relative = this.isFirst ? FIRST : distance < 1e-8 ? FINE : ROUGH;
      return this.termLimits(0, relative).with(0, { error: limit, rounding: ROUNDING * (gain + deviance) });
    };
    let solved = await projection.solve(panels[0], firstLimits);
    for (let place = 1; place < panels.length; place++) {
      solved = (await projection.solve(panels[place], async () => this.termLimits(place, relative))) && solved;
    }
    return solved;
  }

  /** Collective: the lower triangle of what the factors explain of the products among the score and the terms. */
  private explainedProducts(): Promise<Float64Array> {
    const { projection, panels } = this;
    const { owned, primary } = projection.levels;
    const size = this.slots.length;
    const explained = new Float64Array(size * size);
    const [start, end] = owned[2].map((level) => level - primary);
    for (const [i, row] of panels.entries()) {
      for (const [j, column] of panels.slice(0, i + 1).entries()) {
        const parts = owned.map((range) => projection.cross(row.x, column.b, ...range));
        parts.push(projection.cross(row.residual, projection.rest(column.x), start, end));
        for (let cell = 0; cell < LANES * LANES; cell++) {
          const [down, across] = [LANES * i + Math.floor(cell / LANES), LANES * j + (cell % LANES)];
          if (down < size && across <= down) for (const part of parts) explained[down * size + across] += part[cell];
        }
      }
    }
    return this.comm.allreduce(explained, 'sum');
  }

  /** Writes X̃ᵀWX̃, and gives the diagonal of XᵀWX. */
  private fillInformation(matrix: Matrix, explained: Float64Array): Float64Array {
    this.products.sums.unpack(matrix, this.slots);
    for (let cell = 0; cell < explained.length; cell++) matrix.data[cell] -= explained[cell];
    return this.squares;
  }

  /** Collective. The less the factors leave of a term, the more closely Γ is needed to tell how much that is. */
  private async needsFinerProjection(explained: Float64Array, mayAlias: boolean): Promise<boolean> {
    const { comm, information, squares } = this;
    const sharesLeft = (space: Workspace): Float64Array => {
      const matrix = zeros(space, squares.length, squares.length);
      this.fillInformation(matrix, explained);
      cholesky(matrix, {
        least: squares.map((sum, i) => (information.aliased.has(i) ? Number.POSITIVE_INFINITY : DEPENDENT * sum)),
      });
      return diagonalOf(matrix).map((pivot, i) => pivot ** 2 / squares[i] || 0);
    };
    const shares = await comm.bcast(comm.rank === 0 ? withScratch(sharesLeft) : undefined);
    const before = this.leastShare;
    if (mayAlias) for (const [i, share] of shares.entries()) if (share === 0) information.aliased.add(i);
    this.leastShare = Math.max(DEPENDENT, Math.min(1, ...shares.filter((_, i) => !information.aliased.has(i))));
    return this.leastShare < before / 100;
  }

  /** This rank's part of u − Γδ, in the places of the coefficients. */
  private changeOfEffects(change: Float64Array, size: number): Float64Array {
    const { places, owned } = this.projection.levels;
    const whole = new Float64Array(size);
    for (const [place, { x }] of this.panels.entries()) {
      const [a, b, c, d] = Array.from({ length: LANES }, (_, lane) =>
        place + lane === 0 ? 1 : -(change[LANES * place + lane] ?? 0),
      );
      for (const [start, end] of owned) {
        for (let level = start, at = LANES * start; level < end; level++, at += LANES) {
          whole[places[level]] += a * x[at] + b * x[at + 1] + c * x[at + 2] + d * x[at + 3];
        }
      }
    }
    return whole;
  }
}
