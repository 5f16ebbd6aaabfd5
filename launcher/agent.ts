// Looks after one host's ranks: starts them, passes on what they say and print, and ends them. It never
// computes, so it can always answer for ranks that are busy.
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packageRoot } from '../src/package-root.ts';
import type { Send } from '../src/runtime/control-channel.ts';
import type { Downward, Start, Upward } from '../src/runtime/control-messages.ts';
import { rankEnvironment } from './rank-environment.ts';
import { RankProcess } from './rank-process.ts';
import { type Reaper, startReaper } from './reaper.ts';
import { RUNTIME_LINK } from './script-bundle.ts';

/** Between TERM and KILL. */
const GRACE_MS = 2000;
/** A Unix socket's path holds about 100 bytes. */
const LONGEST_TMPDIR = 60;

function makeFolder(): string {
  try {
    if (Buffer.byteLength(tmpdir()) <= LONGEST_TMPDIR) return mkdtempSync(join(tmpdir(), 'rankwise-'));
  } catch {
    // Schedulers often pass on a TMPDIR that exists only on the submitting host.
  }
  return mkdtempSync('/tmp/rankwise-');
}

export class Agent {
  private readonly ranks = new Map<number, RankProcess>();
  private job: { start: Start; folder: string; reaper: Reaper } | undefined;
  private killing: NodeJS.Timeout | undefined;
  private ended = false;

  /** `stdin` says where rank 0's standard input comes from: this process's own, or `stdin` messages. */
  constructor(
    private readonly send: Send<Upward>,
    private readonly stdin: 'inherit' | 'pipe',
  ) {}

  receive(message: Downward, rank: number): void {
    if (this.ended) return;
    switch (message.kind) {
      case 'start':
        this.start(message);
        break;
      case 'script':
        this.welcome(message.bundle);
        break;
      case 'stdin':
        if (message.data.length > 0) this.ranks.get(0)?.child.stdin?.write(message.data);
        else this.ranks.get(0)?.child.stdin?.end();
        break;
      case 'throttle':
        for (const rank of this.ranks.values()) rank.throttle(message.paused);
        break;
      case 'stop':
        this.stop();
        break;
      default:
        this.ranks.get(rank)?.send(message);
    }
  }

  /** Ends every rank. The `ended` message follows. */
  stop(): void {
    if (this.ranks.size === 0) {
      this.end();
      return;
    }
    for (const rank of this.ranks.values()) {
      rank.signal('SIGTERM');
      rank.signal('SIGCONT');
    }
    this.killing ??= setTimeout(() => {
      for (const rank of this.ranks.values()) rank.signal('SIGKILL');
    }, GRACE_MS);
  }

  private start(start: Start): void {
    const folder = makeFolder();
    this.job = { start, folder, reaper: startReaper(folder) };
    const argv = [process.execPath, join(packageRoot, 'dist', `${start.program}.js`), ...start.args];
    for (const rank of start.ranks) {
      const env = rankEnvironment(rank, start.setup.hosts.length, start.env);
      const stdin = rank === 0 && start.scripted ? this.stdin : 'ignore';
      this.ranks.set(
        rank,
        new RankProcess(rank, { argv, cwd: start.cwd, env, stdin }, (message) => this.relay(message, rank)),
      );
      this.updateReaper();
    }
    if (!start.scripted) this.welcome('');
  }

  private welcome(bundle: string): void {
    if (!this.job) return;
    const { start, folder } = this.job;
    const bundlePath = bundle && join(folder, 'script.mjs');
    if (bundlePath) {
      symlinkSync(join(packageRoot, 'dist'), join(folder, RUNTIME_LINK));
      writeFileSync(bundlePath, bundle);
    }
    for (const rank of this.ranks.values()) rank.send({ kind: 'welcome', setup: start.setup, folder, bundlePath });
  }

  private relay(message: Upward, rank: number): void {
    this.send(message, rank);
    if (message.kind !== 'exited') return;
    this.ranks.delete(rank);
    this.updateReaper();
    if (this.ranks.size === 0) this.end();
  }

  private updateReaper(): void {
    this.job?.reaper.watch([...this.ranks.values()].flatMap(({ child }) => child.pid ?? []));
  }

  private end(): void {
    if (this.ended) return;
    this.ended = true;
    clearTimeout(this.killing);
    if (this.job) rmSync(this.job.folder, { recursive: true, force: true });
    this.job?.reaper.dismiss();
    this.send({ kind: 'ended' });
  }
}
