// Programs spell the same value differently: 1 or 1.0, and true, True or TRUE. Within one file 250 and 250.0 may be
// different codes, so whole numbers are respelt only between files that each keep to one style.

/** A set of bits. Bit k, below 16, says that some whole number has k zeros after its point. */
export type LabelStyle = number;

const WHOLE_NUMBER = /^-?\d+(?:\.(0{1,15}))?$/;
const WHOLE_BITS = 0xffff;
const [LOWER, CAPITALISED, UPPER, MIXED_CASE, NOT_TRUTH] = [16, 17, 18, 19, 20].map((bit) => 1 << bit);
const CASE_BITS = LOWER | CAPITALISED | UPPER | MIXED_CASE;
const CASES = new Map(
  Object.entries({ true: LOWER, false: LOWER, True: CAPITALISED, False: CAPITALISED, TRUE: UPPER, FALSE: UPPER }),
);

export type Respell = (label: string) => string;

export function styleOfLabel(label: string): LabelStyle {
  if (label[0] > '9') return /^(true|false)$/i.test(label) ? (CASES.get(label) ?? MIXED_CASE) : NOT_TRUTH;
  const whole = WHOLE_NUMBER.exec(label);
  return NOT_TRUTH | (whole ? 1 << (whole[1]?.length ?? 0) : 0);
}

export function styleOf(labels: Iterable<string>): LabelStyle {
  let style = 0;
  for (const label of labels) style |= styleOfLabel(label);
  return style;
}

export function mergeStyles(a: LabelStyle, b: LabelStyle): LabelStyle {
  return a | b;
}

function isOneBit(bits: number): boolean {
  return bits !== 0 && (bits & (bits - 1)) === 0;
}

const lowerCase: Respell = (label) => label.toLowerCase();
const withoutPoint: Respell = (label) => (WHOLE_NUMBER.test(label) ? label.replace(/\.0+$/, '') : label);

/** For each of the sources of one column, how to respell its labels to agree with the others, if they need it. */
export function respellings(styles: readonly LabelStyle[]): (Respell | undefined)[] {
  const all = styles.reduce(mergeStyles, 0);
  if ((all & NOT_TRUTH) === 0) {
    const differ = (all & MIXED_CASE) !== 0 || (all !== 0 && !isOneBit(all & CASE_BITS));
    return styles.map(() => (differ ? lowerCase : undefined));
  }
  const wholes = styles.map((style) => style & WHOLE_BITS);
  const differ = new Set(wholes.filter(isOneBit)).size > 1;
  return wholes.map((bits) => (differ && isOneBit(bits) && bits > 1 ? withoutPoint : undefined));
}

/** Labels of the style `own`, respelt by this, equal those of `other`, respelt the other way, where they mean the same. */
export function respeller(own: LabelStyle, other: LabelStyle): Respell {
  return respellings([own, other])[0] ?? ((label) => label);
}
