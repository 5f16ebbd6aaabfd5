import type { FitControls } from '../algorithms/fit-controls.ts';
import type { Communicator } from '../communicator.ts';
import { watchReading } from '../data/files/progress.ts';
import { defaultMemory } from '../data/store/block-store.ts';
import { currentSession } from '../runtime/session.ts';
import type { RankContext } from './method.ts';

interface ContextOptions extends Pick<FitControls, 'onProgress'> {
  memory?: number;
}

/** The context of one fit or prediction. `seconds` adds up the time of each phase. */
export function rankContext(
  comm: Communicator,
  files: string | readonly string[],
  { memory, onProgress = () => undefined }: ContextOptions,
): RankContext & { seconds: Record<string, number> } {
  const seconds: Record<string, number> = {};
  async function phase<T>(name: string, work: () => Promise<T>): Promise<T> {
    const start = performance.now();
    onProgress({ phase: name, done: 0 });
    watchReading((done, total) => onProgress({ phase: name, done, total, counts: 'work' }));
    const result = await work().finally(() => watchReading(undefined));
    seconds[name] = (seconds[name] ?? 0) + (performance.now() - start) / 1000;
    return result;
  }
  return {
    comm,
    files: [files].flat(),
    memory: memory ?? defaultMemory(currentSession()?.ranksOnHost),
    onProgress,
    phase,
    seconds,
  };
}
