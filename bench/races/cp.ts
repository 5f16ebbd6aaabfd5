import { join } from 'node:path';
import { generateOnce } from '../generate.ts';
import type { Race } from '../race.ts';
import { plant, tnsLines } from './cp-planted.ts';

const [COMPONENTS, STARTS] = ['10', '5'];

/** A tensor of the shape of the paper's MIMIC-III one, with `scale` times its patients and nonzeros. */
function raceTensor(folder: string, scale: number): string {
  const shape = [Math.round(38_159 * scale), 234, 511];
  const planting = { shape, weights: Array(Number(COMPONENTS)).fill(1), nonzeros: 1e6 * scale, spread: 2, seed: 1 };
  return generateOnce(join(folder, 'counts.tns'), () => tnsLines(plant(planting)));
}

const race: Race = {
  workload: '10 components of a 38,159 × 234 × 511 .tns file with 1M nonzeros, the best of 5 starts',
  peer: 'CP-APR in NumPy and SciPy, on 2 processes',
  mustReach: 35,
  aim: 50,
  prepare(folder, scale) {
    const file = raceTensor(folder, scale);
    return {
      rankwise: ['cp', file, '--components', COMPONENTS, '--starts', STARTS],
      peer: ['python3', join(import.meta.dirname, 'cp-peer.py'), file, COMPONENTS, STARTS],
      compare(result, peer) {
        const expected: { kl: number; nonzeros: number } = JSON.parse(peer.stdout);
        const excess = (result.kl as number) / expected.kl - 1;
        if (result.nonzeros !== expected.nonzeros || !(excess < 1e-3 && excess > -0.05)) {
          throw new Error(
            `the divergence is ${result.kl} over ${result.nonzeros} nonzeros; the peer has ${peer.stdout}`,
          );
        }
        return `divergence ${Math.abs(100 * excess).toFixed(3)}% ${excess > 0 ? 'above' : 'below'} the peer's`;
      },
    };
  },
};

export default race;
