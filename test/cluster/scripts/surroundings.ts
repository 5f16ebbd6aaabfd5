// Prints what a rank was given.
import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { distance } from 'fastest-levenshtein';
import { spmd } from 'rankwise';

await spmd(async () => {
  const input = createHash('sha256')
    .update(await buffer(process.stdin))
    .digest('hex');
  const { WORDS: words, FROM_HERE: fromHere, OPENBLAS_NUM_THREADS: threads } = process.env;
  const given = { args: process.argv.slice(2), cwd: process.cwd(), node: process.execPath, words, fromHere, threads };
  console.log(JSON.stringify({ ...given, input, distance: distance('rank', 'rink') }));
});
