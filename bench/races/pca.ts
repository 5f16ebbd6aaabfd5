import { join } from 'node:path';
import { generateOnce } from '../generate.ts';
import type { PreparedRace, Race } from '../race.ts';
import { COMPONENTS, variancesWithin } from './pca-inputs.ts';
import { topicLines } from './pca-topics.ts';

const ROWS = 1_000_000;
const TOLERANCE = 1e-3;

const race: Race = {
  workload: 'Matrix Market, 1M × 71,503, 9 Zipf-distributed words a row from 200 topics; 50 components to 1e-3',
  peer: "SciPy's mmread and eigsh on an implicit covariance",
  mustReach: 6,
  aim: 10,
  prepare(folder: string, scale: number): PreparedRace {
    const file = generateOnce(join(folder, 'topics.mtx'), () => topicLines(Math.round(ROWS * scale)));
    return {
      rankwise: ['pca', file, '--components', COMPONENTS, '--tolerance', `${TOLERANCE}`],
      peer: ['/usr/bin/python3', join(import.meta.dirname, 'pca-peer.py'), file, COMPONENTS, `${TOLERANCE}`],
      compare: variancesWithin(TOLERANCE),
    };
  },
};

export default race;
