// Small made-up files with the names and columns that the manual's examples use.
import { gzipSync } from 'node:zlib';
import { uniformAt } from '../../src/linalg/random.ts';

let position = 0;
const draw = () => uniformAt(1, position++);
const upTo = (most) => 1 + Math.floor(most * draw());
const oneOf = (...choices) => choices[upTo(choices.length) - 1];
const lines = (count, line) => Array.from({ length: count }, (_, row) => `${line(row)}\n`).join('');

function table(columns, rows = 200, delimiter = ',') {
  const cells = (row) => Object.values(columns).map((cell) => cell(row));
  return `${Object.keys(columns).join(delimiter)}\n${lines(rows, (row) => cells(row).join(delimiter))}`;
}

const number = () => upTo(1000) / 10;
const yesOrNo = () => oneOf(0, 1);
const flights = table({
  arr_delay: () => upTo(40),
  delay: () => upTo(40),
  late: yesOrNo,
  distance: number,
  carrier: () => oneOf('AA', 'UA'),
});
const people = table({
  home: () => upTo(50),
  income: number,
  age: number,
  school: () => oneOf('primary', 'secondary', 'degree'),
});
const visits = table(
  { patient: () => upTo(40), diagnosis: () => `d${upTo(6)}`, drug: () => `m${upTo(6)}`, count: () => upTo(3) },
  600,
);
const libsvm = lines(100, (row) => `${row % 2 ? '+1' : '-1'} 1:${draw() + (row % 2) / 2} 2:${draw()} 3:${draw()}`);
const matrix = `%%MatrixMarket matrix coordinate integer general\n100 60 900\n${lines(900, (i) => `${1 + (i % 100)} ${upTo(60)} 1`)}`;

export const INPUTS = {
  'flights.csv': flights,
  'new-flights.csv': flights,
  'flights/part.csv': flights,
  'people.csv': people,
  'new-people.csv': people,
  'homes.csv': table({ home: (row) => row + 1, rooms: () => upTo(6), region: () => upTo(3) }, 50),
  'houses.csv': table({ price: number, area: number, rooms: () => upTo(6) }),
  'sales.csv': table({ sold: yesOrNo, price: number }),
  'export.txt': `Sales\nby shop\n\n${table({ sold: yesOrNo, price: () => `${number()}`.replace('.', ',') }, 200, ';')}`,
  'survey.csv': table({
    id: (row) => row,
    ...Object.fromEntries([...'abcdefghijklmn'].map((name) => [name, () => (draw() < 0.03 ? '' : number())])),
  }),
  'train.libsvm': libsvm,
  'test.libsvm': libsvm,
  'new.libsvm': libsvm,
  'words.txt': 'oil\nwheat\nship\n',
  'words.mtx.gz': gzipSync(matrix),
  'new-words.mtx': matrix,
  'vocabulary.txt': lines(60, (row) => `word${row}`),
  'counts.tns': lines(300, () => `${upTo(8)} ${upTo(8)} ${upTo(50)} ${upTo(3)}`),
  'visits.csv': visits,
  'new-visits.csv': visits,
  'died.csv': table({ patient: (row) => row + 1, died: (row) => row % 2 }, 40),
};
