// Looks after one host's ranks: starts them, passes on what they say and print, and ends them. It never
// computes, so it can always answer for ranks that are busy.

import { rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Send } from '../../src/runtime/control-channel.ts';
import type { Downward, Question, Start, Upward } from '../../src/runtime/control-messages.ts';
import { usableCores } from '../hosts/cores.ts';
import { ensurePrivateFolder, makeTemporaryFolder } from '../private-folder.ts';
import { discardEarlyRanks } from './early-ranks.ts';
import { rankCommands } from './rank-command.ts';
import { launchFailure, RankProcess } from './rank-process.ts';
import { type Reaper, startReaper } from './reaper.ts';

/** Between TERM and KILL. */
const GRACE_MS = 2000;

/** All but the messages that only the agent of a cluster's host gets. */
export type RankWork = Exclude<Downward, Question | { kind: 'heartbeat' }>;

export class Agent {
  private readonly ranks = new Map<number, RankProcess>();
  private job: { start: Start; folder: string; folders: string[]; reaper: Reaper } | undefined;
  private killing: NodeJS.Timeout | undefined;
  private ended = false;

  /** `stdin` says where rank 0's standard input comes from: this process's own, or `stdin` messages. */
  constructor(
    private readonly send: Send<Upward>,
    private readonly stdin: 'inherit' | 'pipe',
  ) {}

  receive(message: RankWork, rank: number): void {
    if (this.ended) return;
    switch (message.kind) {
      case 'start':
        this.attempt(() => this.start(message));
        break;
      case 'script':
        this.attempt(() => this.welcome(message.bundle));
        break;
      case 'stdin':
        this.feed(message.data);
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
      rank.signal(this.job?.start.savesOnTerminate ? 'SIGHUP' : 'SIGTERM');
      rank.signal('SIGCONT');
    }
    this.killing ??= setTimeout(() => {
      for (const rank of this.ranks.values()) rank.signal('SIGKILL');
    }, GRACE_MS);
  }

  /** A full disk or a missing folder fails the job, and not the agent. */
  private attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      this.send(launchFailure(`cannot start on ${hostname()}: ${(error as Error).message}`));
    }
  }

  /** Once rank 0 has closed its input, the launcher is not asked for more. */
  private feed(data: Uint8Array): void {
    const stdin = this.ranks.get(0)?.child.stdin;
    if (data.length === 0) stdin?.end();
    else stdin?.write(data, (error) => error || this.send({ kind: 'stdinTaken' }));
  }

  private start(start: Start): void {
    const commands = rankCommands(start, start.setup.hosts.length, this.stdin);
    // The ranks go first, being slow to start. Until their welcome they need no reaper: they end if their pipes close.
    for (const [index, rank] of start.ranks.entries())
      this.ranks.set(rank, new RankProcess(rank, commands[index], (message) => this.relay(message, rank)));
    discardEarlyRanks();
    const folder = makeTemporaryFolder();
    const folders = start.socketFolder ? [folder, ensurePrivateFolder(start.socketFolder)] : [folder];
    this.job = { start, folder, folders, reaper: startReaper(folders) };
    this.updateReaper();
    if (!start.scripted) this.welcome('');
  }

  private welcome(bundle: string): void {
    if (!this.job) return;
    const { start, folder } = this.job;
    const bundlePath = bundle && join(folder, 'script.mjs');
    if (bundlePath) writeFileSync(bundlePath, bundle);
    const hasOwnCore = start.ranks.length <= usableCores();
    const welcome = { setup: start.setup, folder: start.socketFolder || folder, bundlePath, hasOwnCore };
    for (const rank of this.ranks.values()) rank.send({ kind: 'welcome', ...welcome });
  }

  private relay(message: Upward, rank: number): void {
    // An invitation between two ranks of this agent need not travel to the launcher and back.
    if (message.kind === 'invite' && message.port === 0 && this.ranks.has(message.receiver)) {
      const { receiver, transport, detail } = message;
      this.ranks.get(receiver)?.send({ kind: 'dial', sender: rank, address: '', transport, detail });
      return;
    }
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
    for (const folder of this.job?.folders ?? []) rmSync(folder, { recursive: true, force: true });
    this.job?.reaper.dismiss();
    this.send({ kind: 'ended' });
  }
}
