// The options that say how to read a table and which of its columns to fit, and what they mean for `loadDesign`.
import { checkFormat } from '../data/table/check-format.ts';
import type { TableFormat } from '../data/table/table.ts';
import { RankwiseError } from '../errors.ts';
import { mistake } from '../features/formula/syntax/expression.ts';
import { parse } from '../features/formula/syntax/parse.ts';
import { parseFormula } from '../features/formula/terms/sides.ts';
import { checkDesignOptions, type DesignOptions, type MissingRule } from '../features/options.ts';
import { option } from '../option-names.ts';
import type { FitContext } from './method.ts';

export interface TableColumnOptions extends TableFormat {
  /** R's formula, such as `y ~ a * log(b)`, in place of `target` and `features`. */
  formula?: string;
  /** Keeps just the rows in which this is true, such as `year >= 2010`. */
  where?: string;
  /** The reference level of some columns. */
  reference?: Record<string, string>;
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
export function tableFormatOf({ header, delimiter, decimal, encoding, skip, na, naAlso }: TableFormat): TableFormat {
  const format = given({ header, delimiter, decimal, encoding, skip, na, naAlso });
  checkFormat(format);
  return format;
}

/** The table options among a method's, checked against each other. */
export function readTableOptions(table: TableColumnOptions): TableColumnOptions {
  const { target, features, drop, categorical, ordinal, missing, join, on, allowRepeatedKeys, foldColumn } = table;
  const { formula, where, reference } = table;
  for (const [name, list] of Object.entries({ features, drop, categorical, on })) {
    if (list === undefined || (Array.isArray(list) && list.every((item) => typeof item === 'string'))) continue;
    throw new RankwiseError('usage', `${option(name)} must be a list of columns, such as ['a', 'b']`);
  }
  if (reference !== undefined && (typeof reference !== 'object' || Array.isArray(reference))) {
    throw new RankwiseError('usage', `${option('reference')} must give columns their levels, as in { carrier: 'UA' }`);
  }
  checkDesignOptions({ formula, target, features, missing });
  checkWhere(where);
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
  return { ...tableFormatOf(table), ...given({ ...columns, formula, where, reference }) };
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
    ...given({ formula: table.formula, where: table.where, referenceLevels: table.reference }),
    format: tableFormatOf(table),
    join: join === undefined ? undefined : { files: [join], on, allowRepeats: table.allowRepeatedKeys },
  };
}

/** Refuses a condition whose syntax is wrong, before any file is opened. */
export function checkWhere(where: string | undefined): void {
  if (where !== undefined) parse(where, 'where');
}

/** The text of the target, or of the formula's response. */
export function requireTarget({ target, formula }: TableColumnOptions, method: string): string {
  if (target !== undefined) return target;
  if (formula === undefined) {
    throw new RankwiseError(
      'usage',
      `${method} needs ${option('target')} or ${option('formula')}, to name the column to predict`,
    );
  }
  const { source, response, responseText } = parseFormula(formula);
  if (response) return responseText;
  throw mistake(source, 0, `${method} needs a response before the ~`);
}
