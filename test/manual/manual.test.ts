import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { scratchFolder } from '../cli/command-line.ts';
import { blocksOf, PAGES } from './blocks.ts';
import { followPage, localReader } from './follow.ts';
import { outputMatches } from './output.ts';

function anchorsOf(page) {
  const headings = readFileSync(page, 'utf8').match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

test('a shown output matches only the real one, give or take rounding and skipped lines', (t) => {
  const real = 'term  estimate\nx      1.2345\ny    -20.000\nConverged in 5 iterations on 2 ranks: reading 0.1 s.\n';
  t.true(outputMatches('term estimate\nx 1.2346\n...\nConverged in 5 iterations on 8 ranks: reading 3 s.\n', real));
  t.false(outputMatches('term estimate\nx 1.2445\n...\n', real));
  t.false(outputMatches('term estimate\nx 1.2345\n', real));
  t.false(outputMatches('...\nz 1.2345\n...\n', real));
  t.false(outputMatches('', real));
});

for (const page of PAGES) {
  test(`the links of ${page} lead somewhere`, (t) => {
    const links = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)\s]+))?\)/g)];
    const broken = links.filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    });
    t.deepEqual(
      broken.map(([link]) => link),
      [],
    );
  });

  const isTyped = ({ language, words, file }) =>
    ['sh', 'ts'].includes(language) && !file && !words.includes('checkout') && !words.includes('cluster');
  if (!blocksOf(page).some(isTyped)) continue;
  test.serial(`the examples of ${page} run, and print what it shows`, async (t) => {
    for await (const { block, fault } of followPage(page, localReader(scratchFolder(t)))) {
      t.is(fault, undefined, block.place);
      t.timeout(120_000);
    }
  });
}
