import { GROUPINGS, rowNumber } from '../../src/features/design.ts';
import { loadDesign } from '../../src/features/load-design.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';

/** Collective: every rank's rows of a design, with its one-hot columns written out. It releases the design. */
export async function expanded(comm, design) {
  const rows = [];
  for (const block of design.blocks()) {
    for (let row = 0; row < block.rows; row++) {
      const x = design.terms.map(() => 0);
      for (const [index, { term }] of design.numeric.entries()) x[term] = block.numeric[index][row];
      for (const [index, { firstTerm }] of design.categorical.entries()) {
        if (block.codes[index][row] >= 0)
          x[firstTerm + block.codes[index][row]] = block.multipliers?.[index]?.[row] ?? 1;
      }
      const extras = ['target', 'weights', 'offset', 'trials', 'fold', 'incomplete'].filter((name) => block[name]);
      rows.push({
        number: rowNumber(block, row),
        x,
        ...Object.fromEntries(
          GROUPINGS.filter((list) => block[list]).map((list) => [
            list,
            block[list].map((codes, at) => design[list][at].levels[codes[row]]),
          ]),
        ),
        ...Object.fromEntries(extras.map((name) => [name, block[name][row]])),
      });
    }
  }
  if (rows.length !== design.localRows) throw new Error('localRows is wrong');
  design.release();
  const all = (await comm.allgather(rows)).flat();
  if (all.length !== design.rows) throw new Error('rows is wrong');
  return all;
}

/** What `loadDesign` gives on some ranks, with plain rows. */
export async function load(files, options, ranks = 3) {
  const [result] = await runInProcess(ranks, async (comm) => {
    const { train, test, ...rest } = await loadDesign(comm, files, options);
    return {
      ...rest,
      terms: train.terms,
      train: await expanded(comm, train),
      test: test && (await expanded(comm, test)),
    };
  });
  return result;
}

export function column(rows, name) {
  return rows.map((row) => row[name]);
}
