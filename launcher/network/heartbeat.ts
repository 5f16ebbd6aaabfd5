import type { Readable } from 'node:stream';

/** The launcher and an agent give each other up after this long without a byte. */
export const SILENT_SECONDS = 20;

/**
 * Calls `beat` every second, and `onSilence` if `input` brings nothing for too long, until the result is called.
 * It counts its own beats and not the clock, so a job that a scheduler suspends as a whole wakes up unharmed.
 */
export function startHeartbeat(input: Readable, beat: () => void, onSilence: () => void): () => void {
  let silentBeats = 0;
  input.on('data', () => {
    silentBeats = 0;
  });
  const timer = setInterval(() => {
    beat();
    if (++silentBeats === SILENT_SECONDS) onSilence();
  }, 1000).unref();
  return () => clearInterval(timer);
}
