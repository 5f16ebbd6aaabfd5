import { join } from 'node:path';
import { condaPython } from '../peers.ts';
import type { Race } from '../race.ts';
import { COMPONENTS, generated, variancesWithin } from './pca-inputs.ts';

const race: Race = {
  workload: '.npy, 200,000 × 768 in single precision; 50 components to 1e-4',
  peer: "scikit-learn's PCA",
  mustReach: 1.3,
  aim: 2,
  prepare(folder, scale) {
    const file = generated('dense', join(folder, 'embeddings.npy'), 200_000 * scale);
    return {
      rankwise: ['pca', file, '--components', COMPONENTS],
      peer: [condaPython(), join(import.meta.dirname, 'pca-dense-peer.py'), file, COMPONENTS],
      compare: variancesWithin(1e-4),
    };
  },
};

export default race;
