// The flags that say how to read a table and which of its columns to fit.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { type FlagParser, wholeNumber } from './values.ts';

const DELIMITER_NAMES = new Map(
  Object.entries({ tab: '\t', '\\t': '\t', comma: ',', semicolon: ';', pipe: '|', space: ' ', whitespace: ' ' }),
);
const DECIMAL_NAMES = new Map(Object.entries({ point: '.', dot: '.', comma: ',' }));

/** A character, or its name. */
function character(names: ReadonlyMap<string, string>): FlagParser<string> {
  return (text) => names.get(text.toLowerCase()) ?? text;
}

/** `a,b,c`, where a part in double quotes may hold commas. */
function partsOf(text: string): string[] {
  return [...text.matchAll(/(?:^|,)(?:\s*"((?:[^"]|"")*)"\s*(?=,|$)|([^,]*))/g)]
    .map(([, quoted, bare]) => (quoted?.replaceAll('""', '"') ?? bare).trim())
    .filter((part) => part !== '');
}

/** A list of columns. Giving the flag again adds to it. */
export function columnList(text: string, earlier: readonly string[] = []): string[] {
  const names = partsOf(text);
  if (names.length === 0) throw new InvalidArgumentError('Give one or more columns, such as a,b.');
  return [...earlier, ...names];
}

function ordinal(text: string, earlier: Record<string, string[]> = {}): Record<string, string[]> {
  const [, column, list = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  const levels = partsOf(list);
  if (levels.length < 2 || new Set(levels).size < levels.length) {
    throw new InvalidArgumentError("Give a column and its levels in order, each once, such as 'size=low,mid,high'.");
  }
  return { ...earlier, [column.trim()]: levels };
}

function references(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const pairs = partsOf(text).map((part) => /^([^=]+)=(.+)$/s.exec(part));
  if (pairs.length === 0 || pairs.includes(null))
    throw new InvalidArgumentError('Give columns and their levels, such as carrier=UA,month=6.');
  return { ...earlier, ...Object.fromEntries(pairs.map((pair) => [pair?.[1].trim(), pair?.[2].trim()])) };
}

function missingMarks(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...partsOf(text)];
}

/** Giving the flag again adds a condition that must hold too. */
export function addWhereFlag(command: Command): void {
  const where = new Option(
    '--where <condition>',
    'keep the rows where this is true, such as \'age>=18 & site=="north"\'',
  );
  const both = (text: string, earlier?: string): string => (earlier === undefined ? text : `(${earlier}) & (${text})`);
  command.addOption(where.argParser(both).helpGroup('Rows:'));
}

/** The flags of `TableFormat`. */
export function addTableFormatFlags(command: Command): void {
  const add = <T>(flags: string, description: string, parse?: (text: string, earlier: T) => T): void => {
    const option = new Option(flags, description).helpGroup(
      'Reading tables (by default, all but the last two are detected):',
    );
    command.addOption(parse ? option.argParser(parse) : option);
  };
  add('--header', 'the first row names the columns');
  add('--no-header', 'the first row is data; the columns are V1, V2, ...');
  add('--delimiter <char>', "between cells, such as ';', tab or space", character(DELIMITER_NAMES));
  add('--decimal <mark>', "the decimal mark, '.' or ','", character(DECIMAL_NAMES));
  add('--encoding <name>', 'such as utf-8, windows-1251 or shift_jis');
  add('--skip <lines>', 'the number of lines above the header', wholeNumber(0));
  add('--na <a,b>', 'what a missing cell says, in place of NA, N/A, NaN, null, ...', missingMarks);
  add('--na-also <a,b>', 'what a missing cell may say besides those', missingMarks);
}

/** The flags of `TableColumnOptions`. `missing` is the method's default rule, for the help. */
export function addTableFlags(
  command: Command,
  { target, missing = 'mean' }: { target: boolean; missing?: string },
): void {
  const option = (flags: string, description: string): Option => new Option(flags, description).helpGroup('Columns:');
  const rules = target ? ['drop', 'zero', 'mean'] : ['drop', 'zero', 'mean', 'keep'];
  const options = [
    option('--features <a,b>', `the columns to use (default: all${target ? ' the others' : ''})`).argParser(columnList),
    option('--drop <a,b>', 'columns to leave out').argParser(columnList),
    option('--categorical <a,b>', 'columns whose numbers are labels').argParser(columnList),
    option('--ordinal <column=levels>', "ordered labels, as in 'size=low,mid,high'; repeatable").argParser(ordinal),
    option('--missing <rule>', `what to do with a missing cell (default: ${missing})`).choices(rules),
    option('--join <file>', "add this table's columns to each row (left outer join)"),
    option('--on <key>', 'the columns to join on; left=right if their names differ').argParser(columnList),
    option('--allow-repeated-keys', 'repeat a row for each row of --join that has its key'),
  ];
  if (target) {
    options.unshift(
      option('--formula <formula>', "the model as R writes it, such as 'delay ~ origin * log(distance)'"),
      option('--target <column>', "or the column to predict, or an expression such as 'delay>=15'"),
    );
    options.push(
      option('--reference <column=level>', 'reference levels, such as carrier=UA,month=6').argParser(references),
    );
    options.push(option('--fold-column <column>', "the column that names each row's fold"));
  }
  for (const each of options) command.addOption(each);
  addWhereFlag(command);
  addTableFormatFlags(command);
}
