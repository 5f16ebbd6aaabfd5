import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { rankwise, scratchFolder } from '../command-line.ts';

test("a data set is written here, again without complaint, but never over the user's file", async (t) => {
  const folder = scratchFolder(t);
  for (const _ of [1, 2]) t.is((await rankwise(folder, ['dataset', 'penguins'])).status, 0);
  t.is(readFileSync(join(folder, 'penguins.csv'), 'utf8').trim().split('\n').length, 345);

  writeFileSync(join(folder, 'flights.csv'), 'mine');
  t.regex((await rankwise(folder, ['dataset', 'flights'])).stderr, /flights.csv is here already/);
  t.is(readFileSync(join(folder, 'flights.csv'), 'utf8'), 'mine');
  t.regex((await rankwise(folder, ['dataset', '../x'])).stderr, /no data set "..\/x"; the data sets are flights/);
});
