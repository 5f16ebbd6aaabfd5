// Labels keep their spelling, whatever it is. These warnings point to spellings that are probably not meant.
import { option } from '../../option-names.ts';
import { shown } from '../../wording.ts';
import type { ColumnPlan } from './column-plan.ts';

const LEVELS_EXAMINED = 2000;
const MAX_EXAMINED_LENGTH = 80;

/** Numbers with a currency, with a unit, and with an accountant's sign. */
const NUMBERS_WITH_UNITS = [
  /^[-(]?\p{Sc} ?-?\d[\d.,]*\)?$/u,
  /^-?\d[\d.,]*( ?[%°\p{Sc}]\p{L}?| \p{L}{1,4}|\.\d+\p{L}{1,3})$/u,
  /^\(\d[\d.,]*\)$|^\d[\d.,]*-$/,
];

/** The signs that Windows-1252 has for bytes from 0x80 to 0x9f, less the common punctuation. */
const RARE_SIGNS = '‚ƒ„†‡ˆ‰‹˜›\\x80-\\x9f';
/** What other encodings look like when read as Windows-1252: runs of accents, or a sign within a word. */
const GARBLED = new RegExp(
  `[\\xa1-\\xff${RARE_SIGNS}]{4}|[¢¤¦¨¬®¯¶¸¼½¾][^ -~]|[ÂÃ][\\xa1-\\xbf${RARE_SIGNS}]|\\p{L}[³¹¼¾¿¥£${RARE_SIGNS}]\\p{L}`,
  'u',
);

function examined(levels: readonly string[]): string[] {
  return levels.slice(0, LEVELS_EXAMINED).filter((level) => level.length <= MAX_EXAMINED_LENGTH);
}

function unitWarnings(name: string, levels: readonly string[]): string[] {
  const withUnits = levels.filter((level) => NUMBERS_WITH_UNITS.some((pattern) => pattern.test(level)));
  if (2 * withUnits.length <= levels.length || withUnits.length < 3) return [];
  const reason = `cells such as ${shown(withUnits[0])} are not plain numbers`;
  return [
    `column ${shown(name)} was read as categorical, since ${reason}; remove the units or signs, or name it in ${option('categorical')}`,
  ];
}

function caseVariants(name: string, levels: readonly string[]): string[] {
  const seen = new Map<string, string>();
  for (const level of levels) {
    const key = level.normalize('NFKC').toLowerCase().replace(/\.$/, '').replace(/\s+/g, ' ');
    const variant = seen.get(key);
    // Short codes and ids may well differ only in case.
    if (variant !== undefined && /^\D{2,}$/.test(key)) {
      return [
        `column ${shown(name)} has both ${shown(variant)} and ${shown(level)} as levels; if they are one, spell them alike`,
      ];
    }
    seen.set(key, level);
  }
  return [];
}

export function levelWarnings(
  where: string,
  { name, guessed, local, verbatim }: ColumnPlan,
  levels: readonly string[],
): string[] {
  if (local || verbatim) return [];
  const some = examined(levels);
  return [...(guessed ? unitWarnings(name, some) : []), ...caseVariants(name, some)].map(
    (warning) => `${where}: ${warning}`,
  );
}

/** Bytes that are not UTF-8 are read as Windows-1252, which is wrong for other code pages. */
export function garbledTextWarnings(
  where: string,
  columns: readonly ColumnPlan[],
  levels: readonly string[][],
): string[] {
  const texts = columns.flatMap(({ name, local }, column) => [name, ...(local ? [] : examined(levels[column]))]);
  const garbled = texts.find((text) => /[^ -~]/.test(text) && GARBLED.test(text));
  if (garbled === undefined) return [];
  const wayOut = `name its encoding with ${option('encoding')}, such as windows-1251, windows-1250, gbk or shift_jis`;
  return [`${where}: ${shown(garbled)} looks garbled; if the file is neither UTF-8 nor Windows-1252, ${wayOut}`];
}
