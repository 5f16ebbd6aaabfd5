// Runs the manual: every script, and every command that needs no more than this host.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { ranks, rankwise, shell } from '../cli/command-line.ts';
import { folderWith } from '../runtime/script.ts';
import { INPUTS } from './inputs.ts';

const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
/** Other hosts and schedulers are in test/cluster, and Parquet files in test/data. */
const ELSEWHERE = / -[Hf] |^rankwise (submit|doctor)|\.parquet/;

function blocksOf(text, language) {
  return [...text.matchAll(/^```(\w*)\n(.*?)^```$/gms)]
    .filter((match) => match[1] === language)
    .map((match) => match[2]);
}

function anchorsOf(page) {
  const headings = readFileSync(page, 'utf8').match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, '')
      .replaceAll(' ', '-'),
  );
}

for (const page of PAGES) {
  const text = readFileSync(page, 'utf8');

  test(`the links of ${page} lead somewhere`, (t) => {
    const broken = [...text.matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)\s]+))?\)/g)].filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    });
    t.deepEqual(
      broken.map(([link]) => link),
      [],
    );
  });

  for (const [index, script] of blocksOf(text, 'ts').entries()) {
    test.serial(`script ${index + 1} of ${page} runs`, async (t) => {
      const { status, stderr } = await rankwise(folderWith(t, { ...INPUTS, 'script.ts': script }), [
        'run',
        ...ranks(2),
        'script.ts',
      ]);
      t.is(status, 0, stderr);
    });
  }

  for (const [index, block] of blocksOf(text, 'sh').entries()) {
    const commands = block
      .replaceAll('\\\n', '')
      .split('\n')
      .filter((line) => line.startsWith('rankwise ') && !ELSEWHERE.test(line));
    if (commands.length === 0) continue;
    test.serial(`the commands in block ${index + 1} of ${page} run`, async (t) => {
      const folder = folderWith(t, INPUTS);
      for (const command of commands) {
        const { status, stderr } = await shell(folder, command.replace(/^rankwise \w+/, `$& ${ranks(2).join(' ')}`));
        t.is(status, 0, `${command}\n${stderr}`);
      }
    });
  }
}
