import { join } from 'node:path';
import { condaPython } from '../peers.ts';
import type { Race } from '../race.ts';
import { COMPONENTS, generated, variancesWithin } from './pca-inputs.ts';

const race: Race = {
  workload: '.h5ad, 40,000 cells × 20,000 genes, about 1,100 a cell; normalised, log1p, 50 components',
  peer: 'Scanpy',
  mustReach: 3,
  aim: 8,
  prepare(folder, scale) {
    const file = generated('cells', join(folder, 'cells.h5ad'), 40_000 * scale);
    return {
      rankwise: ['pca', file, '--normalize', '10000', '--log1p', '--components', COMPONENTS],
      peer: [condaPython(), join(import.meta.dirname, 'pca-cells-peer.py'), file, COMPONENTS],
      compare: variancesWithin(2e-4),
    };
  },
};

export default race;
