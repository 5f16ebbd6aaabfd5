// node --import tsx bench/cp-ranks.ts [RANKS...]
// What each rank sends and holds as ranks are added, on the tensor of the cp race. Nothing here is timed.
import { join } from 'node:path';
import { prepareRace } from './prepare.ts';
import { RANKWISE, timed } from './timed.ts';

const { prepared } = await prepareRace('cp', 1);
const [, file] = prepared.rankwise;
console.log('| Ranks | Sent to read and deal | Sent per epoch | Peak memory | Of which beyond an idle rank |');
console.log('| --- | --- | --- | --- | --- |');
for (const ranks of process.argv.length > 2 ? process.argv.slice(2) : ['1', '2', '4', '8']) {
  const script = join(import.meta.dirname, 'cp-ranks-rank.ts');
  console.log(timed([...RANKWISE, 'run', '-n', ranks, '--oversubscribe', script, file]).stdout.trim());
}
