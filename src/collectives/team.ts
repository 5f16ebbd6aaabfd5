import type { CombineInto } from '../comm/receive.ts';
import type { TypedArray } from '../typed-array.ts';

/**
 * The ranks of one collective call, with point-to-point messages that belong to that call alone.
 * The costs in this folder are for p ranks and n bytes, with α the time of a message and β that of a byte.
 */
export interface Team {
  readonly rank: number;
  readonly size: number;
  /** For each rank, the number of its host. */
  readonly hosts: readonly number[];
  /** The value must not change until the result, if any, resolves. */
  send(value: unknown, to: number): Promise<void> | undefined;
  recv<T>(from: number): Promise<T>;
  /** With `combine`, what arrives is folded into the buffer and does not replace it. */
  recvInto(buffer: TypedArray, from: number, combine?: CombineInto): Promise<unknown>;
}

/** Sends to one rank while receiving from another. */
export async function exchange<T>(team: Team, value: T, to: number, from: number = to): Promise<T> {
  const sent = team.send(value, to);
  const received = await team.recv<T>(from);
  await sent;
  return received;
}

/** Some of a team's ranks, this one among them, numbered by their place in `members`. */
export function subTeam(team: Team, members: readonly number[]): Team {
  return {
    rank: members.indexOf(team.rank),
    size: members.length,
    hosts: members.map((member) => team.hosts[member]),
    send: (value, to) => team.send(value, members[to]),
    recv: (from) => team.recv(members[from]),
    recvInto: (buffer, from, combine) => team.recvInto(buffer, members[from], combine),
  };
}

/** The same ranks, renumbered around the ring so that `root` is rank 0. */
export function rootedAt(team: Team, root: number): Team {
  if (root === 0) return team;
  return subTeam(
    team,
    team.hosts.map((_, place) => (place + root) % team.size),
  );
}

/** Pieces `from` up to `to` of an array that is cut into `pieces` nearly equal ones. */
export function piecesOf<T extends TypedArray>(array: T, pieces: number, from: number, to: number): T {
  const edge = (piece: number): number => Math.floor((array.length * Math.min(piece, pieces)) / pieces);
  return array.subarray(edge(from), edge(to)) as T;
}
