// The public data that comes with the package, for the manual's examples. scripts/build-datasets.ts makes the files.
import { join } from 'node:path';
import { RankwiseError } from '../errors.ts';
import { packageRoot } from '../package-root.ts';
import { shown } from '../wording.ts';

export const DATASETS = {
  flights: '200,000 US flights of 2001 with their delays (Bureau of Transportation Statistics)',
  airports: '3,376 US airports with their positions (Federal Aviation Administration)',
  birdstrikes: '10,000 collisions of aircraft with wildlife (Federal Aviation Administration)',
  penguins: '344 penguins with their measurements (Kristen Gorman and Palmer Station LTER)',
} as const;

export type DatasetName = keyof typeof DATASETS;

/** The path of a data set that comes with the package: gzipped CSV, which every reader takes. */
export function datasetPath(name: DatasetName): string {
  if (!Object.hasOwn(DATASETS, name)) {
    const names = Object.keys(DATASETS).join(', ');
    throw new RankwiseError('usage', `there is no data set ${shown(String(name))}; the data sets are ${names}`);
  }
  return join(packageRoot, 'examples', 'data', `${name}.csv.gz`);
}
