// node --import tsx bench/scaling.ts [NAME...]
// Each method on its race's data: at ten times the rows, with those rows spilling to disk, and without the system's BLAS.
import { formatBytes } from '../src/byte-size.ts';
import { type FitFigures, measureFit } from './fit-figures.ts';
import { formatTiming, markdownRow, markdownTable } from './outcome.ts';
import { methodsAsked, prepareRace, prepareTenfold } from './prepare.ts';

const HEADINGS = ['Method', 'The race', 'Without BLAS', '10× the rows', 'Growth in time', 'Spilling', '--memory'];

function describe({ wall, peakMemory }: FitFigures): string {
  return `${formatTiming(wall)}, ${formatBytes(peakMemory)}`;
}

console.log(markdownTable(HEADINGS, []));
for (const method of methodsAsked()) {
  const race = (await prepareRace(method, 1)).prepared.rankwise;
  const large = await prepareTenfold(method);
  const usual = measureFit(race, 2, 5);
  const plain = measureFit(race, 2, 5, { RANKWISE_BLAS: 'off' });
  const tenfold = measureFit(large, 2, 2);
  // What the added rows took in memory is nine tenths of the data, and the budget is a fifth of the data.
  const budget = `${Math.ceil((tenfold.peakMemory - usual.peakMemory) / 0.9 / 5 / 2 ** 20)}M`;
  const spilled = measureFit([...large, '--memory', budget], 2);
  const growth = `${(tenfold.wall / usual.wall).toFixed(1)}×`;
  console.log(
    markdownRow([
      method,
      describe(usual),
      formatTiming(plain.wall),
      describe(tenfold),
      growth,
      describe(spilled),
      budget,
    ]),
  );
}
