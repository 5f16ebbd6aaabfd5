// The differential campaign: seeded, awkward problems, each fitted on 1, 2 and 5 ranks and compared with an
// independent solver. A method's part is NAME.ts in this folder, whose default export is a Subject.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { FitStatus } from '../../src/algorithms/fit-controls.ts';
import type { Communicator } from '../../src/communicator.ts';
import { RankwiseError } from '../../src/errors.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';

const RANK_COUNTS = [1, 2, 5];
/** The reference solver starts once for this many problems. */
const BATCH = 50;

export interface Problem {
  /** What makes it awkward, such as `outlier` or `rare level`. */
  traits: string[];
  /** Written into the problem's folder, beside a `problem.json` that holds every other field. */
  files: Record<string, string | Uint8Array>;
}

export interface Subject<P extends Problem = Problem, Result extends FitStatus = FitStatus, Reference = unknown> {
  generate(seed: number): P;
  /** A command. It is given the problems' folders, and writes a `reference.json` into each. */
  reference: string[];
  /** Runs on every rank. Rank 0's result is compared. */
  fit(comm: Communicator, folder: string, problem: P): Promise<Result>;
  /** Says how a converged fit differs from the reference, if it does. */
  compare(result: Result, reference: Reference, problem: P): string | undefined;
  /** Whether this error is the right answer to the problem. By default none is. */
  expectsError?(error: RankwiseError, reference: Reference, problem: P): boolean;
}

export interface Verdict {
  seed: number;
  traits: string[];
  outcome: 'agreed' | 'refused rightly' | 'not converged' | 'wrong';
  /** The warning or the difference. */
  detail?: string;
}

type Finding = Pick<Verdict, 'outcome' | 'detail'>;

/** Figures in a message may differ in their last digits between numbers of ranks. */
function wordsOf(messages: string[]): string {
  return messages.join(' | ').replace(/-?\d[\d,]*(\.\d+)?(e[+-]?\d+)?/g, '#');
}

async function judge(subject: Subject, folder: string, problem: Problem): Promise<Finding> {
  const path = join(folder, 'reference.json');
  if (!existsSync(path)) return { outcome: 'wrong', detail: 'the reference solver wrote no answer' };
  const reference = JSON.parse(readFileSync(path, 'utf8'));
  const messages = new Map<string, number>();
  let finding: Finding = { outcome: 'agreed' };
  for (const size of RANK_COUNTS) {
    const wrong = (detail: string): Finding => ({ outcome: 'wrong', detail: `on ${size} ranks, ${detail}` });
    try {
      const [result] = await runInProcess(size, (comm) => subject.fit(comm, folder, problem));
      if (!result.converged) {
        if (result.warnings.length === 0) return wrong('it did not converge, and gave no warning');
        finding = { outcome: 'not converged', detail: `on ${size} ranks: ${result.warnings.join(' | ')}` };
        continue;
      }
      const difference = subject.compare(result, reference, problem);
      if (difference !== undefined) return wrong(difference);
      messages.set(wordsOf(result.warnings), size);
    } catch (error) {
      const isExpected = error instanceof RankwiseError && subject.expectsError?.(error, reference, problem);
      if (!isExpected) return wrong((error as Error).stack ?? String(error));
      messages.set(wordsOf([error.message]), size);
      finding = { outcome: 'refused rightly', detail: error.message };
    }
  }
  if (messages.size <= 1) return finding;
  const each = [...messages].map(([words, size]) => `${size} ranks: ${words || 'none'}`);
  return { outcome: 'wrong', detail: `the messages depend on the number of ranks; ${each.join('; ')}` };
}

function writeProblem(folder: string, { files, ...fields }: Problem): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  writeFileSync(join(folder, 'problem.json'), JSON.stringify(fields));
}

/** With `keep`, the problems' folders are left there, each named by its seed. */
export async function* runCampaign(subject: Subject, seeds: number[], keep?: string): AsyncGenerator<Verdict> {
  for (let first = 0; first < seeds.length; first += BATCH) {
    const root = keep ?? mkdtempSync(join(tmpdir(), 'rankwise-differential-'));
    try {
      const batch = seeds
        .slice(first, first + BATCH)
        .map((seed) => ({ seed, folder: join(root, String(seed)), problem: subject.generate(seed) }));
      for (const { folder, problem } of batch) writeProblem(folder, problem);
      const [program, ...args] = subject.reference;
      await promisify(execFile)(program, [...args, ...batch.map(({ folder }) => folder)], {
        env: { ...process.env, OPENBLAS_NUM_THREADS: '1', OMP_NUM_THREADS: '1' },
        maxBuffer: 2 ** 28,
      });
      for (const { seed, folder, problem } of batch) {
        yield { seed, traits: problem.traits, ...(await judge(subject, folder, problem)) };
      }
    } finally {
      if (!keep) rmSync(root, { recursive: true, force: true });
    }
  }
}
