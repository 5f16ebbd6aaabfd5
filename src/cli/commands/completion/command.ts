import { Argument, type Command } from 'commander';
import type { LoadCommand } from '../../command-list.ts';
import { writeOutput } from '../../standard-output.ts';
import { SHELLS } from './script.ts';

const EXAMPLES = `
Examples:
  source <(rankwise completion bash)    # in ~/.bashrc
  source <(rankwise completion zsh)     # in ~/.zshrc, after compinit`;

export function declare(command: Command, load: LoadCommand): void {
  command
    .addArgument(new Argument('<shell>', 'the shell').choices(Object.keys(SHELLS)))
    .addHelpText('after', EXAMPLES)
    .action(async (shell: keyof typeof SHELLS) => {
      const commands = command.parent?.commands ?? [];
      for (const other of commands) if (other !== command) await load(other);
      await writeOutput(`${SHELLS[shell](commands).join('\n')}\n`);
    });
}
