// A yes-or-no outcome for the entities of a tensor's first mode, from a table with a row for each.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import { columnFinder, findColumn } from '../schema/column-names.ts';
import { rowFinder, type StoredTensor } from '../store/tensor.ts';
import { readColumnNames, readTable } from '../table/read-table.ts';
import { type LabelColumn, MISSING_LABEL, type Table } from '../table/table.ts';

const YES = /^(\+?1(\.0*)?|true|t|yes|y)$/i;
const NO = /^(0(\.0*)?|-1(\.0*)?|false|f|no|n)$/i;

export interface Outcomes {
  /** The column that they came from. */
  name: string;
  /** For each row of the first mode: 1, 0, or NaN if it has none. The same on every rank. */
  values: Float64Array;
  warnings: string[];
}

/** The entities are in the column named as the first mode, or else in the first. */
function chooseColumns(names: string[], mode: string, where: string, asked?: string): [string, string] {
  const entity = names[Math.max(0, columnFinder(names)(mode))];
  const others = names.filter((name) => name !== entity);
  if (asked !== undefined) return [entity, others[findColumn(asked, others, where)]];
  if (others.length === 1) return [entity, others[0]];
  const wayOut =
    others.length === 0 ? 'add one with the outcome' : `name the one with the outcome with ${option('outcome')}`;
  throw new RankwiseError(
    'input',
    `${where} has ${counted(others.length, 'column')} beside ${shown(entity)}; ${wayOut}`,
  );
}

/** Every rank's rows, as the two columns' codes side by side. */
async function allCodes(comm: Communicator, table: Table): Promise<{ firstRow: number; codes: Int32Array[] }[][]> {
  const own = Array.from(table.blocks(), ({ firstRow, cells }) => ({
    firstRow,
    codes: cells.map((codes) => Int32Array.from(codes)),
  }));
  return comm.allgather(own);
}

export async function readOutcomes(
  comm: Communicator,
  files: readonly string[],
  { modes: [mode], shape: [size] }: StoredTensor,
  column?: string,
): Promise<Outcomes> {
  const where = files.join(', ');
  const columns = chooseColumns(await readColumnNames(comm, files), mode.name, where, column);
  const table = await readTable(comm, files, { columns, labels: columns });
  try {
    const [entities, answers] = (table.columns as LabelColumn[]).map(({ levels }) => levels);
    const rows = entities.map(rowFinder(mode, size));
    const meanings = answers.map((answer) => (YES.test(answer) ? 1 : NO.test(answer) ? 0 : Number.NaN));
    const values = new Float64Array(size).fill(Number.NaN);
    let strangers = 0;
    for (const [rank, blocks] of (await allCodes(comm, table)).entries()) {
      for (const { firstRow, codes } of blocks) {
        for (const [index, entity] of codes[0].entries()) {
          const answer = codes[1][index];
          if (entity === MISSING_LABEL || answer === MISSING_LABEL) continue;
          const [row, meaning] = [rows[entity], meanings[answer]];
          let fault: string | undefined;
          if (Number.isNaN(meaning)) fault = `the outcome is ${shown(answers[answer])}; write 1 or 0, or yes or no`;
          else if (row < 0) strangers++;
          else if (values[row] === 1 - meaning) fault = `${shown(entities[entity])} has both outcomes; keep one`;
          else values[row] = meaning;
          if (fault === undefined) continue;
          const place = await comm.bcast(comm.rank === rank ? table.locate(firstRow + index) : '', rank);
          throw new RankwiseError('input', `${place}: ${fault}`);
        }
      }
    }
    if (values.every(Number.isNaN)) {
      const fault = `${where} has no outcome for any label of ${shown(mode.name)}`;
      throw new RankwiseError('input', `${fault}; its column ${shown(columns[0])} must spell them as the tensor does`);
    }
    const unknown = `${counted(strangers, 'row')} of ${where} named no label of ${shown(mode.name)}, and went unused`;
    return { name: columns[1], values, warnings: strangers > 0 ? [...table.warnings, unknown] : [...table.warnings] };
  } finally {
    table.release();
  }
}
