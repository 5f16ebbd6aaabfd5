// The fenced blocks of the manual's pages. What follows a block's language says what a reader does with it:
//
//   ```sh                 types it; `sh fails` must end in an error
//   ```sh cluster         types it where there are two hosts and a Slurm queue (test/cluster/manual.test.ts)
//   ```sh checkout        types it to install or develop Rankwise (scripts/check-install.ts, .ci/run)
//   ```ts                 saves it and runs it with `rankwise run`
//   ```LANGUAGE file=NAME saves it under that name, for a later block
//   ```text output        sees it: what the last block printed. A line of `...` stands for any lines
//
// Any other block is only read.
import { readdirSync, readFileSync } from 'node:fs';

export const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export function blocksOf(page) {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(/^```(\w*) ?(.*)\n((?:.*\n)*?)```$/gm)].map((match) => ({
    language: match[1],
    words: match[2].split(' '),
    file: /\bfile=(\S+)/.exec(match[2])?.[1],
    body: match[3],
    bodyStart: match.index + match[0].indexOf('\n') + 1,
    place: `${page}:${text.slice(0, match.index).split('\n').length}`,
  }));
}
