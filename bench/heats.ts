import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Heat, Race } from './race.ts';

/** The races in bench/races/. */
export const METHODS: readonly string[] = ['glm', 'ridge', 'pca', 'admm', 'cp'];

/** A method's race, with its data generated under bench/data/. */
export async function prepareHeat(method: string, scale: number): Promise<{ race: Race; heat: Heat }> {
  if (!METHODS.includes(method)) throw new Error(`no race named ${method}; there are ${METHODS.join(', ')}`);
  const race: Race = (await import(`./races/${method}.ts`)).default;
  const folder = join(import.meta.dirname, 'data', `${method}-${scale}`);
  mkdirSync(folder, { recursive: true });
  return { race, heat: await race.prepare(folder, scale) };
}
