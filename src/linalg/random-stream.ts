// The random numbers of random.ts, as a script gets them. Scripts depend on these values, so they must never change.
import { RankwiseError } from '../errors.ts';
import { deriveSeed, normalAt, uniformAt } from './random.ts';

/** A draw depends only on the seed and its position: a whole number from 0, such as a row's number among all rows. */
export interface RandomStream {
  /** Uniform on the open interval (0, 1), with 52 random bits. */
  uniform(position: number): number;
  /** Standard normal, and independent of `uniform` at the same position. */
  normal(position: number): number;
  /** A whole number from 0 up to `bound`, which it never reaches. It is `uniform(position)` × `bound`, rounded down. */
  integer(position: number, bound: number): number;
  /** An unrelated stream, such as that of one bootstrap replicate. */
  substream(index: number): RandomStream;
}

function whole(name: string, value: number, min: number): number {
  if (Number.isInteger(value) && value >= min && value < 2 ** 52) return value;
  throw new RankwiseError('usage', `${name} must be a whole number from ${min} to 2⁵² − 1, not ${value}`);
}

/** A stream's key has two words, since among many substreams some would have the same one. */
function streamOf(high: number, low: number): RandomStream {
  const seedAt = (position: number): number => deriveSeed(high, whole('a position', position, 0));
  const uniform = (position: number): number =>
    (Math.floor(seedAt(position) / 2 ** 12) + uniformAt(low, position)) / 2 ** 20;
  return {
    uniform,
    normal: (position) => normalAt(deriveSeed(low, seedAt(position)), position),
    integer: (position, bound) => Math.floor(uniform(position) * whole('the bound', bound, 1)),
    substream: (index) => streamOf(deriveSeed(high, -1 - whole('an index', index, 0)), deriveSeed(low, -1 - index)),
  };
}

/** The same numbers on every rank and host. They are not fit for cryptography. */
export function randomStream(seed: number): RandomStream {
  return streamOf(deriveSeed(whole('the seed', seed, 0), 0), deriveSeed(seed, 1));
}
