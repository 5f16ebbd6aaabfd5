// samples/write.py wrote the files, and worked out their cells from the values that it gave the writers.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { readBack } from '../table/read-back.ts';

const folder = process.env.RANKWISE_SAMPLES ?? join(import.meta.dirname, 'samples');
const { columns: expected, files } = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));

for (const [file, names] of Object.entries(files)) {
  test.serial(`${file} is read as it was written`, async (t) => {
    const columns = names.split(' ');
    const held = heapBytesInUse();
    for (const ranks of [1, 3]) {
      const table = await readBack(join(folder, file), { columns }, ranks);
      const rows = table.rows.sort((a, b) => a[columns.indexOf('row')] - b[columns.indexOf('row')]);
      t.is(rows.length, expected.row.length);
      for (const [index, name] of columns.entries()) {
        const wrong = rows.findIndex((cells, row) => cells[index] !== expected[name][row]);
        t.is(wrong, -1, `${name} has ${rows[wrong]?.[index]} for ${expected[name][wrong]}, on ${ranks} ranks`);
        const { levels } = table.columns[index];
        if (levels) t.is(levels.length, new Set([null, ...expected[name]]).size - 1, `the levels of ${name}`);
      }
    }
    t.is(heapBytesInUse(), held);
  });
}
