import { constants } from 'node:os';
import { RankwiseError } from '../../src/errors.ts';
import { shown } from '../../src/wording.ts';
import { shellCommand, shellWord } from '../shell.ts';
import type { Resources, Scheduler } from './scheduler.ts';

export interface BatchJob extends Resources {
  /** The program and its arguments. */
  command: string[];
  folder: string;
  /** Whether the command keeps checkpoints. */
  saves?: boolean;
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

/** What the command exits with when it has saved after SIGUSR2. */
const SAVED_STATUS = 128 + constants.signals.SIGUSR2;

/** Runs the command under the script's own shell, which warns it of the time limit and then may requeue the job. */
function supervisingLines({ warningSignal, requeueCommand }: Scheduler, job: BatchJob): string[] {
  const keepsTime = job.seconds !== undefined;
  const sleeping = `sleep ${(job.seconds ?? 0) - job.warningSeconds} & trap 'kill $!' TERM; wait $!`;
  const timer = `(trap '' USR1 USR2; ${sleeping} && kill -ALRM $$) >/dev/null 2>&1 &`;
  const warnings = ['ALRM', ...(warningSignal ? [warningSignal] : [])];
  const others = ['USR1', 'USR2', 'INT', 'TERM'].filter((signal) => !warnings.includes(signal));
  return [
    `${shellCommand(job.command)} &`,
    'launcher=$!',
    '# SIGUSR2, shortly before the time limit, makes the job save and stop.',
    `trap 'warned=yes; kill -USR2 $launcher' ${warnings.join(' ')}`,
    ...others.map((signal) => `trap 'kill -${signal} $launcher' ${signal}`),
    ...(keepsTime ? [timer, 'timer=$!'] : []),
    '# A signal ends `wait` early, and the launcher is then still saving.',
    'while wait $launcher; status=$?; kill -0 $launcher 2>/dev/null; do :; done',
    ...(keepsTime ? ['kill $timer 2>/dev/null'] : []),
    ...(job.requeue
      ? [`if [ "$warned" = yes ] && [ $status -eq ${SAVED_STATUS} ]; then`, `  ${requeueCommand}`, 'fi']
      : []),
    'exit $status',
  ];
}

function needsSupervising({ warningSignal, title }: Scheduler, job: BatchJob): boolean {
  if (job.requeue && warningSignal === undefined && job.seconds === undefined) {
    throw new RankwiseError('usage', `--requeue needs --time on ${title}, to know when to save.`);
  }
  if (job.saves && job.seconds !== undefined && job.seconds <= job.warningSeconds) {
    throw new RankwiseError('usage', `--time must be longer than the ${job.warningSeconds} s of --save-time.`);
  }
  return Boolean(job.requeue || (job.saves && warningSignal === undefined && job.seconds !== undefined));
}

export function batchScript(scheduler: Scheduler, job: BatchJob, env: NodeJS.ProcessEnv = process.env): string {
  checkValues(job);
  const directives = [...scheduler.directives(job, env), ...job.directives];
  const body = needsSupervising(scheduler, job)
    ? supervisingLines(scheduler, job)
    : [`exec ${shellCommand(job.command)}`];
  const lines = [
    '#!/bin/sh',
    ...directives.map((directive) => `${scheduler.directivePrefix} ${directive}`),
    '',
    `cd ${shellWord(job.folder)} || exit 1`,
    ...body,
  ];
  return `${lines.join('\n')}\n`;
}
