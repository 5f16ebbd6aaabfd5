// npm run docs:output -- PAGE...
// Puts the real output into each `text output` block that does not match it.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { followPage, localReader } from './follow.ts';

for (const page of process.argv.slice(2)) {
  const root = mkdtempSync(join(tmpdir(), 'rankwise-manual-'));
  const stale = [];
  for await (const { block, printed, fault } of followPage(page, localReader(root))) {
    if (fault === undefined) continue;
    console.log(`${block.place}: ${fault}`);
    if (printed === undefined) process.exitCode = 1;
    else stale.unshift({ block, printed });
  }
  let text = readFileSync(page, 'utf8');
  for (const { block, printed } of stale) {
    text = text.slice(0, block.bodyStart) + printed + text.slice(block.bodyStart + block.body.length);
  }
  writeFileSync(page, text);
  rmSync(root, { recursive: true });
}
