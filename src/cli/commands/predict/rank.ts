// The ranks' side of `rankwise predict`: each encodes its rows, and sends them to the launcher in pieces.
import type { ColumnType } from '../../../data/write/columns.ts';
import { piecesOf } from '../../../data/write/table-formats.ts';
import type { PredictedRows, RankContext } from '../../../models/method.ts';
import { openPredictor } from '../../../models/predictor.ts';
import { callLauncher } from '../../../runtime/session.ts';
import type { PredictedPiece, PredictReply, PredictRequest } from '../../rank-messages.ts';

/** Undefined if all of the column's cells are missing. */
function typeOf({ rowCount, cell }: PredictedRows, column: number): ColumnType | undefined {
  for (let row = 0; row < rowCount; row++) {
    const value = cell(row, column);
    if (value !== null) return typeof value === 'string' ? 'text' : 'double';
  }
  return undefined;
}

export async function runPredict(context: RankContext, { model, options, format }: PredictRequest): Promise<void> {
  const { names, firstKept, forFiles } = await openPredictor(model, options);
  // Every rank says it, since any of them may hold the first row.
  await callLauncher('setColumns', names);

  // One piece is on its way while the next is made, which bounds the memory on both sides.
  let sending: Promise<unknown> = Promise.resolve();
  const warnings = await forFiles(context, async (rows) => {
    const types = names.map((_, column) => (column < firstKept ? typeOf(rows, column) : 'text'));
    let { firstRow } = rows;
    for (const { bytes, rowCount } of piecesOf(format, rows, names.length)) {
      await sending;
      sending = callLauncher('addRows', { firstRow, rowCount, bytes, types } satisfies PredictedPiece);
      sending.catch(() => undefined);
      firstRow += rowCount;
    }
  });
  await sending;
  if (context.comm.rank === 0) await callLauncher('reply', { warnings } satisfies PredictReply);
}
