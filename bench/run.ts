// npm run bench -- [NAME...] [--scale 1] [--repeats 3] [--chart FILE]
// Runs every race, or those named, checks the answers, and prints each ratio.
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { raceMessages } from './messages.ts';
import { formatRatio, type Outcome, outcomeTable, ratioOf } from './outcome.ts';
import { prepareRace, RACES } from './prepare.ts';
import { median, RANKWISE, timed } from './timed.ts';

async function raceMethod(name: string, scale: number, repeats: number): Promise<Outcome> {
  const { race, prepared } = await prepareRace(name, scale);
  console.error(`${name}: ${race.workload}; against ${race.peer}`);
  const ours: number[] = [];
  const theirs: number[] = [];
  let agreement = '';
  // The two take turns, so that a change in the machine's load falls on both.
  for (let repeat = 0; repeat < repeats; repeat++) {
    const run = timed([RANKWISE, ...prepared.rankwise, ...(race.launchFlags ?? ['-n', '2']), '--json']);
    const peer = timed(prepared.peer);
    agreement = await prepared.compare(JSON.parse(run.stdout), peer);
    ours.push(run.seconds);
    theirs.push(peer.seconds);
  }
  const { peer, mustReach, aim } = race;
  return { name, peer, seconds: median(ours), peerSeconds: median(theirs), mustReach, aim, agreement };
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: 'string', default: '1' },
    repeats: { type: 'string', default: '3' },
    chart: { type: 'string' },
  },
});
const repeats = Number(values.repeats);
const outcomes: Outcome[] = [];
for (const name of positionals.length > 0 ? positionals : [...RACES, 'messages']) {
  const results = name === 'messages' ? raceMessages(repeats) : [await raceMethod(name, Number(values.scale), repeats)];
  for (const outcome of results) console.error(`  ${outcome.name}: ${formatRatio(ratioOf(outcome))}`);
  outcomes.push(...results);
}
console.log(outcomeTable(outcomes));
if (values.chart) writeFileSync(values.chart, (await import('./chart.ts')).drawOutcomes(outcomes));
