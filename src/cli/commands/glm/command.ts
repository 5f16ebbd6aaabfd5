import { Option } from 'commander';
import { FAMILIES } from '../../../algorithms/glm/families/table.ts';
import { LINKS } from '../../../algorithms/glm/links/table.ts';
import { ROBUST_KINDS } from '../../../algorithms/glm/options.ts';
import { readOptions } from '../../../models/glm/options.ts';
import type { FitCommand } from '../../fit-command.ts';
import { addTableFlags } from '../../flags/table.ts';
import { anyNumber, fraction, listOf } from '../../flags/values.ts';

const glm: FitCommand = {
  examples: [
    "rankwise glm flights.csv --formula 'delay >= 15 ~ log(distance) + poly(hour, 3)' --exponentiate",
    "rankwise glm flights.csv --family gaussian --formula 'delay ~ hour | origin + destination' --cluster origin",
    "rankwise glm claims.csv --family poisson --target claims --offset 'log(years)' --out model",
  ],

  declareFlags(command) {
    const family = new Option('--family <name>', 'the distribution of the target').choices(Object.keys(FAMILIES));
    command
      .addOption(family.default('binomial'))
      .addOption(new Option('--link <name>', "the link function, if not the family's own").choices(Object.keys(LINKS)))
      .option('--power <p>', "the Tweedie family's power, such as 1.5", anyNumber)
      .option('--weights <column>', "each row's prior weight; for a proportion, its number of trials")
      .option('--offset <column>', "a term whose coefficient is 1: a column, or 'log(column)'")
      .addOption(new Option('--robust <kind>', 'sandwich standard errors').choices(ROBUST_KINDS))
      .option('--cluster <columns>', 'cluster the standard errors by one column or two', listOf(String))
      .option('--anova', 'test each term by its likelihood ratio')
      .option('--exponentiate', 'show odds ratios or rate ratios')
      .option('--confidence <level>', "the level of the terms' intervals", fraction, 0.95);
    addTableFlags(command, { target: true, missing: 'drop' });
  },

  checkFlags: readOptions,
};

export default glm;
