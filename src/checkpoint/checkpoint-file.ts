// A checkpoint file is three lines of text, then the state in V8's serialization format:
//
//   rankwise checkpoint VERSION
//   the SHA-256, in hexadecimal, of VERSION, a line end and all that follows this line
//   the header, as JSON
//
// The first two lines keep this form in every version, so that a newer file is told from a damaged one.
import { createHash } from 'node:crypto';
import type { JobIdentity } from './identity.ts';

const FORMAT_VERSION = 1;
const PREAMBLE = /^rankwise checkpoint (\d+)\n([0-9a-f]{64})\n/;

export interface Checkpoint {
  job: JobIdentity;
  /** In ISO 8601. */
  savedAt: string;
  /** How many times the job had offered a state, over all its runs. */
  steps: number;
  state: Uint8Array;
}

export type Decoded =
  { kind: 'whole'; checkpoint: Checkpoint } | { kind: 'damaged' } | { kind: 'newer'; version: number };

function checksum(version: number, pieces: readonly (string | Uint8Array)[]): string {
  return pieces.reduce((hash, piece) => hash.update(piece), createHash('sha256').update(`${version}\n`)).digest('hex');
}

export function encodeCheckpoint(
  { state, ...header }: Checkpoint,
  version: number = FORMAT_VERSION,
): (string | Uint8Array)[] {
  const body = [`${JSON.stringify(header)}\n`, state];
  return [`rankwise checkpoint ${version}\n${checksum(version, body)}\n`, ...body];
}

export function decodeCheckpoint(file: Buffer): Decoded {
  const preamble = PREAMBLE.exec(file.toString('latin1', 0, 128));
  if (!preamble) return { kind: 'damaged' };
  const version = Number(preamble[1]);
  const body = file.subarray(preamble[0].length);
  if (checksum(version, [body]) !== preamble[2]) return { kind: 'damaged' };
  if (version > FORMAT_VERSION) return { kind: 'newer', version };
  const headerEnd = body.indexOf('\n');
  const header = JSON.parse(body.toString('utf8', 0, headerEnd));
  return { kind: 'whole', checkpoint: { ...header, state: body.subarray(headerEnd + 1) } };
}
