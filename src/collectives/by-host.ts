import { subTeam, type Team } from './team.ts';

/** A team in two levels, so that each host's data crosses the network once. */
export interface HostLevels {
  /** The ranks on this rank's host. Its rank 0 is their leader. */
  local: Team;
  /** The leaders, on a leader. */
  leaders: Team | undefined;
  /** Whether each host holds one run of consecutive ranks, so that host order is rank order. */
  consecutive: boolean;
}

/** Undefined where two levels gain nothing: on one host, or with one rank on each. */
export function splitByHost(team: Team): HostLevels | undefined {
  const { hosts, rank, size } = team;
  if (hosts.every((host) => host === hosts[0])) return undefined;
  const leaderOf = new Map<number, number>();
  const neighbors: number[] = [];
  let runs = 0;
  for (let member = 0; member < size; member++) {
    if (!leaderOf.has(hosts[member])) leaderOf.set(hosts[member], member);
    if (hosts[member] === hosts[rank]) neighbors.push(member);
    if (hosts[member] !== hosts[member - 1]) runs++;
  }
  if (leaderOf.size === size) return undefined;
  return {
    local: subTeam(team, neighbors),
    leaders: neighbors[0] === rank ? subTeam(team, [...leaderOf.values()]) : undefined,
    consecutive: runs === leaderOf.size,
  };
}
