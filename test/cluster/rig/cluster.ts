// Real sshd hosts on a network of their own. The launcher runs on `head`, which is a machine of that
// network too, so that no address that anything tries can lead elsewhere.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packageRoot } from '../../../src/package-root.ts';
import { Machine, type Process, SYSTEM_PATH } from './machine.ts';
import type { Run } from './run.ts';

export interface HostPlan {
  name: string;
  /** Hides this project and the work folder from the host. */
  unshared?: boolean;
  /** A shell script that runs on the host before its sshd starts. HOME is the host's own. */
  setup?: string;
}

export const CLI = join(packageRoot, 'dist', 'cli.js');

export class Cluster {
  readonly folder = mkdtempSync(join(tmpdir(), 'rankwise-cluster-'));
  /** The folder in which commands start. Its name is one that a careless shell would mangle. */
  readonly work = join(this.folder, "it's $hared work");
  readonly env: NodeJS.ProcessEnv = {
    PATH: `${this.folder}/bin:${SYSTEM_PATH}`,
    HOME: this.home('head'),
    TMPDIR: this.folder,
  };
  private readonly machines = new Map<string, Machine>();
  private readonly names: string[];

  private constructor(private readonly plans: HostPlan[]) {
    this.names = ['head', ...plans.map((plan) => plan.name)];
  }

  static async start(plans: HostPlan[]): Promise<Cluster> {
    const cluster = new Cluster(plans);
    try {
      cluster.writeFiles();
      cluster.machines.set('switch', await Machine.boot('switch'));
      await cluster.on('switch').shell('ip link add lan type bridge; ip link set lan up');
      await Promise.all(cluster.names.map((name) => cluster.boot(name)));
      return cluster;
    } catch (error) {
      await cluster.stop();
      throw error;
    }
  }

  on(name: string): Machine {
    const machine = this.machines.get(name);
    if (!machine) throw new Error(`No machine is called ${name}.`);
    return machine;
  }

  address(name: string): string {
    return `10.77.0.${this.names.indexOf(name) + 1}`;
  }

  home(name: string): string {
    return join(this.folder, 'homes', name);
  }

  private writeFiles(): void {
    const { folder } = this;
    for (const each of [this.work, `${folder}/bin`, '/run/sshd', ...this.names.map((name) => this.home(name))]) {
      mkdirSync(each, { recursive: true });
    }
    for (const key of ['host-key', 'user-key']) {
      execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', join(folder, key)]);
    }
    writeFileSync(`${folder}/known-hosts`, `${this.names.join(',')} ${readFileSync(`${folder}/host-key.pub`)}`);
    // The default key exchange of newer versions costs a tenth of a second of CPU.
    const config = [`IdentityFile ${folder}/user-key`, `UserKnownHostsFile ${folder}/known-hosts`];
    writeFileSync(`${folder}/ssh-config`, `${config.join('\n')}\nKexAlgorithms curve25519-sha256\n`);
    const ssh = `echo "$*" >>${folder}/ssh.log\nexec /usr/bin/ssh -F ${folder}/ssh-config "$@"`;
    writeFileSync(`${folder}/bin/ssh`, `#!/bin/sh\n${ssh}\n`, { mode: 0o755 });
    writeFileSync(`${folder}/bin/rankwise`, `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n`, { mode: 0o755 });
    writeFileSync(`${folder}/resolv.conf`, 'nameserver 127.0.0.1\n');
  }

  /** Starts, or starts again, the machine `name`. */
  async boot(name: string): Promise<void> {
    const plan = this.plans.find((each) => each.name === name);
    const machine = await Machine.boot(name);
    this.machines.set(name, machine);
    // As on many real clusters, a host's own name means 127.0.1.1 to it, and only the head knows of the head.
    const others = this.names.slice(1).filter((other) => other !== name);
    const hosts = [
      '127.0.0.1 localhost',
      `127.0.1.1 ${name}`,
      ...others.map((each) => `${this.address(each)} ${each}`),
    ];
    writeFileSync(`${this.home(name)}/hosts`, `${hosts.join('\n')}\n`);
    const hardware = `02:00:00:00:00:${String(this.names.indexOf(name) + 1).padStart(2, '0')}`;
    await this.on('switch').shell(`ip link delete to-${name} 2>/dev/null || true`);
    const cable = `to-${name} netns ${this.on('switch').pid} type veth peer eth0 address ${hardware} netns ${machine.pid}`;
    execFileSync('ip', ['link', 'add', ...cable.split(' ')]);
    await this.on('switch').shell(`ip link set to-${name} master lan up`);
    await this.mendLink(name);
    const sshd = [
      `/usr/sbin/sshd -f /dev/null -h ${this.folder}/host-key -o AuthorizedKeysFile=${this.folder}/user-key.pub`,
      '-o StrictModes=no -o UsePAM=no -o PidFile=none -o MaxStartups=100 -o "SetEnv=HOME=$HOME TMPDIR=$TMPDIR"',
    ];
    const script = [
      'ip link add docker0 type veth peer container; ip address add 172.17.0.1/16 dev docker0',
      'ip link set docker0 up; ip link set container up',
      `ip address add ${this.address(name)}/24 dev eth0; ip link set eth0 up`,
      `mount --bind "$HOME/hosts" /etc/hosts; mount --bind ${this.folder}/resolv.conf /etc/resolv.conf`,
      plan?.unshared ? 'mount -t tmpfs none "$PROJECT"; mount -t tmpfs none "$WORK"' : '',
      plan?.setup ?? '',
      plan ? sshd.join(' ') : '',
      plan ? 'until ss -Hltn | grep -q :22; do sleep 0.05; done' : '',
    ];
    const env = {
      PATH: SYSTEM_PATH,
      HOME: this.home(name),
      TMPDIR: this.folder,
      PROJECT: packageRoot,
      WORK: this.work,
    };
    await machine.shell(script.join('\n'), env);
  }

  /** Starts `command` on the head, in the work folder. */
  run(command: string[], env: NodeJS.ProcessEnv = {}): Run {
    return this.on('head').start(command, { cwd: this.work, env: { ...this.env, ...env } });
  }

  rankwise(args: string[], env?: NodeJS.ProcessEnv): Run {
    return this.run([process.execPath, CLI, ...args], env);
  }

  /** The arguments of each ssh that the head has started. */
  sshCommands(): string[] {
    const log = join(this.folder, 'ssh.log');
    return existsSync(log) ? readFileSync(log, 'utf8').trim().split('\n') : [];
  }

  /** Silently drops what passes between `name` and `other`, or between `name` and everyone. */
  async cutLink(name: string, other?: string): Promise<void> {
    const rule = (from?: string, to?: string): string =>
      `${from ? `iifname to-${from}` : ''} ${to ? `oifname to-${to}` : ''} drop;`;
    const chain = `chain forward { type filter hook forward priority 0; ${rule(name, other)} ${rule(other, name)} }`;
    await this.on('switch').shell(`nft 'table bridge cut-${name} { ${chain}; }'`);
  }

  async mendLink(name: string): Promise<void> {
    await this.on('switch').shell(`nft add table bridge cut-${name}; nft delete table bridge cut-${name}`);
  }

  /** The launchers, agents, ranks and SSH clients on the machines `names`. */
  jobProcesses(names: string[] = this.names): Process[] {
    const isOurs = ({ command }: Process): boolean =>
      /^(rankwise|\S*node|\S*ssh|srun|sleep) /.test(command) && !command.startsWith('sleep infinity');
    return names.flatMap((name) => (this.on(name).isUp ? this.on(name).processes().filter(isOurs) : []));
  }

  async stop(): Promise<void> {
    await Promise.all([...this.machines.values()].map((machine) => machine.powerOff()));
    rmSync(this.folder, { recursive: true, force: true });
  }
}
