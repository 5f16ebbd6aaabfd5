import { counted } from '../../src/wording.ts';
import { type Capacity, placeRanks } from '../hosts/placement.ts';
import type { SiteOptions } from '../hosts/site.ts';
import { shellCommand } from '../shell.ts';
import { planHosts } from './plan.ts';
import { routeTo } from './start-agents.ts';

/** Writes rising numbers as `0-3,8`. */
function ranges(numbers: number[]): string {
  const starts = numbers.filter((number, index) => numbers[index - 1] !== number - 1);
  const ends = numbers.filter((number, index) => numbers[index + 1] !== number + 1);
  return starts.map((start, index) => (start === ends[index] ? start : `${start}-${ends[index]}`)).join(',');
}

/** Says where the ranks would run and how each host would be reached. No host is contacted. */
export function describeLaunch(options: SiteOptions): string {
  const plan = planHosts(options);
  const hosts = plan.hosts.map((host) => ({ ...host, slots: host.slots ?? options.ranksPerHost }));
  const placed = hosts.every((host) => host.slots !== undefined) ? placeRanks(hosts as Capacity[], options) : undefined;
  const lines = hosts.map((host, index) => {
    const ranks = placed?.flatMap((each, rank) => (each === index ? [rank] : []));
    if (ranks?.length === 0) return `${host.name}: no ranks`;
    const share = ranks
      ? `rank${ranks.length === 1 ? '' : 's'} ${ranges(ranks)}`
      : host.slots === undefined
        ? 'a slot for each core that it has'
        : counted(host.slots, 'slot');
    const how = plan.isLocal(host) ? 'started directly' : shellCommand(routeTo(host, plan.allocation, options).starter);
    return `${host.name}: ${share}\n  ${how}`;
  });
  return lines.join('\n');
}
