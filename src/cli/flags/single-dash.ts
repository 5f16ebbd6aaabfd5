import type { Command } from 'commander';

/** mpirun's long flags with one dash, each with the short or long flag that we declare for it. */
const MPIRUN_SPELLINGS: Readonly<Record<string, string>> = {
  '-np': '-n',
  '--np': '-n',
  '-ppn': '-N',
  '--ppn': '-N',
  '-npernode': '-N',
  '--npernode': '-N',
  '-perhost': '-N',
  '-map-by': '--map-by',
  '-bind-to': '--bind-to',
  '-oversubscribe': '--oversubscribe',
  '-host': '--host',
  '-hosts': '--host',
  '-hostfile': '--hostfile',
  '-machinefile': '--hostfile',
  '--machinefile': '--hostfile',
  '-wdir': '--wdir',
};

/**
 * Respells mpirun's flags for commander, which would read `-np` as `-n p`. Values of flags are left as they are,
 * and so is everything from the first operand on if `operandEndsFlags`: those are a script's own arguments.
 */
export function respellMpirunFlags(command: Command, args: readonly string[], operandEndsFlags: boolean): string[] {
  const respelt = [...args];
  for (let i = 0; i < args.length && args[i] !== '--'; i++) {
    if (!args[i].startsWith('-')) {
      if (operandEndsFlags) break;
      continue;
    }
    const [name, ...value] = args[i].split('=');
    const flag = MPIRUN_SPELLINGS[name] ?? name;
    const option = command.options.find(({ short, long }) => flag === short || flag === long);
    // Commander would suggest nothing for `-target`, and would read `-features` as `-f eatures`.
    if (!option && command.options.some(({ long }) => long === `-${name}`)) {
      command.error(`error: unknown option '${name}'\n(Did you mean -${name}?)`);
    }
    if (!option) continue;
    if (flag !== name)
      respelt[i] = value.length === 0 ? flag : `${flag}${flag === option.long ? '=' : ''}${value.join('=')}`;
    if (option.required && value.length === 0) i++;
  }
  return respelt;
}
