// Guesses from the bare arguments which ranks a job on this host will have, before any parser has been loaded.

import { resolve } from 'node:path';
import { startEarly } from '../../launcher/agent/early-ranks.ts';
import { rankCommands } from '../../launcher/agent/rank-command.ts';
import { usableCores } from '../../launcher/hosts/cores.ts';
import { mayUseCluster } from '../../launcher/hosts/site.ts';
import { scriptVariables } from '../../launcher/script-variables.ts';
import { COMMANDS } from './command-list.ts';

/** Flags with which no rank, or another kind of rank, is started here. */
const OTHER_LAUNCH = /^(-[Hfhx]|--?(host|machinefile|wdir|bind-to|export|dry-run|help))/;

export function startRanksEarly([command, ...args]: readonly string[]): void {
  const scripted = command === 'run';
  const method = COMMANDS[command]?.method;
  if (!(scripted || method || ['predict', 'describe'].includes(command)) || args.length === 0 || mayUseCluster({}))
    return;
  const operand = scripted ? args.findIndex((word) => /\.m?[jt]s$/.test(word)) : args.length;
  const flags = args.slice(0, operand);
  if (operand < 0 || flags.some((word) => OTHER_LAUNCH.test(word))) return;

  const asked = Number(flags.find((_, i) => /^(-n|-np|--ranks)$/.test(flags[i - 1])));
  // How many ranks a fit has with no -n depends on its input.
  const size = asked || (scripted ? usableCores() : 1);
  const program = scripted
    ? { program: 'script-rank', args: [resolve(args[operand]), ...args.slice(operand + 1)] }
    : { program: 'fit-rank', args: method ? [method] : [] };
  const ranks = Array.from({ length: Math.min(size, usableCores()) }, (_, rank) => rank);
  const env = scripted ? scriptVariables(args[operand]) : {};
  const start = { ...program, ranks, scripted, cwd: resolve('.'), cwdRequired: false, env, bindToCores: false };
  for (const rank of rankCommands(start, size, 'inherit')) startEarly(rank);
}
