/** Bytes that break the rules of their format. Whoever knows the file's name turns it into a message. */
export class DamageError extends Error {
  constructor(
    reason: string,
    /** Whether the bytes are right as far as they go. */
    readonly isCutShort = false,
  ) {
    super(reason);
  }
}
