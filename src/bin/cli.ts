// The `rankwise` command.
import { discardEarlyRanks } from '../../launcher/agent/early-ranks.ts';
import { startRanksEarly } from '../cli/early-start.ts';
import { restoreCertificates } from '../system/extra-certificates.ts';

export async function main(): Promise<void> {
  const args = process.argv.slice(2);
  restoreCertificates(process.env);
  try {
    startRanksEarly(args);
  } catch {
    // The launch proper meets the same fault, and reports it.
  }
  const { runCommand } = await import('../cli/program.ts');
  await runCommand(args).finally(discardEarlyRanks);
}
