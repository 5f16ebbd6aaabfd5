// What a checkpoint of a GLM holds.
import { RankwiseError } from '../../../errors.ts';
import type { DesignLayout } from '../../../features/design.ts';
import type { Checkpointer } from '../../fit-controls.ts';
import type { Basis } from '../preparation/basis.ts';
import type { Step } from './steps.ts';

/** One iteration of a fit. */
export interface GlmIteration {
  /** From 1. */
  iteration: number;
  /** At the coefficients that it gave. */
  deviance: number;
  seconds: number;
}

export const STATE_VERSION = 2;

export interface State {
  version: number;
  basis: Basis;
  step: Step;
  history: GlmIteration[];
  /** The family's own parameter, if it has one. */
  parameter?: number;
}

/** It has no version. Each of its `blends` has a number for the numeric columns up to the one that it replaces. */
interface FirstState {
  basis: Pick<Basis, 'centres' | 'scales' | 'aliased'> & { blends: Map<number, Float64Array> };
  step: Pick<Step, 'status' | 'iteration' | 'coefficients' | 'best'>;
}

function fromFirstVersion({ basis: { blends, ...basis }, step }: FirstState, { numeric }: DesignLayout): State {
  const combinations: Basis['combinations'] = new Map();
  for (const [column, blend] of blends) {
    const combination = new Float64Array(basis.scales.length);
    for (const [k, factor] of blend.entries()) combination[1 + numeric[k].term] = factor;
    combinations.set(column, combination);
  }
  const { status, iteration, coefficients, best } = step;
  return {
    version: STATE_VERSION,
    basis: { ...basis, combinations, constant: [0] },
    step: { status, iteration, coefficients, best, needsInformation: true },
    history: [],
  };
}

/** Collective. The information is not stored, so the first pass sums it again. */
export async function restoreState(
  checkpoint: Checkpointer | undefined,
  layout: DesignLayout,
): Promise<State | undefined> {
  const saved = await checkpoint?.restore<State | FirstState>();
  if (!saved) return undefined;
  if (!('version' in saved)) return fromFirstVersion(saved, layout);
  if (saved.version > STATE_VERSION) {
    throw new RankwiseError(
      'input',
      `the checkpoint holds a fit of version ${saved.version}; it needs a newer Rankwise`,
    );
  }
  return { ...saved, step: { ...saved.step, needsInformation: true } };
}
