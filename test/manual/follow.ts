// Follows a page as its reader would: block by block, in one folder that starts empty.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packageRoot } from '../../src/package-root.ts';
import { CLI, startProgram } from '../cli/command-line.ts';
import { blocksOf } from './blocks.ts';
import { outputMatches } from './output.ts';

/** A shell on this host, in which `rankwise` is the built command. `root` is an empty folder. */
export function localReader(root) {
  const [bin, folder] = ['bin', 'work'].map((name) => join(root, name));
  for (const each of [bin, folder]) mkdirSync(each);
  writeFileSync(join(bin, 'rankwise'), '#!/bin/sh\nexec "$NODE" "$CLI" "$@"\n', { mode: 0o755 });
  symlinkSync(join(packageRoot, 'examples'), join(folder, 'examples'));
  const env = { ...process.env, NODE: process.execPath, CLI, PATH: `${bin}:${process.env.PATH}`, NO_COLOR: '1' };
  return {
    folder,
    types: (block) => !block.words.includes('cluster'),
    run: (script) =>
      startProgram('bash', ['-c', script], { cwd: folder, env, stdio: ['ignore', 'pipe', 'pipe'] }).ended,
  };
}

function save(folder, name, text) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
}

/** Gives `{block, fault}` for each block that was run or compared, and `printed` too for an output. */
export async function* followPage(page, reader) {
  let printed: string | undefined;
  for (const block of blocksOf(page)) {
    const { language, words, file, body } = block;
    if (file) save(reader.folder, file, body);
    else if (words.includes('output')) {
      if (printed === undefined) continue;
      yield { block, printed, fault: outputMatches(body, printed) ? undefined : `it really prints:\n${printed}` };
    } else if (language === 'sh' || language === 'ts') {
      printed = undefined;
      if (words.includes('checkout') || !reader.types(block)) continue;
      if (language === 'ts') save(reader.folder, 'script.ts', body);
      const { status, stdout } = await reader.run(
        `exec 2>&1; set -e\n${language === 'ts' ? 'rankwise run script.ts' : body}`,
      );
      printed = stdout;
      const isRight = words.includes('fails') ? status !== 0 : status === 0;
      yield { block, fault: isRight ? undefined : `it ends with status ${status}:\n${printed}` };
    }
  }
}
