import { RankwiseError } from '../../src/errors.ts';
import { shown } from '../../src/wording.ts';
import { shellCommand, shellWord } from '../shell.ts';
import type { Resources, Scheduler } from './scheduler.ts';

export interface BatchJob extends Resources {
  /** The program and its arguments. */
  command: string[];
  folder: string;
  /** Further directives, without the scheduler's prefix. */
  directives: string[];
}

/** Directives have no quoting that all four schedulers share, so their values are kept plain. */
function checkValues(job: BatchJob): void {
  const values = {
    '--name': job.name,
    '--queue': job.queue,
    '--account': job.account,
    '--pe': job.parallelEnvironment,
  };
  for (const [flag, value] of Object.entries(values)) {
    if (value === undefined || /^\w[\w.,@:+/*-]*$/.test(value)) continue;
    throw new RankwiseError('usage', `${flag} ${shown(value)} must be one word of letters, digits and . _ -`);
  }
  const broken = job.directives.find((directive) => /[\r\n]/.test(directive));
  if (broken) throw new RankwiseError('usage', `--directive ${shown(broken)} must be one line. Repeat the flag.`);
}

/** Runs the command so that a warning of the time limit stops it with a checkpoint, then requeues the job. */
function requeueingLines(scheduler: Scheduler, job: BatchJob, warningSeconds: number): string[] {
  const keepsTime = scheduler.warningSignal === undefined;
  if (keepsTime && job.seconds === undefined) {
    throw new RankwiseError('usage', `--requeue needs --time on ${scheduler.title}, to know when to save.`);
  }
  if (job.seconds !== undefined && job.seconds <= warningSeconds) {
    throw new RankwiseError('usage', `--time must be longer than the ${warningSeconds} s of --save-time.`);
  }
  const timer = `(sleep ${(job.seconds ?? 0) - warningSeconds} && kill -USR1 $$) >/dev/null 2>&1 &`;
  return [
    `${shellCommand(job.command)} &`,
    'launcher=$!',
    '# Shortly before the time limit the job saves, stops and goes back in the queue.',
    `trap 'warned=yes; kill -TERM $launcher' ${scheduler.warningSignal ?? 'USR1'}`,
    `trap 'kill -TERM $launcher' TERM`,
    ...(keepsTime ? [timer, 'timer=$!'] : []),
    '# A signal ends `wait` early, and the launcher is then still saving.',
    'while wait $launcher; status=$?; kill -0 $launcher 2>/dev/null; do :; done',
    ...(keepsTime ? ['kill $timer 2>/dev/null'] : []),
    `if [ "$warned" = yes ] && [ $status -ne 0 ]; then`,
    `  ${scheduler.requeueCommand}`,
    'fi',
    'exit $status',
  ];
}

export function batchScript(scheduler: Scheduler, job: BatchJob, env: NodeJS.ProcessEnv = process.env): string {
  checkValues(job);
  const directives = [...scheduler.directives(job, env), ...job.directives];
  const body =
    job.warningSeconds === undefined
      ? [`exec ${shellCommand(job.command)}`]
      : requeueingLines(scheduler, job, job.warningSeconds);
  const lines = [
    '#!/bin/sh',
    ...directives.map((directive) => `${scheduler.directivePrefix} ${directive}`),
    '',
    `cd ${shellWord(job.folder)} || exit 1`,
    ...body,
  ];
  return `${lines.join('\n')}\n`;
}
