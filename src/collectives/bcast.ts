// Chooses how to broadcast: between hosts first, then inside each, by the algorithm that suits the size.
import { arrayOfCode, type Payload, typeCodeOf } from '../comm/payload.ts';
import { isTypedArray, type TypedArray } from '../typed-array.ts';
import { bcastBinomial, bcastBinomialInto } from './bcast-binomial.ts';
import { bcastScatterAllgather } from './bcast-scatter-allgather.ts';
import { splitByHost } from './by-host.ts';
import { type Crossovers, isLong } from './crossovers.ts';
import type { Team } from './team.ts';

/** Stands for a long part of a payload, which follows by itself. */
type Placeholder = [typeCode: number, length: number];

function levelsOf(team: Team): Team[] {
  const levels = splitByHost(team);
  if (!levels) return [team];
  return levels.leaders ? [levels.leaders, levels.local] : [levels.local];
}

/** Fills every rank's array with rank 0's. */
export async function bcastArray(team: Team, array: TypedArray, crossovers: Crossovers): Promise<void> {
  for (const level of levelsOf(team)) {
    const long = isLong(crossovers.bcast, level.size, array.byteLength);
    await (long ? bcastScatterAllgather : bcastBinomialInto)(level, array);
  }
}

/** Rank 0's payload, on every rank. Only rank 0 knows the size, so an outline with the short parts goes first. */
export async function bcastPayload(team: Team, payload: Payload | undefined, crossovers: Crossovers): Promise<Payload> {
  const outlineOf = (part: TypedArray): TypedArray | Placeholder =>
    isLong(crossovers.bcast, team.size, part.byteLength) ? [typeCodeOf(part), part.length] : part;
  let outline = (payload && [payload.kind, ...payload.parts.map(outlineOf)]) as [
    number,
    ...(TypedArray | Placeholder)[],
  ];
  for (const level of levelsOf(team)) outline = await bcastBinomial(level, outline);

  const [kind, ...entries] = outline;
  const parts = payload?.parts ?? entries.map((entry) => (isTypedArray(entry) ? entry : arrayOfCode(...entry)));
  for (const [i, entry] of entries.entries()) if (!isTypedArray(entry)) await bcastArray(team, parts[i], crossovers);
  return { kind, parts };
}
