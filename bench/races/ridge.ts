import { join } from 'node:path';
import type { Race } from '../race.ts';
import { prepareCensus, RACE_LEVELS } from './ridge-data.ts';

const ROWS = 300_000;

const race: Race = {
  workload: 'ridge on a CSV of 300k rows, 26 categorical and 23 numeric columns (641 features); 5 folds × 3 α',
  peer: 'scikit-learn (sparse one-hot, GridSearchCV on 2 jobs)',
  mustReach: 24,
  aim: 35,
  prepare(folder, scale) {
    const { file, rankwise } = prepareCensus(folder, { rows: Math.round(ROWS * scale), levels: RACE_LEVELS });
    return {
      rankwise,
      peer: ['/usr/bin/python3', join(import.meta.dirname, 'ridge-peer.py'), file],
      compare(result, peer) {
        const expected: number[] = JSON.parse(peer.stdout);
        const scores = [...(result.cv as { r2: number }[]), result.train as { r2: number }];
        const gap = Math.max(...scores.map(({ r2 }, i) => Math.abs(r2 - expected[i])));
        // The peer solves by conjugate gradients, to its default tolerance.
        if (!(gap < 1e-4)) throw new Error(`held-out or fitted R² differ by up to ${gap}`);
        return `R² within ${gap.toExponential(0)}`;
      },
    };
  },
};

export default race;
