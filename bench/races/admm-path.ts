import type { Race } from '../race.ts';
import { preparePath } from './admm-path-data.ts';

const race: Race = {
  workload: 'Cross-validated logistic lasso on a CSV file of 50,000 × 500; 50 penalties, 10 folds',
  peer: 'fread and cv.glmnet',
  mustReach: 3,
  aim: 10,
  prepare: (folder, scale) => preparePath(folder, { rows: Math.round(50_000 * scale), columns: 500, loss: 'logistic' }),
};

export default race;
