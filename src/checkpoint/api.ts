export type { Checkpointer } from '../algorithms/fit-controls.ts';
export { checkpointer } from './checkpointer.ts';
