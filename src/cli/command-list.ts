import type { Command } from 'commander';
import type { MethodName } from '../models/methods.ts';

/** Declares a command's flags and its action. `declare` is given it, for a command that describes the others. */
export type LoadCommand = (command: Command) => Promise<void>;

interface Entry {
  /** Set for a fit, which exports a FitCommand. The other commands export `declare`. */
  method?: MethodName;
  /** Whether it ends with another program's arguments. */
  isWrapper?: true;
  description: string;
}

export const COMMANDS: Readonly<Record<string, Entry>> = {
  run: { isWrapper: true, description: 'Run a script on every rank' },
  submit: { isWrapper: true, description: 'Hand a command to a batch scheduler' },
  doctor: { description: 'Check that the hosts can run a job' },
  describe: { description: "Show a table's rows, and each column's type, missing cells and values" },
  glm: { method: 'glm', description: 'Fit a generalised linear model, with standard errors and fixed effects' },
  ridge: { method: 'ridge', description: 'Fit a ridge regression, choosing its penalty by cross-validation' },
  admm: { method: 'admm', description: 'Fit a sparse classifier or the lasso by consensus ADMM' },
  lasso: { method: 'admm', description: 'Fit a lasso or elastic net, choosing its penalty by cross-validation' },
  pca: { method: 'pca', description: 'Find the principal components of a dense or sparse matrix' },
  cp: { method: 'cp', description: 'Factorize a tensor of counts' },
  predict: { description: 'Apply a saved model to new rows' },
  dataset: { description: "Write the public data of the manual's examples into this folder" },
  completion: { description: 'Print the script that completes commands and flags in bash or zsh' },
};
