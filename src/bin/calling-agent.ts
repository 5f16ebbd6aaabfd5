// An agent that dials the launcher. Its arguments are the ticket's path and its own number.
import { callLauncherBack } from '../../launcher/cluster/call-back.ts';

/** The ticket was written before this process was started, so only a shared folder's delay is waited for. */
const TICKET_SECONDS = 10;

export async function main(): Promise<void> {
  const [ticket, agent] = process.argv.slice(2);
  await callLauncherBack([ticket], Number(agent), TICKET_SECONDS).catch((error: Error) => {
    console.error(error.message);
    process.exit(1);
  });
}
