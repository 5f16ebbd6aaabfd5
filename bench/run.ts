// npm run bench -- [NAME...] [--scale 1] [--repeats 3]
// Runs every race, or those named, checks the answers, and prints each ratio.
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import type { Race } from './race.ts';
import { median, RANKWISE, timed } from './timed.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: 'string', default: '1' }, repeats: { type: 'string', default: '3' } },
});
const scale = Number(values.scale);
const all = readdirSync(join(import.meta.dirname, 'races'))
  .filter((name) => /^[a-z]+\.ts$/.test(name))
  .map((name) => name.slice(0, -3));

for (const name of positionals.length > 0 ? positionals : all) {
  const race: Race = (await import(`./races/${name}.ts`)).default;
  const folder = join(import.meta.dirname, 'data', `${name}-${scale}`);
  mkdirSync(folder, { recursive: true });
  const heat = await race.prepare(folder, scale);
  const ours: number[] = [];
  const theirs: number[] = [];
  let agreement = '';
  for (let repeat = 0; repeat < Number(values.repeats); repeat++) {
    const run = timed([...RANKWISE, ...heat.rankwise, '-n', '2', '--json']);
    const peer = timed(heat.peer);
    agreement = await heat.compare(JSON.parse(run.stdout), peer);
    ours.push(run.seconds);
    theirs.push(peer.seconds);
  }
  console.log(`${name}: ${median(ours).toFixed(2)} s, peer ${median(theirs).toFixed(2)} s; ${agreement}`);
}
