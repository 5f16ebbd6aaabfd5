import { execFileSync } from 'node:child_process';
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { condaPython } from '../peers.ts';
import type { PreparedRace, Race } from '../race.ts';
import { compareEstimates, logisticRows } from './glm.ts';

const ROWS = 5_000_000;
const CONVERT = 'import polars, sys; polars.read_csv(sys.argv[1]).write_parquet(sys.argv[2])';

/** The race on the rows of a CSV file, as Polars writes them to Parquet by default. */
export function raceAsParquet(folder: string, csv: () => string): PreparedRace {
  const file = join(folder, 'rows.parquet');
  if (!existsSync(file)) {
    execFileSync(condaPython(), ['-c', CONVERT, csv(), `${file}.partial`]);
    renameSync(`${file}.partial`, file);
  }
  const peer = [condaPython(), join(import.meta.dirname, 'glm-parquet-peer.py'), file];
  return { rankwise: ['glm', file, '--target', 'y'], peer, compare: compareEstimates };
}

const race: Race = {
  workload: 'logistic regression on Parquet (zstd) of 5M rows × 12 numeric columns',
  peer: 'Polars and glum',
  mustReach: 6,
  aim: 12,
  prepare: (folder, scale) => raceAsParquet(folder, () => logisticRows(folder, ROWS * scale)),
};

export default race;
