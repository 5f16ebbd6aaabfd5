// Hydra names a job in no variable. It gives each process a socket instead, on which PMI-1, a protocol of one line
// for each request and reply, tells the name of the job's key-value store.
import { readSync, writeSync } from 'node:fs';

function request(socket: number, line: string): string {
  writeSync(socket, `${line}\n`);
  const buffer = Buffer.alloc(1024);
  let reply = '';
  while (!reply.endsWith('\n')) {
    const length = readSync(socket, buffer);
    if (length === 0) throw new Error('the socket closed');
    reply += buffer.toString('latin1', 0, length);
  }
  return reply;
}

/** Undefined if this process has no such socket, as when a wrapper has closed it. */
export function pmiJobName({ PMI_FD }: NodeJS.ProcessEnv): string | undefined {
  try {
    const socket = Number(PMI_FD);
    request(socket, 'cmd=init pmi_version=1 pmi_subversion=1');
    const name = /\bkvsname=(\S+)/.exec(request(socket, 'cmd=get_my_kvsname'))?.[1];
    // Hydra takes an exit without this for a crash.
    request(socket, 'cmd=finalize');
    return name;
  } catch {
    return undefined;
  }
}
