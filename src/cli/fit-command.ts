// The flags of a fit, which commands/METHOD/command.ts has as its default export. Their values are the options of
// the method in src/models/, under the same names in camel case.
import type { Command, OptionValues } from 'commander';

export interface FitCommand {
  /** Whole command lines, for `--help`. */
  examples: string[];
  /**
   * Adds the method's own flags, with the parsers of flags/values.ts. A flag whose value is called `<file>` names an
   * input: ranks on other hosts may read it, and a checkpoint is refused if it has changed.
   */
  declareFlags(command: Command): void;
  /** The method's `readOptions`, so that a mistake is found before any rank starts. */
  checkFlags(flags: OptionValues): unknown;
  /** For each flag of every fit that has no effect on this one, by its name in camel case, the reason. */
  ignoredFlags?(flags: OptionValues): Record<string, string>;
}
