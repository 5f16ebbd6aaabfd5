// What a fit with absorbed factors sets up once, and shares with the fits of its likelihood-ratio tests.

import { formatBytes } from '../../../byte-size.ts';
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError, refuse } from '../../../errors.ts';
import type { Design } from '../../../features/design.ts';
import { countOthers } from '../../../linalg/columns/column-passes.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { option } from '../../../option-names.ts';
import { grouped } from '../../../wording.ts';
import type { Equations, Problem } from '../equations/equations.ts';
import { type AnyGlmOptions, type FamilyAndLink, isMulticlass } from '../options.ts';
import { checkTarget, targetStatistics } from '../preparation/target-statistics.ts';
import { FixedEffects } from './equations.ts';
import { LANES } from './kernel.ts';
import { numberLevels } from './local-levels.ts';
import { dropPerfectGroups, type KeptLevels } from './perfect-groups.ts';
import { Projection } from './projection.ts';
import { countKept, rankOfEffects } from './rank.ts';

export interface Absorption extends KeptLevels {
  factors: { name: string; levels: number; droppedLevels: number }[];
  /** The rank of the factors' indicator columns. */
  rank: number;
  /** The rows that were left out because their level fits them perfectly. */
  perfectRows: number;
  /** Collective. The equations that it gave before are no longer usable. */
  equationsOf(problem: Problem, aliased: number[], rules: { linear: boolean; tolerance: number }): Promise<Equations>;
  release(): void;
}

/** The most that the panels may take of a rank's memory. */
const MAX_PANEL_BYTES = 2 * 2 ** 30;

/** Collective: the rows whose weight is above 0. */
async function countFitted(comm: Communicator, design: Design): Promise<number> {
  let count = 0;
  for (const { rows, weights } of design.blocks()) {
    count += weights ? countOthers(weights, 0, 0) : rows;
  }
  return comm.allreduce(count, 'sum');
}

/** Collective. */
export async function absorb(
  comm: Communicator,
  space: Workspace,
  whole: Design,
  model: FamilyAndLink,
  options: AnyGlmOptions,
): Promise<Absorption> {
  const factors = whole.absorbed ?? [];
  if (isMulticlass(model.family))
    refuse(`the ${model.family.name} family cannot absorb factors; put them before the |`);
  if (options.robust === 'HC3' && factors.length > 1) {
    refuse(
      `${option('robust', 'HC3')} needs each row's leverage, which is known for one absorbed factor only; put the others before the |, or use HC1`,
    );
  }
  const { design, kept } = await dropPerfectGroups(comm, whole, model, space);
  const counts = kept.map(countKept);
  if (counts[0] === 0) {
    checkTarget(await targetStatistics(comm, whole, model.family), model, options.targetName ?? 'the target');
    const names = factors.map(({ name }) => name).join(' and ');
    throw new RankwiseError('input', `the levels of ${names} fit every row perfectly, so nothing is left to estimate`);
  }
  const rank = await rankOfEffects(comm, { design, kept });
  const panels = new Workspace();
  let projection: Projection | undefined;
  const release = (): void => {
    projection?.release();
    panels.release();
  };
  return {
    design,
    kept,
    rank,
    perfectRows: design === whole ? 0 : (await countFitted(comm, whole)) - (await countFitted(comm, design)),
    factors: factors.map(({ name, levels }, k) => ({
      name,
      levels: counts[k],
      droppedLevels: levels.length - counts[k],
    })),
    async equationsOf(problem, aliased, rules) {
      release();
      const levels = await numberLevels(comm, problem);
      projection = new Projection(comm, panels, levels, factors.length);
      const terms = problem.design.terms.length;
      const held = await comm.allreduce(2 * levels.places.length + (levels.places.length - levels.primary), 'max');
      const bytes = 8 * LANES * Math.ceil((1 + terms) / LANES) * held;
      if (bytes > MAX_PANEL_BYTES) {
        const count = grouped(String(factors.reduce((sum, { levels }) => sum + levels.length, 0)));
        const need = `${terms} terms beside ${count} absorbed levels need ${formatBytes(bytes)} on a rank`;
        throw new RankwiseError('limit', `${need}; move factors after the |, or use more ranks`);
      }
      return new FixedEffects(comm, panels, problem, [0, ...aliased], projection, rules);
    },
    release,
  };
}
