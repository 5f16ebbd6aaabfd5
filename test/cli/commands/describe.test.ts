import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { rankwise, scratchFolder } from '../command-line.ts';

test('describe prints a line for each column, or JSON for the matching rows', async (t) => {
  const folder = scratchFolder(t);
  writeFileSync(join(folder, 'rows.csv'), 'year,site\n2020,north\n2022,\n2021,north\n?,south\n');
  const text = await rankwise(folder, ['describe', 'rows.csv', '-n', '1']);
  t.regex(text.stdout, /rows.csv: 4 rows, 2 columns/);
  t.regex(text.stdout, /year +number +0 +2020 to 2022, mean 2021; text in 1 cell/);
  t.regex(text.stdout, /site +label +1 +2 levels: north \(2\), south \(1\)/);
  t.regex(text.stderr, /line 5: .*--na-also/);

  const flags = ['--na-also', '?', '--where', 'year > 2020', '--columns', 'site', '--json', '-n', '2'];
  t.deepEqual(JSON.parse((await rankwise(folder, ['describe', 'rows.csv', ...flags])).stdout), {
    rows: 2,
    columns: [{ name: 'site', type: 'label', missing: 1, levels: 1, commonest: [{ label: 'north', rows: 1 }] }],
    warnings: [],
  });
});
