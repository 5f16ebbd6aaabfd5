// A job's timeline in the Trace Event format, which Perfetto opens. Each rank is a process. Its first track
// shows when it was computing; its operations go on further tracks, since slices of one may not overlap.
import { accessSync, closeSync, constants, existsSync, openSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { RankwiseError } from '../../src/errors.ts';
import { MAX_SPANS } from '../../src/runtime/activity.ts';
import type { Usage } from '../../src/runtime/control-messages.ts';

function cannotWrite(path: string, error: unknown): RankwiseError {
  return new RankwiseError('output', `cannot write the trace to ${path}: ${(error as Error).message}`);
}

/** Finds a bad path before the job runs, and not after. */
export function checkTracePath(path: string): void {
  try {
    if (existsSync(path) && statSync(path).isDirectory()) throw new Error('it is a folder');
    accessSync(existsSync(path) ? path : dirname(resolve(path)), constants.W_OK);
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

function eventsOf(rank: number, host: string, rounds: readonly Usage[], origin: number): object[] {
  const micros = (time: number): number => Math.round((time - origin) * 1000);
  const events: object[] = [
    { ph: 'M', name: 'process_name', pid: rank + 1, args: { name: `rank ${rank} on ${host}` } },
  ];
  const slice = (track: number, name: string, start: number, end: number, args?: object): void => {
    events.push({ ph: 'X', name, pid: rank + 1, tid: track + 1, ts: start, dur: end - start, args });
  };
  /** When each track of operations is next free. */
  const tracks: number[] = [];
  for (const { start, computing, waiting, spans } of rounds) {
    let busyUntil = micros(start);
    for (const span of spans.toSorted((a, b) => a.start - b.start)) {
      const [from, to] = [micros(span.start), micros(span.start + span.duration)];
      if (from > busyUntil) slice(0, 'computing', busyUntil, from);
      busyUntil = Math.max(busyUntil, to);
      const free = tracks.findIndex((until) => until <= from);
      const track = free < 0 ? tracks.length : free;
      tracks[track] = to;
      slice(track + 1, span.name, from, to, { call: span.detail });
    }
    const end = micros(start + (computing + waiting) * 1000);
    if (end > busyUntil) slice(0, spans.length < MAX_SPANS ? 'computing' : 'not traced', busyUntil, end);
  }
  for (let track = 0; track <= tracks.length; track++) {
    const args = { name: track === 0 ? 'script' : 'messages' };
    events.push({ ph: 'M', name: 'thread_name', pid: rank + 1, tid: track + 1, args });
  }
  return events;
}

export function writeTrace(path: string, usage: readonly Usage[][], hostOf: (rank: number) => string): void {
  const origin = usage.flat().reduce((earliest, round) => Math.min(earliest, round.start), Infinity);
  try {
    const file = openSync(path, 'w');
    // Rank by rank, since the whole may be longer than a string can be.
    for (const [rank, rounds] of usage.entries()) {
      const lines = eventsOf(rank, hostOf(rank), rounds, origin).map((event) => JSON.stringify(event));
      writeFileSync(file, `${rank === 0 ? '{"traceEvents":[' : ','}\n${lines.join(',\n')}`);
    }
    writeFileSync(file, '\n]}\n');
    closeSync(file);
  } catch (error) {
    throw cannotWrite(path, error);
  }
}
