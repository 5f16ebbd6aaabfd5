// Random numbers addressed by position, so that a draw depends on the seed and on what it is for (a row's
// number, say) and never on which rank makes it.

/** The seed of every fit that is given none. */
export const DEFAULT_SEED = 1;

function mix(word: number): number {
  let x = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return (x ^ (x >>> 15)) >>> 0;
}

/** A seed for one purpose (a start, a mode, the folds), unrelated to the seeds of other purposes. */
export function deriveSeed(seed: number, purpose: number): number {
  const high = mix(Math.floor(seed / 2 ** 32) + Math.imul(Math.floor(purpose / 2 ** 32), 0x85ebca6b));
  return mix(mix(mix(seed + 0x9e3779b9) ^ high) + mix(purpose ^ 0x632be5ab));
}

/** The draw at `position`, uniform on the open interval (0, 1). */
export function uniformAt(seed: number, position: number): number {
  return (deriveSeed(seed, position) + 0.5) / 2 ** 32;
}

/** The standard normal draw at `position`, by the Box–Muller transform. */
export function normalAt(seed: number, position: number): number {
  const radius = Math.sqrt(-2 * Math.log(uniformAt(seed, 2 * position)));
  return radius * Math.cos(2 * Math.PI * uniformAt(seed, 2 * position + 1));
}
