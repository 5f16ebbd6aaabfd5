// Random formulas and conditions over one small table, for comparing with R. See make-expected.ts.
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';

const ROWS = 90;
const columns = {
  y: (row) => normalAt(1, row).toFixed(3),
  x: (row) => (1 + 4 * uniformAt(2, row)).toFixed(2),
  z: (row) => normalAt(3, row).toFixed(2),
  gap: (row) => (row % 13 === 5 ? 'NA' : (10 * uniformAt(4, row)).toFixed(1)),
  n: (row) => 1 + Math.floor(4 * uniformAt(5, row)) * 3,
  f: (row) => 'ab'[Math.floor(2 * uniformAt(6, row))],
  g: (row) => (row % 17 === 3 ? 'NA' : 'pqrst'[Math.floor(5 * uniformAt(7, row))]),
  'my h': (row) => 'uvw'[Math.floor(3 * uniformAt(8, row))],
};
export const TABLE = [
  Object.keys(columns),
  ...Array.from({ length: ROWS }, (_, row) => Object.values(columns).map((cell) => cell(row))),
].join('\n');

const VARIABLES = [
  ...['x', 'z', 'gap', 'n', 'f', 'f', 'g', 'g', '`my h`', 'factor(n)', 'log(x)', 'I(z^2)', 'poly(x,2)', 'poly(z, 3)'],
  ...[
    'I(x>3)',
    'I(1/x - z*2)',
    'sqrt(abs(z))',
    'scale(z)',
    'I(x-mean(x))',
    'poly(z,2,raw=TRUE)',
    'pmax(z,0)',
    'poly(x,1)',
  ],
  ...[
    'ifelse(f=="a",x,-1e-4)',
    'I(n%%2)',
    'is.na(gap)',
    'I(g %in% c("p",\'q\'))',
    'log(x,2)',
    'factor(round(x))',
    'exp(-z)',
  ],
  ...['cut(x,c(0,2,4,9))', 'I(x*100000)', 'as.numeric(z>0)', 'log1p(gap)', 'ifelse(z>0,"up","down")', 'I(n%/%5)'],
];
const NUMBERS = [
  'x',
  'z',
  'gap',
  'n',
  '2',
  '0.5',
  '4',
  'log(x)',
  'abs(z)',
  'floor(gap)',
  'sign(z)',
  'pmin(gap,x)',
  'sin(n)',
];
const TESTS = [
  'f=="a"',
  'g!="q"',
  'g>="r"',
  'is.na(gap)',
  'is.na(g)',
  'n %in% c(1,7)',
  'gap %in% c(NA,2.5)',
  'n %in% 3:8',
  'f<g',
];

function drawing(seed) {
  let position = 0;
  const below = (count) => Math.floor(count * uniformAt(seed, position++));
  return { below, pick: (list) => list[below(list.length)] };
}

export function randomFormula(seed) {
  const { below, pick } = drawing(seed);
  const pool = Array.from({ length: 2 + below(3) }, () => pick(VARIABLES));
  const part = (depth) => {
    if (depth === 0 || below(5) === 0) return pick(pool);
    const sign = pick([' + ', ' + ', ' + ', ':', ':', '*', '*', '/', ' %in% ', '^']);
    const side = () => (below(2) ? `(${part(depth - 1)})` : part(depth - 1));
    return sign === '^' ? `(${part(depth - 1)} + ${pick(pool)})^${2 + below(2)} ` : side() + sign + side();
  };
  // R still drops the rows that lack a variable which is taken out, so what is taken out here lacks none.
  const less = pick(['', '', '', '', ' - x', ' - f:x', ' - f']);
  return `y ~ ${pick(['', '', '', '0 + ', '-1 + '])}${part(1 + below(3))}${less}${pick(['', '', '', '', ' - 1', ' + 1'])}`;
}

export function randomCondition(seed) {
  const { below, pick } = drawing(seed);
  const number = (depth) => {
    if (depth === 0) return pick(NUMBERS);
    return pick([
      `-${number(0)}^2`,
      `(${number(depth - 1)})`,
      ...['+', '-', '*', '/'].map((sign) => number(depth - 1) + sign + number(0)),
    ]);
  };
  const truth = (depth) => {
    if (depth > 0)
      return pick([
        `!${truth(depth - 1)}`,
        `!(${truth(depth - 1)})`,
        ...' & , | , & '.split(',').map((sign) => truth(depth - 1) + sign + truth(0)),
      ]);
    return below(2)
      ? pick(TESTS)
      : `${number(below(3))} ${pick(['<', '<=', '>', '>=', '==', '!='])} ${number(below(2))}`;
  };
  return truth(below(4));
}

/** The weight of each row in a column's checksum. */
export function checksumWeight(row) {
  return Math.sin(row + 1);
}
