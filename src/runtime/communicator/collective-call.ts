// What every collective call does around its algorithm: numbering, the mismatch check, and the record of its progress.
import type { Team } from '../../collectives/team.ts';
import { decode, encode } from '../../comm/payload.ts';
import { captureSite } from '../call-site.ts';
import type { Group } from './group.ts';

/** Runs one collective, whose messages are tagged with its number in the group's sequence. */
export function runCollective<T>(
  group: Group,
  name: string,
  args: string,
  run: (team: Team) => Promise<T>,
  site: () => string = captureSite(),
): Promise<T> {
  const { rank, size, members, hosts, state, collectiveContext: context } = group;
  const { endpoint, mismatchCheck, activity, poller } = state;
  const { mailbox } = endpoint;
  const signature = `${name}(${args})`;
  const tag = group.calls.count;
  group.checkNotFreed();
  try {
    mismatchCheck.enter(context, group.calls, { rank: endpoint.setup.rank, signature, site });
  } catch (error) {
    endpoint.setup.fail(error as Error);
    throw error;
  }
  const label = { context, tag, signature };
  const team: Team = {
    rank,
    size,
    hosts,
    send: (value, to) => endpoint.send(group.members[to], label, encode(value)) ?? poller.overdueTurn(),
    recv: async <V>(from: number) => decode(await mailbox.receive({ context, source: members[from], tag })) as V,
    recvInto: (buffer, from, combine) => mailbox.receive({ context, source: members[from], tag }, buffer, combine),
  };
  // Communicators from one split share a context, so their first member tells them apart.
  const collective = { context: `${context}${members[0]}`, sequence: tag };
  return activity.track({ name, describe: () => signature, site, passive: false, collective }, run(team));
}
