import { existsSync, linkSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Heat, Race } from './race.ts';

/** The races in bench/races/. */
export const METHODS: readonly string[] = ['glm', 'ridge', 'pca', 'admm', 'cp'];

/** Those named on the command line, or else all. */
export function methodsAsked(): readonly string[] {
  return process.argv.length > 2 ? process.argv.slice(2) : METHODS;
}

/** A method's race, with its data generated under bench/data/. */
export async function prepareHeat(method: string, scale: number): Promise<{ race: Race; heat: Heat }> {
  if (!METHODS.includes(method)) throw new Error(`no race named ${method}; there are ${METHODS.join(', ')}`);
  const race: Race = (await import(`./races/${method}.ts`)).default;
  const folder = join(import.meta.dirname, 'data', `${method}-${scale}`);
  mkdirSync(folder, { recursive: true });
  return { race, heat: await race.prepare(folder, scale) };
}

/**
 * The arguments of a method's race at ten times the rows. Its file is given ten times over, under different names;
 * a tensor's repeated entries would only add up, so that is generated anew.
 */
export async function prepareTenfold(method: string): Promise<string[]> {
  if (method === 'cp') return (await prepareHeat(method, 10)).heat.rankwise;
  return withFileTenTimes((await prepareHeat(method, 1)).heat.rankwise);
}

export function withFileTenTimes([command, file, ...flags]: readonly string[]): string[] {
  const copies = Array.from({ length: 10 }, (_, copy) => `${file}.${copy}`);
  for (const copy of copies) if (!existsSync(copy)) linkSync(file, copy);
  return [command, ...copies, ...flags];
}
