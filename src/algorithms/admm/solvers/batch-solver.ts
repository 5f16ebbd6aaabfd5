import { Workspace } from '../../../linalg/memory/heap.ts';
import { inWorkspace, partsOf } from '../matrix/fit-matrix.ts';
import type { Partition } from '../partitions/partition.ts';
import type { LinearModel, Penalty } from '../problem/problem.ts';
import { certify, isCertified } from './certificate.ts';
import { type AdmmSettings, runConsensus } from './consensus/run.ts';
import { Iterate, type IterateSetup } from './iterate.ts';
import { Newton } from './newton/newton.ts';
import { entryPoints, expectedPoints, markColumns, nextColumns, type Screen, violations } from './screening.ts';
import type { SolverSettings } from './solution.ts';
import { WorkingSet } from './working-set.ts';

/** Solves stay rough while the columns outside a working set promise more than this share of the objective. */
const ROUGH_GAIN = 0.05;
/** When columns must join, so do those within this share of l1. A large, sparse working set is dear to change. */
const MARGIN = { dense: 0.99, sparse: 0.9, large: 0.75 };
const LARGE_SET = 4000;
/** A working set may be this many times as large as it needs to be. */
const SLACK = { rough: 1.3, path: 2.5 };

export interface BatchSettings extends SolverSettings {
  /** Without it, Newton steps do all the work. */
  admm?: AdmmSettings;
  /** Whether the folds of one problem have one working set. */
  sharesColumns: boolean;
  /** The rows of all ranks, and each column's entries. */
  rows: number;
  counts: Float64Array;
}

interface Group {
  set: WorkingSet;
  newton: Newton;
}

function marginOf({ matrix }: WorkingSet): number {
  return MARGIN[matrix.isDense ? 'dense' : matrix.columns > LARGE_SET ? 'large' : 'sparse'];
}

export class BatchSolver {
  readonly iterates: Iterate[];
  readonly groups: Group[];
  private readonly space = new Workspace();
  /** Each iterate's last two solves, the latest first. */
  private readonly screens = new Map<Iterate, Screen[]>();

  constructor(
    private readonly partition: Partition,
    setups: IterateSetup[],
    private readonly settings: BatchSettings,
  ) {
    this.iterates = setups.map((setup) => new Iterate(this.space, setup));
    const keys = this.iterates.map(({ problem }, index) => (settings.sharesColumns ? problem.part : index));
    this.groups = [...new Set(keys)].map((key) => {
      const members = this.iterates.filter((_, index) => keys[index] === key);
      const set = new WorkingSet(partition.comm, members, settings.rows, settings.counts);
      return { set, newton: new Newton(set, settings) };
    });
  }

  /** Collective: gives each working set the columns that `mark` wants. It says which sets gained any. */
  private async grow(
    slackOf: (set: WorkingSet) => number,
    mark: (set: WorkingSet, wanted: Uint8Array) => void,
  ): Promise<Set<WorkingSet>> {
    const changes = this.groups.flatMap(({ set }) => {
      const wanted = new Uint8Array(set.positions.length);
      mark(set, wanted);
      const { columns, kept } = nextColumns(set, wanted, slackOf(set));
      return set.matrix && kept === columns.length ? [] : [{ set, columns, kept, old: set.matrix }];
    });
    const matrices = await this.partition.select(changes);
    for (const [at, { set, columns, kept }] of changes.entries()) {
      set.matrix = matrices[at];
      set.useColumns(columns, kept);
      for (const iterate of set.iterates) iterate.stalled = false;
    }
    return new Set(changes.map(({ set }) => set));
  }

  /** Collective: the gradient for all columns, for the iterates that have moved. */
  private screen(iterates: readonly Iterate[]): Promise<void> {
    const moved = iterates.filter(({ allGradients }) => !allGradients);
    const inside = moved.filter(({ columns }) => columns.length > this.settings.counts.length);
    const due = moved.filter((iterate) => !inside.includes(iterate));
    for (const iterate of inside) {
      iterate.allGradients = partsOf(iterate.gradient, iterate.problem.outputs).map((own) => {
        const all = new Float64Array(own.length - 1);
        for (let j = 1; j < own.length; j++) all[iterate.columns[j]] = own[j];
        return all;
      });
    }
    return inWorkspace(async (space) => {
      const products = await this.partition.products(
        space,
        due.flatMap(({ rows, problem }) => partsOf(rows.slopes, problem.outputs)),
      );
      for (const iterate of due)
        iterate.allGradients = products.splice(0, iterate.problem.outputs).map((all) => all.slice());
    });
  }

  /** Collective: moves each iterate to its models, if it is given any, and evaluates all of them. */
  async moveTo(models: (LinearModel[] | undefined)[]): Promise<void> {
    const modelsOf = (iterate: Iterate): LinearModel[] => models[this.iterates.indexOf(iterate)] ?? [];
    await this.grow(
      () => Number.POSITIVE_INFINITY,
      (set, wanted) => {
        for (const { columns } of set.iterates.flatMap(modelsOf)) for (const column of columns) wanted[column] = 1;
      },
    );
    for (const { set } of this.groups) {
      for (const iterate of set.iterates) {
        const parts = partsOf(iterate.x, iterate.problem.outputs);
        for (const [output, { intercept, columns, weights }] of modelsOf(iterate).entries()) {
          parts[output].fill(0)[0] = intercept - iterate.problem.origin;
          for (const [at, column] of columns.entries()) parts[output][set.positions[column]] = weights[at];
        }
      }
      await set.evaluate(set.iterates);
    }
    await this.screen(this.iterates);
    this.screens.clear();
  }

  /** Collective: solves on the working set, roughly or until the certificate holds there. It says whether more is left to do. */
  private async solveOn({ set, newton }: Group, iterates: Iterate[], isRough: boolean): Promise<boolean> {
    const { settings } = this;
    if (!isRough || !settings.admm) return (await newton.solve(iterates, isRough)) || isRough;
    const left: Iterate[] = [];
    for (const iterate of iterates) {
      await certify(set, iterate, settings.tolerance);
      if (isCertified(iterate, settings.tolerance)) continue;
      if (!(await runConsensus(set, iterate, settings, settings.admm))) left.push(iterate);
    }
    await newton.solve(left, true);
    return true;
  }

  /** Collective: solves for each iterate's penalty, if it is given one, from where the iterate is. */
  async solve(penalties: (Penalty | undefined)[]): Promise<void> {
    const { admm, tolerance, maxIterations } = this.settings;
    const active = this.iterates.filter((iterate, index) => {
      if (penalties[index]) iterate.usePenalty(penalties[index]);
      iterate.stalled = false;
      return penalties[index] !== undefined;
    });
    const activeIn = (set: WorkingSet): Iterate[] => set.iterates.filter((iterate) => active.includes(iterate));
    const rough = new Set<WorkingSet>();
    await this.grow(
      () => SLACK.path,
      (set, wanted) => {
        for (const iterate of activeIn(set)) {
          const { l1 } = iterate.penalty;
          const [last, before] = this.screens.get(iterate) ?? [];
          const points = last ? expectedPoints(l1, last, before) : entryPoints(iterate);
          if (admm || !last || l1 < 0.6 * last.l1) rough.add(set);
          // With a tolerance of 0 the first solve never ends, so no column could join later.
          markColumns(set, iterate, points, tolerance === 0 ? 0 : l1, wanted);
        }
      },
    );
    for (const { set, newton } of this.groups) await newton.restart(activeIn(set));

    const points = new Map<Iterate, Float64Array>();
    let open = this.groups.filter(({ set }) => activeIn(set).length > 0);
    while (await this.partition.any(open.length > 0)) {
      const unfinished = new Set<WorkingSet>();
      for (const group of open)
        if (await this.solveOn(group, activeIn(group.set), rough.has(group.set))) unfinished.add(group.set);
      for (const iterate of active) if (!iterate.allGradients) points.delete(iterate);
      await this.screen(active);
      const grown = await this.grow(
        (set) => (unfinished.has(set) ? SLACK.rough : Number.POSITIVE_INFINITY),
        (set, wanted) => {
          let gain = 0;
          for (const iterate of activeIn(set)) {
            const own = points.get(iterate) ?? entryPoints(iterate);
            points.set(iterate, own);
            const found = violations(set, iterate, own);
            if (found.columns.length === 0 && !unfinished.has(set)) continue;
            markColumns(set, iterate, own, marginOf(set) * iterate.penalty.l1, wanted);
            // Those that only the certificate's doubt brings in are not marked by their points.
            for (const column of found.columns) if (own[column] < iterate.penalty.l1) wanted[column] = 1;
            if (iterate.history.length < maxIterations) gain = Math.max(gain, found.gain);
          }
          if (!(gain > ROUGH_GAIN)) rough.delete(set);
        },
      );
      open = this.groups.filter(({ set }) => activeIn(set).length > 0 && (grown.has(set) || unfinished.has(set)));
    }
    for (const [iterate, own] of points) {
      this.screens.set(iterate, [
        { l1: iterate.penalty.l1, points: own },
        ...(this.screens.get(iterate) ?? []).slice(0, 1),
      ]);
    }
  }

  release(): void {
    for (const { set, newton } of this.groups) {
      newton.release();
      set.release();
    }
    this.space.release();
  }
}
