export * from './algorithms/admm/api.ts';
export * from './algorithms/cp/api.ts';
export type { Checkpointer, FitControls, FitStatus, Progress } from './algorithms/fit-controls.ts';
export * from './algorithms/glm/api.ts';
export * from './algorithms/pca/api.ts';
export * from './algorithms/ridge/api.ts';
export * from './checkpoint/api.ts';
export {
  ANY_SOURCE,
  ANY_TAG,
  type Combine,
  type Communicator,
  type Grid,
  type GridOptions,
  type Message,
  type MessageInfo,
  type NamedOperation,
  type Numeric,
  PROC_NULL,
  type TagOptions,
} from './communicator.ts';
export * from './data/api.ts';
export * from './data/table-api.ts';
export { type ErrorCode, RankwiseError } from './errors.ts';
export * from './features/api.ts';
export * from './linalg/api.ts';
export { type InProcessOptions, runInProcess } from './runtime/in-process.ts';
export { spmd } from './runtime/spmd.ts';
export type { TypedArray } from './typed-array.ts';
