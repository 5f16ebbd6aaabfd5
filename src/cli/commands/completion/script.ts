// Completion scripts, made from the commands' own definitions. Operands and values without choices complete as files.
import type { Command, Option } from 'commander';
import { shellCommand } from '../../../../launcher/shell.ts';

function optionsOf(command: Command): Option[] {
  return command.createHelp().visibleOptions(command);
}

function spellingsOf({ short, long }: Option): string[] {
  return [short, long].filter((spelling) => spelling !== undefined);
}

function quoted(text: string): string {
  return shellCommand([text]);
}

function bashCase(command: Command): string[] {
  const options = optionsOf(command);
  const choices = options.flatMap((option) =>
    option.argChoices
      ? `        ${spellingsOf(option).join('|')}) words=${quoted(option.argChoices.join(' '))} ;;`
      : [],
  );
  const operands = command.registeredArguments[0]?.argChoices ?? [];
  return [
    `    ${command.name()})`,
    '      case $previous in',
    ...choices,
    `        *) [[ $current == -* ]] && words=${quoted(options.flatMap(spellingsOf).join(' '))} || words=${quoted(operands.join(' '))} ;;`,
    '      esac ;;',
  ];
}

function bash(commands: readonly Command[]): string[] {
  return [
    '_rankwise() {',
    // Bash calls it with the command, the word being completed and the word before that.
    '  local current=$2 previous=$3 words=',
    `  if ((COMP_CWORD == 1)); then words=${quoted(commands.map((command) => command.name()).join(' '))}`,
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is the shell's
    '  else case ${COMP_WORDS[1]} in',
    ...commands.flatMap(bashCase),
    '  esac; fi',
    '  COMPREPLY=($(compgen -W "$words" -- "$current"))',
    '}',
    'complete -o default -F _rankwise rankwise',
  ];
}

function zshAction(choices?: readonly string[]): string {
  return choices ? `(${choices.join(' ')})` : '_files';
}

function zshCase(command: Command): string {
  const specs = optionsOf(command).flatMap((option) => {
    const description = option.description.replace(/[\\[\]:]/g, '\\$&');
    const value = option.required ? `:value:${zshAction(option.argChoices)}` : '';
    return spellingsOf(option).map((spelling) => `*${spelling}[${description}]${value}`);
  });
  specs.push(`*:operand:${zshAction(command.registeredArguments[0]?.argChoices)}`);
  return `    ${command.name()}) _arguments ${shellCommand(specs)} ;;`;
}

function zsh(commands: readonly Command[]): string[] {
  return [
    '_rankwise() {',
    `  local -a names=(${shellCommand(commands.map((command) => `${command.name()}:${command.description()}`))})`,
    '  if ((CURRENT == 2)); then _describe command names; return; fi',
    '  shift words; ((CURRENT--))',
    '  case $words[1] in',
    ...commands.map(zshCase),
    '  esac',
    '}',
    'compdef _rankwise rankwise',
  ];
}

export const SHELLS = { bash, zsh };
