// Starts an agent on a host that has only a shell and Node. The two sides take turns over the starter's
// standard streams: the start script, the runtime's manifest, the runtime if the host lacks it, then "ready".
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { RankwiseError } from '../../src/errors.ts';
import { MARKER, readRuntime } from './runtime-files.ts';
import { runtimeSources } from './runtime-sources.ts';
import { MIN_NODE, startScript } from './start-script.ts';
import { StarterProcess } from './starter-process.ts';

/** What is sent to every host. */
export type Payload = ReturnType<typeof readRuntime> & { script: string; node?: string };

export interface Route {
  host: string;
  /** What starts the command, for messages: `ssh`, `srun`. */
  via: string;
  starter: string[];
  /** How long the host may take over each turn. */
  timeoutSeconds: number;
  advice(stderr: string): string;
  /** The starter for another try, if this failure may pass. */
  retry?(starter: string[], failure: string): string[] | undefined;
  /** Waits for this host's turn, where only a few logins may be pending. The result ends the turn. */
  beginLogin?(): Promise<() => void>;
}

const MAX_LINE_BYTES = 4096;
/** The time allowed for the runtime's journey assumes a link no slower than this. */
const MIN_BYTES_PER_SECOND = 20_000;

export function preparePayload(root: string, node: string | undefined): Payload {
  const loader = readFileSync(join(root, 'dist', 'loader.cjs'), 'utf8');
  return { ...readRuntime(root, runtimeSources(root)), script: startScript(loader, node), node };
}

/** Reads up to the next marked line and no further, passing over whatever a login script prints. */
function nextMarkedLine(stream: Readable): Promise<string> {
  return new Promise((resolve) => {
    let pending = Buffer.alloc(0);
    const onReadable = (): void => {
      for (let chunk = stream.read(); chunk !== null; chunk = stream.read()) {
        pending = Buffer.concat([pending.subarray(-MAX_LINE_BYTES), chunk]);
        const start = pending.indexOf(`\n${MARKER}`);
        const end = start < 0 ? -1 : pending.indexOf('\n', start + 1);
        if (end < 0) continue;
        stream.off('readable', onReadable);
        if (end + 1 < pending.length) stream.unshift(pending.subarray(end + 1));
        resolve(pending.toString('utf8', start + 1 + MARKER.length, end));
        return;
      }
    };
    stream.on('readable', onReadable);
  });
}

function withLength(bytes: Buffer): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32LE(bytes.length);
  return Buffer.concat([length, bytes]);
}

function missingNode(tooOld: string, node: string | undefined): string {
  const needed = `Node ${MIN_NODE.major}.${MIN_NODE.minor} or later`;
  if (tooOld) return `its Node is ${tooOld}, and Rankwise needs ${needed}. Name a newer one with --node PATH.`;
  if (node !== undefined) return `--node ${node} is not a Node that runs there. Give its path on that host.`;
  return `Node is neither on its PATH nor in the usual places. Install ${needed} there, or name it with --node PATH.`;
}

/** Resolves once the starter's standard streams are those of a running agent. */
export async function bootstrap(route: Route, payload: Payload, signal: AbortSignal): Promise<StarterProcess> {
  const endLogin = await route.beginLogin?.();
  if (signal.aborted) endLogin?.();
  signal.throwIfAborted();
  const starter = new StarterProcess([...route.starter, '/bin/sh']);
  const { stdin, stdout } = starter.child;
  const failure = (problem: string): RankwiseError =>
    new RankwiseError('launch', `cannot start on ${route.host}: ${problem}`);

  let giveUp = (_error: unknown): void => {};
  const givenUp = new Promise<never>((_, reject) => {
    giveUp = reject;
  });
  const onAbort = (): void => giveUp(signal.reason);
  signal.addEventListener('abort', onAbort);
  void starter.ended.then((how) => {
    giveUp(failure(`${route.via} failed (${starter.stderrTail() || how}). ${route.advice(starter.stderr)}`));
  });

  const exchange = async (message: Buffer | string): Promise<string> => {
    const seconds = route.timeoutSeconds + Math.floor(message.length / MIN_BYTES_PER_SECOND);
    const timer = setTimeout(() => {
      const said = starter.stderrTail() ? ` (${starter.stderrTail()})` : '';
      const wayOut = 'Look for a login script there that waits for input, or raise --start-timeout.';
      giveUp(failure(`no answer came through ${route.via} in ${seconds} s${said}. ${wayOut}`));
    }, seconds * 1000);
    stdin.write(message);
    return Promise.race([nextMarkedLine(stdout), givenUp]).finally(() => clearTimeout(timer));
  };

  try {
    let line = await exchange(payload.script).finally(endLogin);
    if (line === 'send-manifest') line = await exchange(withLength(Buffer.from(JSON.stringify(payload.manifest))));
    if (line === 'send-runtime') line = await exchange(withLength(payload.archive()));
    if (line === 'ready') return starter;
    const detail = line.slice(line.indexOf(' ') + 1);
    throw failure(line.startsWith('no-node') ? missingNode(detail, payload.node) : detail);
  } catch (error) {
    await starter.stop(0);
    throw error;
  } finally {
    signal.removeEventListener('abort', onAbort);
  }
}
