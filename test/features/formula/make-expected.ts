// node --import tsx test/features/formula/make-expected.ts [COUNT] > test/features/formula/expected.json
// For a longer comparison, write a larger count elsewhere and run against-r.test.ts with EXPECTED set to that file.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileOf } from '../../data/files/scratch-folder.ts';
import { randomCondition, randomFormula, TABLE } from './random-formulas.ts';

const seeds = Array.from({ length: Number(process.argv[2] ?? 120) }, (_, seed) => seed);
const cases = JSON.stringify({ formulas: seeds.map(randomFormula), conditions: seeds.map(randomCondition) });
const script = join(import.meta.dirname, 'expected.R');
execFileSync('Rscript', [script, fileOf(`${TABLE}\n`), fileOf(cases)], { stdio: 'inherit' });
