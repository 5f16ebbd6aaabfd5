import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { PreparedRace, Race } from './race.ts';

const RACE_FOLDER = join(import.meta.dirname, 'races');

/** The files in bench/races/ that have a race as their default export. */
export const RACES: readonly string[] = readdirSync(RACE_FOLDER)
  .filter((file) => file.endsWith('.ts') && /^export default /m.test(readFileSync(join(RACE_FOLDER, file), 'utf8')))
  .map((file) => file.slice(0, -'.ts'.length))
  .sort();

/** Each method's main race has its name. */
export const METHODS: readonly string[] = ['glm', 'ridge', 'pca', 'admm', 'cp'];

/** Those named on the command line, or else all. */
export function methodsAsked(): readonly string[] {
  return process.argv.length > 2 ? process.argv.slice(2) : METHODS;
}

/** A method's race, with its data generated under bench/data/. */
export async function prepareRace(method: string, scale: number): Promise<{ race: Race; prepared: PreparedRace }> {
  if (!RACES.includes(method)) throw new Error(`no race named ${method}; there are ${RACES.join(', ')}`);
  const race: Race = (await import(`./races/${method}.ts`)).default;
  const folder = join(import.meta.dirname, 'data', `${method}-${scale}`);
  mkdirSync(folder, { recursive: true });
  return { race, prepared: await race.prepare(folder, scale) };
}

/**
 * The arguments of a method's race at ten times the rows. Its file is given ten times over, under different names;
 * a tensor's repeated entries would only add up, so that is generated anew.
 */
export async function prepareTenfold(method: string): Promise<string[]> {
  if (method === 'cp') return (await prepareRace(method, 10)).prepared.rankwise;
  return withFileTenTimes((await prepareRace(method, 1)).prepared.rankwise);
}

export function withFileTenTimes([command, file, ...flags]: readonly string[]): string[] {
  const copies = Array.from({ length: 10 }, (_, copy) => `${file}.${copy}`);
  for (const copy of copies) if (!existsSync(copy)) linkSync(file, copy);
  return [command, ...copies, ...flags];
}
