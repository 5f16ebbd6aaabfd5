// How far this rank has read. It is for the whole process, so that no reader has to pass it along.

/** Bytes of content: `total` is this rank's share, and an estimate for compressed text. */
export type ReadListener = (done: number, total: number) => void;

let listener: ReadListener | undefined;

export function watchReading(newListener: ReadListener | undefined): void {
  listener = newListener;
}

export function reportReading(done: number, total: number): void {
  listener?.(Math.min(done, total), total);
}
