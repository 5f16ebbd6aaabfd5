import { RankwiseError } from '../../errors.ts';
import { readHead } from '../files/head.ts';
import { formatOf } from '../formats/registry.ts';
import { findSources } from '../formats/sources.ts';

const MAX_BYTES = 512 * 2 ** 20;

/** The lines of a file that names the columns in order. A blank line leaves its column without a name. */
export async function readNames(path: string, encoding?: string): Promise<string[]> {
  const sources = await findSources([path], { encoding });
  const [source] = sources;
  if (sources.length > 1 || formatOf(source).isBinary || formatOf(source).matrix) {
    throw new RankwiseError('input', `${path} is no list of names; give one text file with a name on each line`);
  }
  if (source.length > MAX_BYTES)
    throw new RankwiseError('limit', `${path} is over 512 MiB, too long for a list of names`);
  const { lines } = await readHead(source, () => false);
  return lines.map((line) => line.trim());
}
