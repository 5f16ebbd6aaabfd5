import { binomial } from './binomial.ts';
import { gaussian } from './gaussian.ts';
import { poisson } from './poisson.ts';

export const FAMILIES = { binomial, poisson, gaussian };

export type FamilyName = keyof typeof FAMILIES;
