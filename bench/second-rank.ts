// node --import tsx bench/second-rank.ts [NAME...]
// How much sooner two ranks finish than one, as whole processes, on a race's data and on ten times the rows. The
// ceiling is what two cores give with nothing shared: two whole fits of one rank, side by side.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { measureFit } from './fit-figures.ts';
import { formatTiming, markdownRow, markdownTable } from './outcome.ts';
import { methodsAsked, prepareRace, prepareTenfold } from './prepare.ts';
import { BENCH_ENVIRONMENT, median, RANKWISE } from './timed.ts';

const REPEATS = { race: 7, tenfold: 3 };

async function sideBySide(args: readonly string[]): Promise<number> {
  const start = performance.now();
  const options = { env: BENCH_ENVIRONMENT, maxBuffer: 2 ** 30 };
  await Promise.all([0, 1].map(() => promisify(execFile)(RANKWISE, [...args, '-n', '1', '--json'], options)));
  return (performance.now() - start) / 1000;
}

/** The median seconds on one rank and on two, which take turns. */
function onOneAndTwo(args: readonly string[], repeats: number): [one: number, two: number] {
  const runs = Array.from({ length: repeats }, () => [1, 2].map((ranks) => measureFit(args, ranks).wall));
  return [median(runs.map(([one]) => one)), median(runs.map(([, two]) => two))];
}

function times(ratio: number): string {
  return `${ratio.toFixed(2)}×`;
}

console.log(markdownTable(['Race', 'Two ranks', 'Gain', 'At 10× the rows', 'Gain', 'Its ceiling', 'Growth'], []));
for (const name of methodsAsked()) {
  const [one, two] = onOneAndTwo((await prepareRace(name, 1)).prepared.rankwise, REPEATS.race);
  const large = await prepareTenfold(name);
  const [largeOne, largeTwo] = onOneAndTwo(large, REPEATS.tenfold);
  const ratios = [largeOne / largeTwo, (2 * largeOne) / (await sideBySide(large)), largeTwo / two];
  console.log(markdownRow([name, formatTiming(two), times(one / two), formatTiming(largeTwo), ...ratios.map(times)]));
}
