/**
 * Seeded random numbers that do not depend on the number of ranks.
 * @module rankwise/random
 */

export { type RandomStream, randomStream } from '../linalg/random-stream.ts';
