// What every rank of a fit or of `predict` does around the method's own code.
import type { Progress } from '../algorithms/fit-controls.ts';
import { checkpointer } from '../checkpoint/checkpointer.ts';
import type { Communicator } from '../communicator.ts';
import { defaultMemory } from '../data/block-store.ts';
import { useFileAccess } from '../data/files/file-access.ts';
import { watchReading } from '../data/files/progress.ts';
import { RankwiseError } from '../errors.ts';
import type { Cell } from '../report/blocks.ts';
import { csvCell, csvPieces } from '../report/csv.ts';
import { optimiseLater } from '../runtime/compiler-patience.ts';
import { callLauncher, currentSession, hasService, rankTimes } from '../runtime/session.ts';
import type { FitMethod, PredictedRows, RankContext } from './fit-command.ts';
import type { FitReply, FitRequest, PredictReply, PredictRequest, PrintedRows } from './rank-messages.ts';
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

function ranksOnThisHost({ rank }: Communicator): number {
  const hosts = currentSession()?.welcome.setup.hosts ?? [];
  return hosts.filter((host) => host === hosts[rank]).length || 1;
}

function contextFor(
  comm: Communicator,
  request: FitRequest | PredictRequest,
  seconds: Record<string, number>,
): RankContext {
  const onProgress = progressSender(comm);
  async function phase<T>(name: string, work: () => Promise<T>): Promise<T> {
    const start = performance.now();
    onProgress({ phase: name, done: 0 });
    watchReading((done, total) => onProgress({ phase: name, done, total, counts: 'work' }));
    const result = await work();
    seconds[name] = (seconds[name] ?? 0) + (performance.now() - start) / 1000;
    return result;
  }
  return {
    comm,
    files: request.files,
    memory: request.memory ?? defaultMemory(ranksOnThisHost(comm)),
    onProgress,
    phase,
  };
}

async function runFit(comm: Communicator, method: FitMethod, request: FitRequest): Promise<void> {
  const seconds: Record<string, number> = {};
  const context = contextFor(comm, request, seconds);
  const { testFiles, holdout, saving, settings } = request;
  const checkpoint = hasService('saveCheckpoint') ? checkpointer(comm) : undefined;
  const controls = { ...request.controls, onProgress: context.onProgress, checkpoint };
  const { model, ...outcome } = await method.fit({ ...context, controls, testFiles, holdout, saving }, settings);

  const costs = { ...rankTimes(), bytesSent: comm.bytesSent, peakMemory: 1024 * process.resourceUsage().maxRSS };
  const ranks = await comm.gather({ seconds, costs });
  if (!ranks) return;
  for (const name of Object.keys(seconds)) seconds[name] = Math.max(...ranks.map((rank) => rank.seconds[name] ?? 0));
  await callLauncher('reply', {
    outcome: saving ? { ...outcome, model } : outcome,
    modelVersion: method.modelVersion,
    seconds,
    ranks: ranks.map((rank) => rank.costs),
  } satisfies FitReply);
}

/** The one array is filled anew for each row. */
function* rowsOf(rows: PredictedRows, width: number): Generator<Cell[]> {
  const cells = new Array<Cell>(width);
  for (let row = 0; row < rows.rowCount; row++) {
    for (let column = 0; column < width; column++) cells[column] = rows.cell(row, column);
    yield cells;
  }
}

async function runPredict(comm: Communicator, method: FitMethod, request: PredictRequest): Promise<void> {
  const { modelPath, modelVersion, flags } = request;
  if (modelVersion > method.modelVersion) {
    throw new RankwiseError(
      'input',
      `${modelPath} holds a model of version ${modelVersion}; it needs a newer Rankwise`,
    );
  }
  const model = request.model as object;
  const header = method.predictionColumns(model);
  // One piece is on its way while the next is made, which bounds the memory on both sides.
  let sending: Promise<unknown> = Promise.resolve();
  async function print(rows: PredictedRows): Promise<void> {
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
  const warnings = await method.predict({ ...contextFor(comm, request, {}), flags, print }, model, modelVersion);
  await sending;
  if (comm.rank === 0) await callLauncher('reply', { warnings } satisfies PredictReply);
}

export async function runRankTask(comm: Communicator): Promise<void> {
  const request = await callLauncher<FitRequest | PredictRequest>('getRequest', undefined);
  useFileAccess(servedFiles(request.inputs, (range) => callLauncher<Uint8Array>('readRange', range)));
  const method: FitMethod = (await import(`./commands/${request.method}-rank.ts`)).default;
  await currentSession()?.loadTransport();
  optimiseLater();
  await (request.task === 'fit' ? runFit(comm, method, request) : runPredict(comm, method, request));
}
