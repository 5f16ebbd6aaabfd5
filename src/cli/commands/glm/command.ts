import { Option } from 'commander';
import { FAMILIES } from '../../../algorithms/glm/families/table.ts';
import { readOptions } from '../../../models/glm/options.ts';
import type { FitCommand } from '../../fit-command.ts';
import { addTableFlags } from '../../flags/table.ts';
import { fraction } from '../../flags/values.ts';

const glm: FitCommand = {
  method: 'glm',
  examples: [
    "rankwise glm flights.csv --target 'arr_delay>=15' --features distance,carrier --holdout 0.3",
    "rankwise glm claims.csv --family poisson --target claims --offset 'log(years)' --out model",
  ],

  declareFlags(command) {
    const family = new Option('--family <name>', 'the distribution of the target').choices(Object.keys(FAMILIES));
    command
      .addOption(family.default('binomial'))
      .option('--weights <column>', "each row's prior weight; for a proportion, its number of trials")
      .option('--offset <column>', "a term whose coefficient is 1: a column, or 'log(column)'")
      .option('--confidence <level>', "the level of the terms' intervals", fraction, 0.95);
    addTableFlags(command, { target: true, missing: 'drop' });
  },

  checkFlags: readOptions,
};

export default glm;
