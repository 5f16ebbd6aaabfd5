import { identity } from './identity.ts';
import { log } from './log.ts';
import { logit } from './logit.ts';

export const LINKS = { logit, log, identity };

export type LinkName = keyof typeof LINKS;
