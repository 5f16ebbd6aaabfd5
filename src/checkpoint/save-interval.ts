const MIN_SECONDS = 1;

/**
 * The seconds between saves, which shrink as a time limit nears: a job may get no chance to save at the limit itself.
 * Slurm, for one, kills every process as soon as its SIGTERM has ended the batch script's shell. Past the limit,
 * which schedulers enforce late and administrators may extend, they slowly grow again.
 */
export function saveInterval(everySeconds: number, secondsLeft: number): number {
  return Math.min(everySeconds, Math.max(MIN_SECONDS, secondsLeft / 2, -secondsLeft / 10));
}
