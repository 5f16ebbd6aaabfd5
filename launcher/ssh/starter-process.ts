import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';

const KEPT_CHARACTERS = 4000;
/** Through a jump host, three lines of ssh's follow the one with the cause. */
const SHOWN_LINES = 4;
const KILL_AFTER_MS = 3000;

/** The local ssh, srun or the like through which an agent runs on another host. */
export class StarterProcess {
  readonly child: ChildProcessWithoutNullStreams;
  /** Resolves, when the process has ended, to a few words on how. */
  readonly ended: Promise<string>;
  /** The end of what it and the agent have written to standard error. */
  stderr = '';

  constructor(command: string[]) {
    // In a session of its own it has no terminal to prompt on, and Ctrl-C reaches the launcher alone.
    const env = { ...process.env, SSH_ASKPASS_REQUIRE: 'never' };
    this.child = spawn(command[0], command.slice(1), { detached: true, env });
    // Writing to a process that has ended fails, and `ended` tells of that.
    this.child.stdin.on('error', () => {});
    this.child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.stderr = (this.stderr + text).slice(-KEPT_CHARACTERS);
    });
    this.ended = new Promise((resolve) => {
      this.child.on('error', () => resolve(`${command[0]} is not on the PATH`));
      this.child.on('exit', (status, signal) => {
        const finish = (): void => resolve(signal ? `it was ended by ${signal}` : `it exited with status ${status}`);
        // More of its standard error may be on the way, but a shared SSH connection keeps the pipe open long after.
        if (this.child.stderr.readableEnded) finish();
        this.child.stderr.on('end', finish);
        setTimeout(finish, 200);
      });
    });
  }

  /** The last lines of its stderr, as one line that is safe to print. */
  stderrTail(): string {
    const lines = this.stderr.split(/[\r\n]+/).filter((line) => /\w/.test(line));
    return lines
      .slice(-SHOWN_LINES)
      .join(' / ')
      .replace(/\p{Cc}/gu, ' ')
      .replace(/\.$/, '');
  }

  /** Gives the process `graceMs` to end by itself, then ends it. */
  async stop(graceMs: number): Promise<void> {
    this.child.stdin.end();
    this.child.stdout.resume();
    const timers = [
      setTimeout(() => this.child.kill('SIGTERM'), graceMs),
      setTimeout(() => this.child.kill('SIGKILL'), graceMs + KILL_AFTER_MS),
    ];
    await this.ended;
    for (const timer of timers) clearTimeout(timer);
    for (const stream of [this.child.stdin, this.child.stdout, this.child.stderr]) stream.destroy();
  }
}
