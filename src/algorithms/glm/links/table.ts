import { cloglog } from './cloglog.ts';
import { identity } from './identity.ts';
import { inverse } from './inverse.ts';
import { inverseSquare } from './inverse-square.ts';
import { log } from './log.ts';
import { logit } from './logit.ts';
import { probit } from './probit.ts';
import { sqrt } from './sqrt.ts';

export const LINKS = { logit, probit, cloglog, log, identity, inverse, 'inverse-square': inverseSquare, sqrt };

export type LinkName = keyof typeof LINKS;
