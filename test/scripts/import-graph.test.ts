import test from 'ava';
import { importFaults } from '../../scripts/import-graph.ts';

const faultsOf = (imports) =>
  importFaults(new Map(Object.entries(imports).map(([path, target]) => [path, `import type { A } from '${target}';`])));

test('imports that point one way pass', (t) => {
  t.deepEqual(faultsOf({ 'src/cli/a.ts': '../../launcher/b.ts', 'launcher/b.ts': '../src/errors.ts' }), []);
});

test('a cycle of files is found', (t) => {
  t.deepEqual(faultsOf({ 'src/data/a.ts': './b.ts', 'src/data/b.ts': './a.ts' }), [
    'import cycle: data/a.ts → data/b.ts → data/a.ts',
  ]);
});

test('a cycle of folders is found though no file is in one', (t) => {
  t.deepEqual(faultsOf({ 'src/data/x/a.ts': '../y/b.ts', 'src/data/y/c.ts': '../x/d.ts' }), [
    'import cycle: data/x → data/y → data/x',
  ]);
});

test('an algorithm may reach neither up to the commands nor down to gRPC', (t) => {
  t.is(faultsOf({ 'src/algorithms/a.ts': '../cli/b.ts', 'src/algorithms/c.ts': '../comm/grpc.ts' }).length, 2);
});
