import type { Host } from '../hosts/host.ts';
import { shellWord } from '../shell.ts';

const MIN_CONNECT_SECONDS = 15;
/** ssh gives up this much sooner than the launcher would, since it can say why. */
const CONNECT_MARGIN_SECONDS = 5;

/** The words that, put before a command, run it on `host` with the user's own ssh and its configuration. */
export function sshStarter(host: Host, timeoutSeconds: number): string[] {
  const connectSeconds = Math.max(MIN_CONNECT_SECONDS, Math.ceil(timeoutSeconds - CONNECT_MARGIN_SECONDS));
  return [
    ...['ssh', '-T', '-x'],
    // Nobody could answer the prompts of many hosts at once, so a question is a failure.
    ...['-o', 'BatchMode=yes', '-o', `ConnectTimeout=${connectSeconds}`],
    // With these, an ssh whose launcher and link are both gone still ends.
    ...['-o', 'ServerAliveInterval=5', '-o', 'ServerAliveCountMax=3'],
    // Forwarded ports are for the user's own session, which may hold them now.
    ...['-o', 'ClearAllForwardings=yes'],
    // A shared connection is still used. Were this ssh to become one, the job's end would cut the user's sessions.
    ...['-o', 'ControlMaster=no'],
    ...(host.port === undefined ? [] : ['-p', String(host.port)]),
    ...(host.user === undefined ? [] : ['-l', host.user]),
    ...['--', host.name],
  ];
}

/** The starter for another try, if what ssh complained of may pass. */
export function sshRetry(starter: string[], stderr: string): string[] | undefined {
  // This is not given from the start, since OpenSSH before 7.6 refuses the option.
  if (/command-line and remote command/.test(stderr)) return starter.toSpliced(1, 0, '-o', 'RemoteCommand=none');
  // A busy sshd, typically on a jump host, drops some of the connections that arrive together.
  const wasDropped = /(kex|ssh)_exchange_identification|Connection (closed|reset) by \S+ port/.test(stderr);
  const hasReason = /denied|Host key|resolve|open failed|connect to host/.test(stderr);
  return wasDropped && !hasReason ? starter : undefined;
}

/** How to mend what ssh complained of. */
export function sshAdvice(host: Host, stderr: string): string {
  const port = host.port === undefined ? '' : `-p ${host.port} `;
  const target = `${port}${host.user === undefined ? '' : `${host.user}@`}${host.name}`;
  // Keys are kept under the name that ssh_config leads to, and with any unusual port.
  const [, keyName = host.name] = /host key for (\S+) has changed/i.exec(stderr) ?? [];
  const advice: [RegExp, string][] = [
    [
      /IDENTIFICATION HAS CHANGED/,
      `Its host key has changed. If you know why, run: ssh-keygen -R ${shellWord(keyName)}`,
    ],
    [/Host key verification failed/, `Its host key is unknown. Check and accept it once, by running: ssh ${target}`],
    [
      /Permission denied|Too many authentication/,
      `It needs a key that works with no prompt. Load yours with ssh-add, or install it with: ssh-copy-id ${target}`,
    ],
    [
      /open failed/,
      'The jump host cannot reach it. Check its name and port, and that the jump host allows forwarding.',
    ],
    [/Could not resolve/, 'Check the spelling of its name, or list it by its address.'],
    [/Connection refused/, 'No sshd listens on that port. Start it, or add port=P to the line in the hostfile.'],
    [/timed out|No route|unreachable/, 'The host is down, or a firewall is in the way.'],
  ];
  return advice.find(([pattern]) => pattern.test(stderr))?.[1] ?? `Check that this works: ssh ${target} true`;
}
