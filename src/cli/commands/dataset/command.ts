import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import type { Command } from 'commander';
import { DATASETS, type DatasetName, datasetPath } from '../../../data/datasets.ts';
import { replaceFile } from '../../../data/files/durable-file.ts';
import { RankwiseError } from '../../../errors.ts';
import { writeOutput } from '../../standard-output.ts';

const LIST = Object.entries(DATASETS).map(([name, description]) => `${name.padEnd(13)}${description}`);

async function copyHere(name: DatasetName): Promise<void> {
  const content = gunzipSync(readFileSync(datasetPath(name)));
  const file = `${name}.csv`;
  if (!existsSync(file)) await replaceFile(file, [content]);
  else if (!content.equals(readFileSync(file))) {
    throw new RankwiseError('output', `${file} is here already, and will not be overwritten; move it away`);
  }
  await writeOutput(`${file}: ${DATASETS[name]}\n`);
}

export function declare(command: Command): void {
  command
    .argument('[name...]', 'the data sets to write into this folder, as NAME.csv; with none, they are listed')
    .addHelpText('after', `\nData sets:\n  ${LIST.join('\n  ')}\n\nExamples:\n  rankwise dataset flights airports`)
    .action(async (names: DatasetName[]) => {
      if (names.length === 0) await writeOutput(`${LIST.join('\n')}\n`);
      for (const name of names) await copyHere(name);
    });
}
