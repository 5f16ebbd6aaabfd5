// Loops over one vector on the heap that has an element for each of many columns.
import { lazyKernel } from '../memory/kernel.ts';

const kernel =
  lazyKernel<Record<'addNoise' | 'findLarger' | 'negate', (...words: number[]) => number>>('linalg/long-vectors');

/** Adds √squares[j] times a draw from (−1, 1), which depends only on the seed and on `firstPlace + j`. */
export function addNoise(vector: Float64Array, squares: Float64Array, seed: number, firstPlace: number): void {
  kernel().addNoise(vector.byteOffset, vector.byteLength, squares.byteOffset, seed, firstPlace);
}

/** The place of the first element from `place` on whose size is over `limit`, or else the vector's length. */
export function findLarger(vector: Float64Array, limit: number, place = 0): number {
  return kernel().findLarger(vector.byteOffset, place, vector.length, limit);
}

/** The places of up to `count` of the elements whose size is over `least`: the largest first, and then the earliest. */
export function placesOfLargest(vector: Float64Array, count: number, least: number): number[] {
  const places: number[] = [];
  let limit = least;
  for (let place = findLarger(vector, limit); place < vector.length; place = findLarger(vector, limit, place + 1)) {
    let slot = Math.min(places.length, count - 1);
    for (; slot > 0 && Math.abs(vector[places[slot - 1]]) < Math.abs(vector[place]); slot--) {
      places[slot] = places[slot - 1];
    }
    places[slot] = place;
    if (places.length === count) limit = Math.abs(vector[places[count - 1]]);
  }
  return places;
}

export function negate(vector: Float64Array): void {
  kernel().negate(vector.byteOffset, vector.byteLength);
}
