// Frees grpc-js's spent buffers early. It allocates each arriving frame's bytes twice over, outside the JavaScript heap.
// Left alone, V8 answers that with a full collection every 64 MB, which halves bulk speed. Collecting just the young
// generation after every few frames costs far less, and has malloc hand back memory that is still in the cache.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const BYTES_BETWEEN = 2 * 2 ** 20;

type Collect = (options: { type: 'minor' }) => void;

let collect: Collect | undefined;
let spent = 0;

function obtainCollector(): Collect {
  // Helper threads only get in the way where every core has a rank.
  for (const flag of ['--expose-gc', '--no-parallel-scavenge', '--no-concurrent-array-buffer-sweeping'])
    setFlagsFromString(flag);
  return runInNewContext('gc');
}

/** Notes that a frame has been read. */
export function noteSpent(bytes: number): void {
  spent += bytes;
  if (spent < BYTES_BETWEEN) return;
  spent = 0;
  collect ??= obtainCollector();
  collect({ type: 'minor' });
}
