// npm run test:differential -- [METHOD...] [--count 400] [--first 1] [--keep DIR]
// Fails on any wrong answer, and if 1% of the problems or more do not converge.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runCampaign } from './campaign.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    count: { type: 'string', default: '400' },
    first: { type: 'string', default: '1' },
    keep: { type: 'string' },
  },
});
const methods = positionals.length > 0 ? positionals : ['glm', 'ridge', 'admm', 'pca', 'cp'];
const seeds = Array.from({ length: Number(values.count) }, (_, i) => Number(values.first) + i);

let wrong = 0;
let unconverged = 0;
for (const method of methods) {
  const subject = (await import(`./${method}.ts`)).default;
  const counts = { agreed: 0, 'refused rightly': 0, 'not converged': 0, wrong: 0 };
  const keep = values.keep && join(values.keep, method);
  for await (const { seed, traits, outcome, detail } of runCampaign(subject, seeds, keep)) {
    counts[outcome]++;
    if (outcome === 'wrong' || outcome === 'not converged') {
      console.log(`${method} ${seed} (${traits.join(', ')}): ${outcome}: ${detail}`);
    }
  }
  const tally = Object.entries(counts).map(([outcome, count]) => `${count} ${outcome}`);
  console.log(`${method}: ${tally.join(', ')}`);
  wrong += counts.wrong;
  unconverged += counts['not converged'];
}
const total = methods.length * seeds.length;
const failed = wrong + (unconverged >= total / 100 ? unconverged : 0);
console.log(`${total - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
