import type { Host } from '../hosts/host.ts';

/** The words that, put before a command, run it on `host` with the user's own ssh and its configuration. */
export function sshStarter(host: Host): string[] {
  return [
    ...['ssh', '-T', '-x'],
    // Nobody could answer the prompts of many hosts at once, so a question is a failure.
    ...['-o', 'BatchMode=yes', '-o', 'ConnectTimeout=15'],
    // With these, an ssh whose launcher and link are both gone still ends.
    ...['-o', 'ServerAliveInterval=5', '-o', 'ServerAliveCountMax=3'],
    ...(host.port === undefined ? [] : ['-p', String(host.port)]),
    ...(host.user === undefined ? [] : ['-l', host.user]),
    ...['--', host.name],
  ];
}

/** A busy sshd, typically on a jump host, drops some of the connections that arrive together. */
export function wasTurnedAway(complaint: string): boolean {
  return /(kex|ssh)_exchange_identification/.test(complaint) && !/Permission denied|Host key|resolve/.test(complaint);
}

/** How to mend what ssh complained of. */
export function sshAdvice(host: Host, complaint: string): string {
  const port = host.port === undefined ? '' : `-p ${host.port} `;
  const target = `${port}${host.user === undefined ? '' : `${host.user}@`}${host.name}`;
  const advice: [RegExp, string][] = [
    [/IDENTIFICATION HAS CHANGED/, `Its host key has changed. If you know why, run: ssh-keygen -R ${host.name}`],
    [/Host key verification failed/, `Its host key is unknown. Check and accept it once, by running: ssh ${target}`],
    [
      /Permission denied|Too many authentication/,
      `It needs a key that works with no prompt. Load yours with ssh-add, or install it with: ssh-copy-id ${target}`,
    ],
    [/Could not resolve/, 'Check the spelling of its name, or list it by its address.'],
    [/Connection refused/, 'No sshd listens on that port. Start it, or add port=P to the line in the hostfile.'],
    [/timed out|No route|unreachable/, 'The host is down, or a firewall is in the way.'],
  ];
  return advice.find(([pattern]) => pattern.test(complaint))?.[1] ?? `Check that this works: ssh ${target} true`;
}
