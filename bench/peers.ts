// The peers that are newer than Debian's come from conda-forge, in two environments that are made on first use.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

const FOLDER = process.env.RANKWISE_PEERS ?? join(import.meta.dirname, 'data', 'peers');

function programOf(environment: string, program: string, packages: string): string {
  const prefix = join(FOLDER, environment);
  const path = join(prefix, 'bin', program);
  if (existsSync(path)) return path;
  console.error(`Installing ${packages} in ${prefix}`);
  const args = ['create', '-y', '-q', '-p', prefix, '-c', 'conda-forge', ...packages.split(' ')];
  execFileSync('micromamba', args, { stdio: ['ignore', 2, 2] });
  return path;
}

export function condaPython(): string {
  return programOf('py', 'python', 'python=3.11 polars pyarrow pandas glum scikit-learn scanpy h5py');
}

export function condaRscript(): string {
  return programOf('r', 'Rscript', 'r-fixest r-data.table r-jsonlite');
}
