export { type RandomStream, randomStream } from '../linalg/random-stream.ts';
