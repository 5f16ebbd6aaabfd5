// Which flights arrive late? A logistic regression on 200,000 US flights, on all of this machine's cores.
// The flights are the Bureau of Transportation Statistics', as the vega-datasets package has them.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

interface Flight {
  /** Minutes late. */
  delay: number;
  /** Miles. */
  distance: number;
  /** The hour of departure, with its fraction. */
  time: number;
}

const RANKWISE = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const FLIGHTS = new URL('../data/flights-200k.json', import.meta.resolve('vega-datasets'));

/** The quarter of the day in which a flight leaves, as `06-12`. */
function partOfDay(time: number): string {
  const start = 6 * (Math.floor(time / 6) % 4);
  return [start, start + 6].map((hour) => String(hour).padStart(2, '0')).join('-');
}

const flights: Flight[] = JSON.parse(readFileSync(FLIGHTS, 'utf8'));
const lines = flights.map(({ delay, distance, time }) => `${delay},${distance},${partOfDay(time)}\n`);
const file = join(import.meta.dirname, 'flights.csv');
writeFileSync(file, `delay,distance,hours\n${lines.join('')}`);
console.log("$ cd examples/flights\n$ rankwise glm flights.csv --target 'delay>=15' --holdout 0.3\n");
const args = ['glm', file, '--target', 'delay>=15', '--holdout', '0.3', ...process.argv.slice(2)];
process.exitCode = spawnSync(process.execPath, [RANKWISE, ...args], { stdio: 'inherit' }).status ?? 1;
