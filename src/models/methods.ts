// The table of methods. Each is loaded on first use, since start-up is part of every job's time.
import { RankwiseError } from '../errors.ts';
import { shown } from '../wording.ts';
import type { FitOutcome, Method } from './method.ts';

const METHODS = {
  glm: () => import('./glm/method.ts'),
  ridge: () => import('./ridge/method.ts'),
  admm: () => import('./admm/method.ts'),
  pca: () => import('./pca/method.ts'),
  cp: () => import('./cp/method.ts'),
};

export type MethodName = keyof typeof METHODS;

type MethodOf<Name extends MethodName> = Awaited<ReturnType<(typeof METHODS)[Name]>>['default'];
export type OptionsOf<Name extends MethodName> = Parameters<MethodOf<Name>['readOptions']>[0];
export type OutcomeOf<Name extends MethodName> = Awaited<ReturnType<MethodOf<Name>['fit']>>;
export type FitOf<Name extends MethodName> = Parameters<MethodOf<Name>['modelOf']>[0];

export function isMethod(name: string): name is MethodName {
  return Object.hasOwn(METHODS, name);
}

export async function loadMethod(name: MethodName): Promise<Method<unknown, unknown, FitOutcome, unknown>> {
  if (!isMethod(name)) {
    const names = Object.keys(METHODS).join(', ');
    throw new RankwiseError('usage', `there is no method ${shown(String(name))}; the methods are ${names}`);
  }
  return (await METHODS[name]()).default;
}
