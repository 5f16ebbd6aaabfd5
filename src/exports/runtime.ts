export { checkpointer } from '../checkpoint/checkpointer.ts';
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
  type Window,
} from '../communicator.ts';
export { type InProcessOptions, runInProcess } from '../runtime/in-process.ts';
export { spmd } from '../runtime/spmd.ts';
