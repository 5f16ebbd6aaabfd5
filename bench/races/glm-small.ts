import { join } from 'node:path';
import { condaRscript } from '../peers.ts';
import type { Race } from '../race.ts';
import { compareEstimates, logisticRows } from './glm.ts';

const ROWS = 30_000;

const race: Race = {
  workload: 'logistic regression on a CSV of 30,000 rows × 12 numeric columns, with no -n',
  peer: "R's fread and glm.fit",
  mustReach: 1.5,
  aim: 2,
  launchFlags: [],
  prepare(folder, scale) {
    const file = logisticRows(folder, ROWS * scale);
    const peer = [condaRscript(), join(import.meta.dirname, 'glm-small-peer.R'), file];
    return { rankwise: ['glm', file, '--target', 'y'], peer, compare: compareEstimates };
  },
};

export default race;
