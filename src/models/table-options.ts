// The options that say how to read a table and which of its columns to fit, and what they mean for `loadDesign`.
import { checkFormat } from '../data/table/check-format.ts';
import type { TableFormat } from '../data/table/table.ts';
import { RankwiseError } from '../errors.ts';
import type { DesignOptions, MissingRule } from '../features/options.ts';
import { option } from '../option-names.ts';
import type { FitContext } from './method.ts';

export interface TableColumnOptions extends TableFormat {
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

/** The options of `TableFormat`, and no others. */
export function tableFormatOf({ header, delimiter, decimal, encoding, skip, na }: TableFormat): TableFormat {
  const format = given({ header, delimiter, decimal, encoding, skip, na });
  checkFormat(format);
  return format;
}

/** The table options among a method's, checked against each other. */
export function readTableOptions(table: TableColumnOptions): TableColumnOptions {
  const { target, features, drop, categorical, ordinal, missing, join, on, allowRepeatedKeys, foldColumn } = table;
  if (join !== undefined && on === undefined) {
    throw new RankwiseError(
      'usage',
      `${option('join')} needs ${option('on')}, to name the column that both tables have`,
    );
  }
  if (join === undefined && (on !== undefined || allowRepeatedKeys)) {
    throw new RankwiseError(
      'usage',
      `${option(on ? 'on' : 'allowRepeatedKeys')} needs ${option('join')}, to name the other table`,
    );
  }
  const columns = { target, features, drop, categorical, ordinal, missing, join, on, allowRepeatedKeys, foldColumn };
  return { ...tableFormatOf(table), ...given(columns) };
}

/** What `loadDesign` is given. `method` has what the method decides; its `missing` yields to the user's. */
export function designOptionsOf(
  context: FitContext,
  table: TableColumnOptions,
  method: DesignOptions = {},
): DesignOptions {
  const { target, features, drop, categorical, ordinal, missing, foldColumn, join, on = [] } = table;
  return {
    ...given({
      seed: context.controls.seed,
      memory: context.memory,
      holdout: context.holdout,
      test: context.testFiles,
    }),
    ...given(method),
    ...given({ target, features, drop, categorical, ordinal, missing, foldColumn }),
    format: tableFormatOf(table),
    join: join === undefined ? undefined : { files: [join], on, allowRepeats: table.allowRepeatedKeys },
  };
}

export function requireTarget({ target }: TableColumnOptions, method: string): string {
  if (target !== undefined) return target;
  throw new RankwiseError('usage', `${method} needs ${option('target')}, to name the column to predict`);
}
