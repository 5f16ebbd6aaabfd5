import { hinge } from './hinge.ts';
import { logistic } from './logistic.ts';
import type { Loss } from './loss.ts';
import { multinomial } from './multinomial.ts';
import { poisson } from './poisson.ts';
import { squared } from './squared.ts';

export const LOSSES = { logistic, squared, hinge, poisson, multinomial };

export type LossName = keyof typeof LOSSES;

/** The losses that kernels/admm/ knows, by their codes there. Any other is called from JavaScript. */
export const KERNEL_LOSSES: readonly Loss[] = [logistic, squared, poisson, hinge];
