import test from 'ava';
import * as linalg from '../src/exports/linalg.ts';
import * as random from '../src/exports/random.ts';
import * as api from '../src/index.ts';

/** Add a name here as it is exported. None is ever taken out. */
const RELEASED = [
  [
    api,
    `ANY_SOURCE ANY_TAG PROC_NULL RankwiseError angularPenalty applyPipeline checkpointer cpLoadings designFromArrays
    fitAdmm fitCp fitGlm fitPca fitRidge l2Penalty loadDesign pcaScores predictAdmm predictGlm predictRidge
    readColumnNames readLibsvm readMatrixMarket readTable readTableTensor readTns runInProcess scoreAdmm
    scoreClassifier scoreGlm scoreRidge simplexProjection sparseRowsFrom spmd topK
    cpValues datasetPath describeTable fitModel loadModel predict readNpy saveModel summary toModel writeNpy writeReport
    writeResults writeTable`,
  ],
  [linalg, 'cholesky choleskySolve gram multiply qr svd symmetricEigen triangularSolve'],
  [random, 'randomStream'],
];

test('the package exports the released names, and no other by accident', (t) => {
  for (const [module, names] of RELEASED) t.deepEqual(Object.keys(module).sort(), names.split(/\s+/).sort());
});
