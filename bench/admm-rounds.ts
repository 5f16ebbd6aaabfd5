// The rounds that ADMM needs as the ranks grow in number, on the data of its race. The ranks run in one process.
// Usage: node --import tsx bench/admm-rounds.ts [rows]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fitAdmm, readLibsvm, runInProcess } from 'rankwise';
import { generateOnce } from './generate.ts';
import { documentLines } from './races/admm-data.ts';

const rows = Number(process.argv[2] ?? 200_000);
const folder = mkdtempSync(join(tmpdir(), 'rankwise-rounds-'));
try {
  const file = generateOnce(join(folder, 'documents.libsvm'), () => documentLines(rows));
  console.log('| Ranks | Rounds | Objective | Non-zero weights |\n| --- | --- | --- | --- |');
  for (const ranks of [1, 2, 8, 32]) {
    const [fit] = await runInProcess(ranks, async (comm) => {
      const data = await readLibsvm(comm, file);
      return fitAdmm(comm, data, { l1: 1 }).finally(data.release);
    });
    console.log(`| ${ranks} | ${fit.iterations} | ${fit.objective.toFixed(2)} | ${fit.models[0].columns.length} |`);
  }
} finally {
  rmSync(folder, { recursive: true });
}
