// Counts what a job sends, with the in-process harness.
import { bytesIn, type Envelope } from '../src/comm/envelope.ts';
import type { Communicator } from '../src/communicator.ts';
import { simulate } from '../src/runtime/in-process.ts';

export interface Traffic {
  /** The longest chain of messages of which each waits for the one before. */
  steps: number;
  /** From the rank that sends most. */
  messages: number;
  bytes: number;
}

/** Every message is held until all ranks are waiting, so each release is one step. */
export async function countTraffic(size: number, body: (comm: Communicator) => Promise<unknown>): Promise<Traffic> {
  const messages = new Array<number>(size).fill(0);
  const bytes = new Array<number>(size).fill(0);
  let steps = 0;
  let release: Promise<void> | undefined;
  const onMessage = (source: number, _dest: number, envelope: Envelope): Promise<void> => {
    messages[source]++;
    bytes[source] += bytesIn(envelope);
    release ??= new Promise<void>((resolve) => setImmediate(resolve)).then(() => {
      steps++;
      release = undefined;
    });
    return release;
  };
  await simulate(size, body, { onMessage });
  return { steps, messages: Math.max(...messages), bytes: Math.max(...bytes) };
}
