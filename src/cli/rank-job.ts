import type { OptionValues } from 'commander';
import type { Job } from '../../launcher/job.ts';
import { launch } from '../../launcher/launch.ts';
import { RankwiseError } from '../errors.ts';
import type { ProgressDisplay } from '../report/terminal/progress.ts';
import { readLaunchFlags } from './flags/launch.ts';
import type { JobServices, RankRequest } from './rank-messages.ts';
import { serveInputs } from './served-files.ts';
import { usefulRanks } from './useful-ranks.ts';

export interface RankJob {
  request: RankRequest;
  display: ProgressDisplay;
  services: object;
  onTerminate?: Job['onTerminate'];
}

/** Starts the ranks of a built-in command where the launch flags say, and resolves to rank 0's reply. */
export async function runRankJob<Reply>(job: RankJob, flags: OptionValues): Promise<Reply> {
  let received: Reply | undefined;
  const own: JobServices<Reply> = {
    getRequest: () => job.request,
    readRange: serveInputs(job.request.inputs),
    showProgress: (progress) => job.display.update(progress),
    reply: (reply) => {
      received = reply;
    },
  };
  const services = { ...job.services, ...own };
  const { onTerminate } = job;
  const options = { ...readLaunchFlags(flags), usefulRanks: usefulRanks(job.request) };
  const args = job.request.task === 'fit' ? [job.request.method] : [];
  try {
    await launch({ program: { kind: 'builtin', name: 'fit-rank', args }, services, onTerminate }, options);
  } finally {
    job.display.stop();
  }
  if (received === undefined) throw new RankwiseError('failed', 'the ranks ended without a result');
  return received;
}
