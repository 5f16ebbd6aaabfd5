import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { MemoryBudget } from '../../../src/data/store/block-store.ts';
import { withTableReader } from '../../../src/data/table/read-table.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';

const folder = mkdtempSync(join(tmpdir(), 'rankwise-table-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
let saved = 0;

/** Writes a file, and gives its path. */
export function save(content, name = `${saved++}.csv`) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** Writes files by their paths within a new folder, and gives its path. */
export function saveFolder(files) {
  const root = `folder-${saved++}`;
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, root, path)), { recursive: true });
    save(content, join(root, path));
  }
  return join(folder, root);
}

/** Reads files on some ranks, and gives the whole table as plain values, with null for a missing cell. */
export async function readBack(files, options = {}, ranks = 1) {
  const parts = await runInProcess(ranks, async (comm) => {
    const table = await withTableReader(
      comm,
      files,
      { ...options, format: options, budget: new MemoryBudget(options.memory) },
      (reader) => reader.read(() => options),
    );
    const [rows, places] = [[], []];
    for (const { rows: count, firstRow, cells } of table.drain()) {
      for (let row = 0; row < count; row++) {
        const values = table.columns.map(
          (column, index) => column.levels?.[cells[index][row]] ?? (column.levels ? null : cells[index][row]),
        );
        rows.push(values.map((value) => (Number.isNaN(value) ? null : value)));
        places.push(table.locate(firstRow + row));
      }
    }
    return { table, rows, places };
  });
  const { columns, warnings, totalRows } = parts[0].table;
  const places = parts.flatMap((part) => part.places);
  return {
    columns,
    warnings,
    totalRows,
    places,
    names: columns.map(({ name }) => name),
    rows: parts.flatMap((part) => part.rows),
    lines: places.map((place) => Number(/\d+$/.exec(place)[0])),
  };
}

export const fuzzRuns = (usual) => ({ seed: 5, numRuns: Number(process.env.FUZZ_RUNS ?? usual) });
