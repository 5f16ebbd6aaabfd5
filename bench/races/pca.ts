import { join } from 'node:path';
import { generateOnce } from '../generate.ts';
import type { PreparedRace, Race } from '../race.ts';
import { topicLines } from './pca-topics.ts';

const ROWS = 1_000_000;
const COMPONENTS = 50;
const TOLERANCE = 1e-3;

const race: Race = {
  workload: 'Matrix Market, 1M × 71,503, 9 Zipf-distributed words a row from 200 topics; 50 components to 1e-3',
  peer: "SciPy's mmread and eigsh on an implicit covariance",
  mustReach: 2,
  aim: 5,
  prepare(folder: string, scale: number): PreparedRace {
    const file = generateOnce(join(folder, 'topics.mtx'), () => topicLines(Math.round(ROWS * scale)));
    return {
      rankwise: ['pca', file, '--components', `${COMPONENTS}`, '--tolerance', `${TOLERANCE}`],
      peer: ['python3', join(import.meta.dirname, 'pca-peer.py'), file, `${COMPONENTS}`, `${TOLERANCE}`],
      compare(result, peer): string {
        const ours = result.explainedVariance as number[];
        const theirs: number[] = JSON.parse(peer.stdout);
        const worst = Math.max(...theirs.map((variance, i) => Math.abs(ours[i] / variance - 1)));
        if (!(worst <= TOLERANCE)) throw new Error(`a variance differs from SciPy's by ${worst} of its size`);
        return `variances within ${worst.toExponential(0)}, in ${result.iterations} passes`;
      },
    };
  },
};

export default race;
