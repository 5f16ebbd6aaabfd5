import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Outcome {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** Polls until `condition` holds. */
export async function until(what: string, condition: () => unknown, seconds = 90): Promise<void> {
  const deadline = Date.now() + seconds * 1000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`Waited ${seconds} s for ${what}.`);
    await sleep(50);
  }
}

/** A command that is running, and what it has printed so far. */
export class Run {
  stdout = '';
  stderr = '';
  isOver = false;
  readonly finished: Promise<Outcome>;

  constructor(readonly child: ChildProcessWithoutNullStreams) {
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (text: string) => {
        this[name] += text;
      });
    }
    child.stdin.on('error', () => {});
    this.finished = new Promise((resolve) => {
      child.on('close', (status) => {
        this.isOver = true;
        resolve({ status, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  /** Waits until `text` has appeared `times` on standard output. */
  async printed(text: string, times = 1): Promise<void> {
    const seen = (): boolean => this.stdout.split(text).length > times;
    await until(`"${text}"`, () => seen() || this.isOver, 180);
    if (!seen()) throw new Error(`It ended without printing "${text}":\n${this.stdout}${this.stderr}`);
  }
}
