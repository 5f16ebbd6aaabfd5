import type { Command } from 'commander';

/** Declares a command's flags and its action. `declare` is given it, for a command that describes the others. */
export type LoadCommand = (command: Command) => Promise<void>;

interface Entry {
  /** A `fit` exports a FitCommand; the others export `declare`. A `wrapper` ends with another program's arguments. */
  kind: 'fit' | 'plain' | 'wrapper';
  description: string;
}

export const COMMANDS: Readonly<Record<string, Entry>> = {
  run: { kind: 'wrapper', description: 'Run a script on every rank' },
  submit: { kind: 'wrapper', description: 'Hand a command to a batch scheduler' },
  doctor: { kind: 'plain', description: 'Check that the hosts can run a job' },
  describe: { kind: 'plain', description: "Show a table's rows, and each column's type, missing cells and values" },
  glm: { kind: 'fit', description: 'Fit a generalised linear model, with standard errors and fixed effects' },
  ridge: { kind: 'fit', description: 'Fit a ridge regression, choosing its penalty by cross-validation' },
  admm: { kind: 'fit', description: 'Fit a sparse classifier or the lasso by consensus ADMM' },
  lasso: { kind: 'fit', description: 'Fit a lasso or elastic net, choosing its penalty by cross-validation' },
  pca: { kind: 'fit', description: 'Find the principal components of a dense or sparse matrix' },
  cp: { kind: 'fit', description: 'Factorize a tensor of counts' },
  predict: { kind: 'plain', description: 'Apply a saved model to new rows' },
  dataset: { kind: 'plain', description: "Write the public data of the manual's examples into this folder" },
  completion: { kind: 'plain', description: 'Print the script that completes commands and flags in bash or zsh' },
};

export function isFit(name: string): boolean {
  return COMMANDS[name]?.kind === 'fit';
}
