// node --import tsx bench/scaling.ts [NAME...]
// Each method on its race's data: on one rank and on two, at ten times the rows, and with those rows spilling to disk.
import { formatBytes } from '../src/byte-size.ts';
import { type FitFigures, measureFit } from './fit-figures.ts';
import { METHODS, prepareHeat, prepareTenfold } from './heats.ts';
import { formatSeconds, markdownTable } from './outcome.ts';

function describe({ wall, peakMemory }: FitFigures): string {
  return `${formatSeconds(wall)}, ${formatBytes(peakMemory)}`;
}

const headings = [
  'Method',
  '1 rank',
  '2 ranks',
  'Gain in computing',
  '10× the rows',
  'Time',
  'With a budget',
  '--memory',
];
console.log(markdownTable(headings, []));
for (const method of process.argv.length > 2 ? process.argv.slice(2) : METHODS) {
  const usual = (await prepareHeat(method, 1)).heat.rankwise;
  const large = await prepareTenfold(method);
  const [one, two] = [1, 2].map((ranks) => measureFit(usual, ranks, 3));
  const tenfold = measureFit(large, 2, 2);
  // What the added rows took in memory is nine tenths of the data, and the budget is a fifth of the data.
  const budget = `${Math.ceil((tenfold.peakMemory - two.peakMemory) / 0.9 / 5 / 2 ** 20)}M`;
  const spilled = measureFit([...large, '--memory', budget], 2);
  const [gain, growth] = [one.computing / two.computing, tenfold.wall / two.wall].map(
    (ratio) => `${ratio.toFixed(1)}×`,
  );
  console.log(
    `| ${[method, describe(one), describe(two), gain, describe(tenfold), growth, describe(spilled), budget].join(' | ')} |`,
  );
}
