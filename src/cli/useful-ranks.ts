// How many ranks a built-in command repays on this host. Each further rank costs the time to start it and to connect
// it, so it needs a share of the input that takes longer than that to work through.
import type { RankRequest } from './rank-messages.ts';

const MIB = 2 ** 20;

/** Roughly the bytes of text that can keep one rank busy for a tenth of a second. They err toward more ranks. */
const BYTES_PER_RANK: Record<string, number> = {
  glm: 16 * MIB,
  describe: 4 * MIB,
  predict: 4 * MIB,
  ridge: 4 * MIB,
  pca: 2 * MIB,
  admm: MIB / 2,
  cp: MIB / 4,
};
/** For a method that is not listed. */
const DEFAULT_BYTES_PER_RANK = MIB;

/** These hold several times their size in text. */
const COMPRESSED = /\.(gz|bgz|zst|bz2|xz|zip|parquet|pq|npz|h5ad|h5|xlsx|feather|arrow)$/i;
const COMPRESSION_RATIO = 8;

/** These multiply the work on each row, by a factor that the size of the input does not tell. */
const COSTLY_OPTIONS = ['formula', 'anova', 'join', 'pathLength', 'mixture'];
const COSTLY_FACTOR = 8;

export function usefulRanks(request: RankRequest): number {
  const files = [...request.inputs.values()].flat();
  const bytes = files.reduce((sum, { path, size }) => sum + size * (COMPRESSED.test(path) ? COMPRESSION_RATIO : 1), 0);
  const isCostly = COSTLY_OPTIONS.some((name) => Reflect.get(request.options, name));
  const perRank = BYTES_PER_RANK[request.task === 'fit' ? request.method : request.task] ?? DEFAULT_BYTES_PER_RANK;
  return Math.max(1, Math.ceil((bytes * (isCostly ? COSTLY_FACTOR : 1)) / perRank));
}
