import type { Race } from '../race.ts';
import { preparePath } from './admm-path-data.ts';

const race: Race = {
  workload: 'Cross-validated lasso on a CSV file of 1,000 × 20,000; 50 penalties, 10 folds',
  peer: 'fread and cv.glmnet',
  mustReach: 2,
  aim: 5,
  prepare: (folder, scale) => preparePath(folder, { rows: Math.round(1000 * scale), columns: 20_000, loss: 'squared' }),
};

export default race;
