// From the values of the flags in table-flags.ts to the options of the readers. Ranks load this, and not commander.
import { checkFormat } from '../data/table/check-format.ts';
import type { TableFormat } from '../data/table/table.ts';
import { RankwiseError } from '../errors.ts';
import type { DesignOptions, MissingRule } from '../features/options.ts';
import type { FitContext } from './fit-command.ts';

/** The values of the flags that `addTableFlags` declares. */
export interface TableFlags extends TableFormat {
  target?: string;
  features?: string[];
  drop?: string[];
  categorical?: string[];
  ordinal?: Record<string, string[]>;
  missing?: MissingRule;
  join?: string;
  on?: string[];
  allowRepeatedKeys?: boolean;
  foldColumn?: string;
}

function given<T extends object>(values: T): T {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as T;
}

/** The values of the flags that `addTableFormatFlags` declares, and no others. */
export function tableFormatOf({ header, delimiter, decimal, encoding, skip, na }: TableFormat): TableFormat {
  const format = given({ header, delimiter, decimal, encoding, skip, na });
  checkFormat(format);
  return format;
}

/** The table flags among a command's, checked against each other. */
export function readTableFlags(flags: TableFlags): TableFlags {
  const { target, features, drop, categorical, ordinal, missing, join, on, allowRepeatedKeys, foldColumn } = flags;
  if (join !== undefined && on === undefined) {
    throw new RankwiseError('usage', '--join needs --on, to name the column that both tables have');
  }
  if (join === undefined && (on !== undefined || allowRepeatedKeys)) {
    throw new RankwiseError('usage', `${on ? '--on' : '--allow-repeated-keys'} needs --join, to name the other table`);
  }
  const columns = { target, features, drop, categorical, ordinal, missing, join, on, allowRepeatedKeys, foldColumn };
  return { ...tableFormatOf(flags), ...given(columns) };
}

/** What `loadDesign` is given. `method` has what the method decides; its `missing` yields to the flag. */
export function designOptionsOf(context: FitContext, flags: TableFlags, method: DesignOptions = {}): DesignOptions {
  const { target, features, drop, categorical, ordinal, missing, foldColumn, join, on = [] } = flags;
  return {
    ...given({
      seed: context.controls.seed,
      memory: context.memory,
      holdout: context.holdout,
      test: context.testFiles,
    }),
    ...given(method),
    ...given({ target, features, drop, categorical, ordinal, missing, foldColumn }),
    format: tableFormatOf(flags),
    join: join === undefined ? undefined : { files: [join], on, allowRepeats: flags.allowRepeatedKeys },
  };
}
