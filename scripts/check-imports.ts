import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { importFaults } from './import-graph.ts';

const paths = globSync(['src/**/*.ts', 'launcher/**/*.ts']);
const faults = importFaults(new Map(paths.map((path) => [path, readFileSync(path, 'utf8')])));
console.log(faults.join('\n') || `The imports of ${paths.length} files point one way.`);
process.exitCode = faults.length > 0 ? 1 : 0;
