// What every rank of a command does around the library's own calls.
import type { Progress } from '../algorithms/fit-controls.ts';
import { checkpointer } from '../checkpoint/checkpointer.ts';
import type { Communicator } from '../communicator.ts';
import { useFileAccess } from '../data/files/file-access.ts';
import { fitOnRanks } from '../models/fit-model.ts';
import type { Cell, PredictedRows } from '../models/method.ts';
import { loadMethod } from '../models/methods.ts';
import { methodOf } from '../models/predict.ts';
import { rankContext } from '../models/rank-context.ts';
import { nameOptionsAsFlags } from '../option-names.ts';
import { csvCell, csvPieces } from '../report/csv.ts';
import { callLauncher, currentSession, hasService } from '../runtime/session.ts';
import { optimiseLater } from '../runtime/v8-flags.ts';
import type { FitRequest, PredictReply, PredictRequest, PrintedRows } from './rank-messages.ts';
import { servedFiles } from './served-files.ts';

const PROGRESS_MS = 100;

/** Passes rank 0's progress to the launcher, without waiting and not too often. */
function progressSender(comm: Communicator): (progress: Progress) => void {
  let last = { phase: '', at: 0 };
  return (progress) => {
    if (comm.rank !== 0) return;
    const at = performance.now();
    if (progress.phase === last.phase && at - last.at < PROGRESS_MS) return;
    // A phase's bare announcement does not hold back its first figures.
    last = { phase: progress.phase, at: progress.total === undefined && progress.done === 0 ? 0 : at };
    callLauncher('showProgress', progress).catch(() => undefined);
  };
}

async function runFit(comm: Communicator, { method, files, options, saving }: FitRequest): Promise<void> {
  const checkpoint = hasService('saveCheckpoint') ? checkpointer(comm) : undefined;
  const controls = { ...options, onProgress: progressSender(comm), checkpoint };
  const fitted = await fitOnRanks(comm, method, files, controls, saving);
  if (fitted) await callLauncher('reply', fitted);
}

/** The one array is filled anew for each row. */
function* rowsOf(rows: PredictedRows, width: number): Generator<Cell[]> {
  const cells = new Array<Cell>(width);
  for (let row = 0; row < rows.rowCount; row++) {
    for (let column = 0; column < width; column++) cells[column] = rows.cell(row, column);
    yield cells;
  }
}

async function runPredict(comm: Communicator, { model, files, options }: PredictRequest): Promise<void> {
  const method = await methodOf(model);
  const stored = model.model as object;
  const header = method.predictionColumns(stored, options);
  // One piece is on its way while the next is made, which bounds the memory on both sides.
  let sending: Promise<unknown> = Promise.resolve();
  async function emit(rows: PredictedRows): Promise<void> {
    let { firstRow } = rows;
    for (const { text, rowCount } of csvPieces(rowsOf(rows, header.length))) {
      await sending;
      sending = callLauncher('printRows', { firstRow, rowCount, text: Buffer.from(text) } satisfies PrintedRows);
      sending.catch(() => undefined);
      firstRow += rowCount;
    }
  }

  // Every rank says it, since any of them may hold the first row.
  await callLauncher('setHeader', `${header.map(csvCell).join(',')}\n`);
  const context = rankContext(comm, files, { ...options, onProgress: progressSender(comm) });
  const warnings = await method.predict({ ...context, options, emit }, stored, model.modelVersion);
  await sending;
  if (comm.rank === 0) await callLauncher('reply', { warnings } satisfies PredictReply);
}

export async function runRankTask(comm: Communicator): Promise<void> {
  const request = await callLauncher<FitRequest | PredictRequest>('getRequest', undefined);
  useFileAccess(servedFiles(request.inputs, (range) => callLauncher<Uint8Array>('readRange', range)));
  nameOptionsAsFlags();
  await loadMethod(request.task === 'fit' ? request.method : request.model.method);
  await currentSession()?.loadTransport();
  optimiseLater();
  await (request.task === 'fit' ? runFit(comm, request) : runPredict(comm, request));
}
