// Runs jobs with checkpoints on real SSH hosts, hits each with a fault at a random moment, and runs it again, on
// other numbers of ranks and by either transport, until it has its answer. The seed fixes the faults, their targets and their delays.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { decodeCheckpoint } from '../../../src/checkpoint/checkpoint-file.ts';
import { LAUNCHED_TRANSPORTS } from '../../../src/comm/transport/table.ts';
import { deriveSeed, uniformAt } from '../../../src/linalg/random.ts';
import { leftovers, pidsOf } from '../rig/checks.ts';
import { Cluster } from '../rig/cluster.ts';
import { type Run, until } from '../rig/run.ts';
import { FAULTS, type Fault, type Target } from './faults.ts';
import { prepareWorkloads, type Workload } from './workloads.ts';

const HOSTS = ['a', 'b', 'c'];
/** A job that outlasts its fault by this much, beyond the time for its work, is hanging. */
const HANG_SECONDS = 90;

/** What came of one fault. */
export interface Trial {
  fault: string;
  workload: string;
  transport: string;
  result: 'finished' | 'recovered' | 'ended';
  /** For a job that ended: from the fault until none of its processes was left. */
  secondsToEnd?: number;
}

export interface Findings {
  trials: Trial[];
  answersChecked: number;
  checkpointsChecked: number;
  /** Hangs, orphans, wrong answers, unreadable checkpoints and unexplained failures. */
  violations: string[];
}

interface Injection {
  fault: Fault;
  at: number;
  /** Whether the ranks had started, and restarts were allowed. */
  mustRecover: boolean;
}

/** One cluster, which takes one fault after another. */
class Lane {
  private draws = 0;
  /** How many answers have been reached. Until the next, every job resumes from one folder. */
  private answers = 0;
  private transport = LAUNCHED_TRANSPORTS[0];
  private readonly cleanSeconds = new Map<Workload, number>();

  constructor(
    private readonly cluster: Cluster,
    private readonly workloads: Workload[],
    private readonly seed: number,
    private readonly findings: Findings,
  ) {}

  private draw(): number {
    return uniformAt(this.seed, this.draws++);
  }

  private get workload(): Workload {
    return this.workloads[this.answers % this.workloads.length];
  }

  private get folder(): string {
    return join(this.cluster.work, `state-${this.answers}`);
  }

  private start(restarts: number): Run {
    const hosts = HOSTS.map((host) => `${host}:${this.draw() < 0.5 ? 2 : 1}`).join();
    const flags = [
      '-H',
      hosts,
      '--checkpoint',
      this.folder,
      '--checkpoint-every',
      '0.05',
      '--transport',
      this.transport,
    ];
    return this.cluster.rankwise(this.workload.command([...flags, '--max-restarts', `${restarts}`]));
  }

  /** Runs the present job to its answer with no fault. */
  async finish(): Promise<void> {
    const { workload } = this;
    const start = Date.now();
    await this.judge(this.start(0));
    if (!this.cleanSeconds.has(workload)) this.cleanSeconds.set(workload, (Date.now() - start) / 1000);
  }

  /** Starts jobs until one lives long enough to take `fault`. */
  async tryFault(fault: Fault, turn: number, transport: string): Promise<Trial> {
    this.transport = transport;
    this.draws = 1000 * (turn + 1);
    for (let reach = 0.9; ; reach /= 2) {
      const { cluster, workload } = this;
      const restarts = this.draw() < 0.5 ? 2 : 0;
      const job = this.start(restarts);
      const first = Math.floor(this.draw() * HOSTS.length);
      const target: Target = {
        cluster,
        host: HOSTS[first],
        other: HOSTS[(first + 1) % HOSTS.length],
        draw: this.draw(),
      };
      await Promise.race([job.finished, sleep(1000 * reach * this.draw() * (this.cleanSeconds.get(workload) ?? 0))]);
      let injection: Injection | undefined;
      while (!injection && !job.isOver) {
        const mustRecover = restarts > 0 && pidsOf(cluster, 'rank').length > 0;
        if (await fault.inject(target)) injection = { fault, at: Date.now(), mustRecover };
        else await sleep(50);
      }
      const result = await this.judge(job, injection);
      if (!injection) continue;
      const secondsToEnd = result === 'ended' ? (Date.now() - injection.at) / 1000 : undefined;
      await fault.undo?.(target);
      // A fault that came as the job was exiting hit nothing, and does not count.
      if (result === 'finished' && fault.effect !== 'harmless') continue;
      return { fault: fault.name, workload: workload.name, transport, result, secondsToEnd };
    }
  }

  private async judge(job: Run, injection?: Injection): Promise<Trial['result']> {
    const { cluster, workload, findings } = this;
    const violate = (what: string): void => {
      findings.violations.push(
        `${what}: ${workload.name}, ${this.transport}, ${injection?.fault.name ?? 'no fault'}\n${job.stdout}${job.stderr}`,
      );
    };
    const maxSeconds = HANG_SECONDS + 3 * (this.cleanSeconds.get(workload) ?? HANG_SECONDS);
    await until('the job', () => job.isOver, maxSeconds).catch(() => violate('hang'));
    const orphans = await leftovers(cluster);
    if (orphans.length > 0) violate(`orphans (${orphans.join('; ')})`);
    for (const { pid } of cluster.jobProcesses()) process.kill(pid, 'SIGKILL');
    const { status, stdout, stderr } = await job.finished;

    const saved = existsSync(this.folder) ? readdirSync(this.folder) : [];
    for (const name of saved.filter((each) => each.endsWith('.rankwise'))) {
      findings.checkpointsChecked++;
      if (decodeCheckpoint(readFileSync(join(this.folder, name))).kind !== 'whole') violate('unreadable checkpoint');
    }
    const effect = injection?.fault.effect ?? 'harmless';
    const restarted = stderr.includes('restarting');
    if (effect === 'harmless' && (status !== 0 || restarted)) violate('failure with no cause');
    if (effect === 'loss' && status !== 0) {
      if (injection?.mustRecover) violate('no recovery');
      if (!/^rankwise: .*\b[abc]\b.*\n$/m.test(stderr.split(/(?<=\n)/).at(-1) ?? ''))
        violate('no message that names a host');
    }
    if (status !== 0) return 'ended';
    findings.answersChecked++;
    if (!workload.isRight(stdout)) violate('wrong answer');
    this.answers++;
    return restarted ? 'recovered' : 'finished';
  }
}

export interface CampaignOptions {
  faults: number;
  seed: number;
  /** How many clusters work at once. Much of a trial is spent waiting on a silent link. */
  lanes: number;
  /** No fault is started after this long. */
  minutes?: number;
  /** They take turns. By default, all. */
  transports?: readonly string[];
  onTrial?(trial: Trial, findings: Findings): void;
}

export async function runCampaign(options: CampaignOptions): Promise<Findings> {
  const { faults, seed, lanes, minutes, transports = LAUNCHED_TRANSPORTS, onTrial } = options;
  const findings: Findings = { trials: [], answersChecked: 0, checkpointsChecked: 0, violations: [] };
  const deadline = Date.now() + 60_000 * (minutes ?? Number.POSITIVE_INFINITY);
  const runLane = async (index: number): Promise<void> => {
    const cluster = await Cluster.start(HOSTS.map((name) => ({ name, unshared: name === 'c' })));
    try {
      const workloads = await prepareWorkloads(cluster);
      const lane = new Lane(cluster, workloads, deriveSeed(seed, index), findings);
      // A clean run of each shows how long it takes, and so when the faults may fall.
      for (const _ of workloads) await lane.finish();
      for (let turn = index; turn < faults && Date.now() < deadline; turn += lanes) {
        // Every kind comes once in each round, and the rounds are shifted so that lanes share the slow kinds.
        const kind = (turn + Math.floor(turn / FAULTS.length) + seed) % FAULTS.length;
        // A kind meets the next transport in the next round.
        const transport = transports[(kind + Math.floor(turn / FAULTS.length)) % transports.length];
        const trial = await lane.tryFault(FAULTS[kind], turn, transport);
        findings.trials.push(trial);
        onTrial?.(trial, findings);
      }
      await lane.finish();
    } finally {
      await cluster.stop();
    }
  };
  await Promise.all(Array.from({ length: lanes }, (_, index) => runLane(index)));
  return findings;
}
