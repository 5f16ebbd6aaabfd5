/** What went wrong, for programs that tell errors apart. */
export type ErrorCode =
  /** A flag, an option or an argument is wrong. */
  | 'usage'
  /** A data, model or checkpoint file is missing, malformed or unfit for the model. */
  | 'input'
  /** A stated limit of size, count or memory was passed. */
  | 'limit'
  /** A result could not be written. */
  | 'output'
  /** Ranks disagree on a collective, or a message does not fit its buffer. */
  | 'mismatch'
  /** Every rank is waiting and no message is on its way. */
  | 'deadlock'
  /** A host or a scheduler could not start the job. */
  | 'launch'
  /** A rank threw, or exited with a status of its own. */
  | 'failed'
  /** A rank, a host or a link was lost; running again may succeed. */
  | 'lost'
  /** The job was ended on purpose: `abort`, a signal or `--timeout`. */
  | 'stopped';

/** An expected failure. Its message names the cause and the way out, and is shown with no stack trace. */
export class RankwiseError extends Error {
  override readonly name = 'RankwiseError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** The status with which a command exits on this error. */
    readonly exitStatus: number = 1,
  ) {
    super(message);
  }
}

/** Throws a `usage` error. */
export function refuse(message: string): never {
  throw new RankwiseError('usage', message);
}
