// What every rank of a command does around the library's own calls.

import type { Progress } from '../algorithms/fit-controls.ts';
import { checkpointer } from '../checkpoint/checkpointer.ts';
import type { Communicator } from '../communicator.ts';
import { useFileAccess } from '../data/files/file-access.ts';
import { fitOnRanks } from '../models/fit-model.ts';
import { loadMethod } from '../models/methods.ts';
import { rankContext } from '../models/rank-context.ts';
import { nameOptionsAsFlags } from '../option-names.ts';
import { callLauncher, currentSession, hasService } from '../runtime/session.ts';
import { optimiseLater } from '../runtime/v8-flags.ts';
import type { FitRequest, RankRequest } from './rank-messages.ts';
import { servedFiles } from './served-files.ts';
import { usefulRanks } from './useful-ranks.ts';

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

async function runOther(comm: Communicator, request: Exclude<RankRequest, FitRequest>): Promise<void> {
  const context = rankContext(comm, request.files, { ...request.options, onProgress: progressSender(comm) });
  if (request.task === 'predict') await (await import('./commands/predict/rank.ts')).runPredict(context, request);
  else await (await import('./commands/describe/rank.ts')).runDescribe(context, request);
}

export async function runRankTask(comm: Communicator): Promise<void> {
  const request = await callLauncher<RankRequest>('getRequest', undefined);
  useFileAccess(servedFiles(request.inputs, (range) => callLauncher<Uint8Array>('readRange', range)));
  nameOptionsAsFlags();
  if (request.task !== 'describe') await loadMethod(request.task === 'fit' ? request.method : request.model.method);
  await currentSession()?.loadTransport();
  // A changed flag makes code slower to load, which a short job does not earn back.
  if (usefulRanks(request) > 1) optimiseLater();
  await (request.task === 'fit' ? runFit(comm, request) : runOther(comm, request));
}
