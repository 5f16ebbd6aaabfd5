import test from 'ava';
import * as api from '../src/index.ts';

/** Add a name here as it is exported. None is ever taken out. */
const RELEASED = `
  ANY_SOURCE ANY_TAG PROC_NULL RankwiseError angularPenalty applyPipeline checkpointer cpLoadings designFromArrays
  fitAdmm fitCp fitGlm fitPca fitRidge l2Penalty loadDesign pcaScores predictAdmm predictGlm predictRidge
  readColumnNames readLibsvm readMatrixMarket readTable readTableTensor readTns runInProcess scoreAdmm scoreClassifier
  scoreGlm scoreRidge simplexProjection sparseRowsFrom spmd topK`;

test('the package exports the released names, and no other by accident', (t) => {
  t.deepEqual(Object.keys(api).sort(), RELEASED.trim().split(/\s+/).sort());
});
