// An agent that talks to the launcher on its standard streams. launcher/ssh/loader.ts starts it.
import { serveLauncher } from '../../launcher/agent/host-agent.ts';

export function main(): void {
  // Of the schedulers, only Slurm starts its agents this way.
  serveLauncher(process.stdin, process.stdout, process.env.SLURM_STEP_ID !== undefined);
}
