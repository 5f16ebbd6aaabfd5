// node --import tsx bench/second-rank.ts [NAME...]
// How much sooner two ranks read and fit than one, on its race's data and on ten times the rows.
import { measureFit } from './fit-figures.ts';
import { methodsAsked, prepareHeat, prepareTenfold } from './heats.ts';
import { formatTiming, markdownRow, markdownTable } from './outcome.ts';

/** Waiting counts, and start-up does not. Each rank is bound to a core. Otherwise a lone rank's compiler and garbage collector would have the second. */
function gain(args: readonly string[], repeats: number): string {
  const [one, two] = [1, 2].map((ranks) => measureFit([...args, '--bind-to', 'core'], ranks, repeats).working);
  return `${formatTiming(one)} ÷ ${formatTiming(two)} = ${(one / two).toFixed(2)}`;
}

console.log(markdownTable(['Method', 'The race', '10× the rows'], []));
for (const method of methodsAsked()) {
  const race = (await prepareHeat(method, 1)).heat.rankwise;
  console.log(markdownRow([method, gain(race, 5), gain(await prepareTenfold(method), 2)]));
}
