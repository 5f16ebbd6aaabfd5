// node --import tsx bench/second-rank.ts [NAME...]
// How much sooner two ranks read and fit than one, on a method's race and on ten times the rows. Waiting counts, and
// start-up does not. The ceiling is what two cores give with nothing shared: two whole fits of one rank, side by side.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { allowedCpus } from '../launcher/hosts/cores.ts';
import { measureFit, secondsWorking } from './fit-figures.ts';
import { markdownRow, markdownTable } from './outcome.ts';
import { methodsAsked, prepareRace, prepareTenfold } from './prepare.ts';
import { median, RANKWISE } from './timed.ts';

async function sideBySide(args: readonly string[]): Promise<number> {
  const fitOn = async (cpu: number): Promise<number> => {
    const words = ['-c', `${cpu}`, ...RANKWISE, ...args, '-n', '1', '--json'];
    return secondsWorking(JSON.parse((await promisify(execFile)('taskset', words, { maxBuffer: 2 ** 30 })).stdout));
  };
  return Math.max(...(await Promise.all(allowedCpus().slice(0, 2).map(fitOn))));
}

/** Each rank is bound to a core. Otherwise a lone rank's compiler and garbage collector would have the second. */
function onRanks(args: readonly string[], ranks: number): number {
  return secondsWorking(measureFit([...args, '--bind-to', 'core'], ranks));
}

console.log(markdownTable(['Method', 'The race', '10× the rows', 'Its ceiling'], []));
for (const method of methodsAsked()) {
  const race = (await prepareRace(method, 1)).prepared.rankwise;
  const large = await prepareTenfold(method);
  const gains: number[][] = [[], [], []];
  for (let repeat = 0; repeat < 3; repeat++) {
    const alone = onRanks(large, 1);
    gains[1].push(alone / onRanks(large, 2));
    gains[2].push((2 * alone) / (await sideBySide(large)));
    gains[0].push(onRanks(race, 1) / onRanks(race, 2));
  }
  console.log(markdownRow([method, ...gains.map((runs) => `${median(runs).toFixed(1)}×`)]));
}
