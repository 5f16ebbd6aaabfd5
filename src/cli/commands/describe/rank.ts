// The ranks' side of `rankwise describe`.
import { describeTable } from '../../../features/describe-table.ts';
import type { RankContext } from '../../../models/method.ts';
import { callLauncher } from '../../../runtime/session.ts';
import type { DescribeRequest } from '../../rank-messages.ts';

export async function runDescribe(
  { comm, files, memory, phase }: RankContext,
  { options }: DescribeRequest,
): Promise<void> {
  const description = await phase('reading', () => describeTable(comm, files, { ...options, memory }));
  if (comm.rank === 0) await callLauncher('reply', description);
}
