import { resolve } from 'node:path';
import { RankwiseError } from '../src/errors.ts';
import { describePlacement } from './hosts/placement.ts';
import { hostNameOf, mayUseCluster, type Site } from './hosts/site.ts';
import type { Job, LaunchOptions } from './job.ts';
import { localSite } from './local-site.ts';
import { checkScript } from './script-bundle.ts';
import { runAttempt } from './supervision/attempt.ts';
import { OUTPUT_CLOSED, Termination } from './supervision/termination.ts';

function note(text: string): void {
  process.stderr.write(`rankwise: ${text}\n`);
}

/** A plain job on this host says it only to a person, and only if that person left the count open. */
function announce(site: Site, options: LaunchOptions): void {
  if (!mayUseCluster(options) && (options.ranks !== undefined || !process.stderr.isTTY)) return;
  const names = site.agents.map((_, rank) => hostNameOf(site, rank));
  note(describePlacement(names, site.source));
}

async function openSite(job: Job, options: LaunchOptions, restart: boolean, signal: AbortSignal): Promise<Site> {
  if (!mayUseCluster(options)) return localSite(options);
  const { openCluster } = await import('./cluster/open-cluster.ts');
  const script = job.program.kind === 'script' ? resolve(job.program.path) : undefined;
  return openCluster(options, { script, signal, onDropped: restart ? note : undefined });
}

/** Runs a job to its end. If it fails, this rejects with the one cause, after every rank has gone. */
export async function launch(job: Job, options: LaunchOptions): Promise<void> {
  if (job.program.kind === 'script') checkScript(job.program.path);
  if (options.trace !== undefined) (await import('./supervision/trace-file.ts')).checkTracePath(options.trace);
  const { maxRestarts = 0 } = options;
  const termination = new Termination(job.onTerminate, options.timeoutSeconds);
  try {
    for (let restarts = 0; ; restarts++) {
      try {
        const site = await openSite(job, options, restarts > 0, termination.signal);
        announce(site, options);
        return await runAttempt(job, options, site, termination).finally(() => site.close());
      } catch (error) {
        if (error === OUTPUT_CLOSED) return;
        // Any other failure would only happen again.
        const isLoss = error instanceof RankwiseError && error.code === 'lost';
        if (!isLoss || restarts === maxRestarts || termination.requested) throw error;
        note(`${error.message}; restarting (${restarts + 1} of ${maxRestarts})`);
      }
    }
  } finally {
    termination.dispose();
  }
}
