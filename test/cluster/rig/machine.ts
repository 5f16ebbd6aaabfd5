import { type ChildProcessWithoutNullStreams, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { promisify } from 'node:util';
import { Run } from './run.ts';

/** Not our own PATH: npm puts an unrelated `nft` on that. */
export const SYSTEM_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

/** A process on a machine, by the id that it has outside. */
export interface Process {
  pid: number;
  command: string;
  environment: string[];
}

/**
 * A host made of namespaces: its own network, name, mounts and processes. Its first process reads a pipe from
 * ours, so that the machine and all on it vanish when we do, however we end.
 */
export class Machine {
  private constructor(
    readonly name: string,
    /** The id, outside, of its first process. */
    readonly pid: number,
    private readonly holder: ChildProcessWithoutNullStreams,
    private readonly pidNamespace = readlinkSync(`/proc/${pid}/ns/pid`),
  ) {}

  static async boot(name: string): Promise<Machine> {
    const init = `echo ${name} >/proc/sys/kernel/hostname && ip link set lo up && echo up && cat; exit`;
    const namespaces = ['--net', '--uts', '--mount', '--pid', '--mount-proc', '--fork', '--kill-child'];
    const holder = spawn('unshare', [...namespaces, 'sh', '-c', init]);
    const [first] = await Promise.race([once(holder.stdout, 'data'), once(holder, 'exit')]);
    if (!String(first).startsWith('up')) throw new Error('Cannot make namespaces. The cluster tests need root.');
    const { stdout } = await promisify(execFile)('pgrep', ['-P', String(holder.pid)]);
    return new Machine(name, Number(stdout), holder);
  }

  get isUp(): boolean {
    return this.holder.exitCode === null && this.holder.signalCode === null;
  }

  /** Starts `command` here. */
  start(command: string[], options: { cwd?: string; env?: NodeJS.ProcessEnv } = {}): Run {
    const enter = ['--target', String(this.pid), '--net', '--uts', '--mount', '--pid'];
    // The shell stays as the parent, to turn a fatal signal into the usual status.
    const inFolder = ['sh', '-c', 'cd "$0" && "$@"; exit $?', options.cwd ?? '/', ...command];
    return new Run(spawn('nsenter', [...enter, ...inFolder], { env: options.env ?? { PATH: SYSTEM_PATH } }));
  }

  /** Runs a shell script here, which must succeed. */
  async shell(script: string, env?: NodeJS.ProcessEnv): Promise<string> {
    const { status, stdout, stderr } = await this.start(['sh', '-ec', script], { env }).finished;
    if (status !== 0) throw new Error(`On ${this.name}: ${script}\n${stderr}`);
    return stdout;
  }

  processes(): Process[] {
    return readdirSync('/proc').flatMap((entry) => {
      try {
        if (!/^\d+$/.test(entry) || readlinkSync(`/proc/${entry}/ns/pid`) !== this.pidNamespace) return [];
        const [words, environment] = ['cmdline', 'environ'].map((file) =>
          readFileSync(`/proc/${entry}/${file}`, 'utf8'),
        );
        const command = words.replaceAll('\0', ' ').trim();
        return command === '' ? [] : [{ pid: Number(entry), command, environment: environment.split('\0') }];
      } catch {
        // It has ended since the listing.
        return [];
      }
    });
  }

  async powerOff(): Promise<void> {
    if (!this.isUp) return;
    process.kill(this.pid, 'SIGKILL');
    await once(this.holder, 'exit');
  }
}
