import { labelOf } from '../../../data/store/tensor.ts';
import type { CpOutcome, SavedCp } from '../../../models/cp/outcome.ts';
import type { Cell, CsvTable } from '../../blocks.ts';

function* factorRows({ shape, modes, factors, weights }: SavedCp, mode: number): Generator<Cell[]> {
  for (let row = 0; row < shape[mode]; row++) {
    yield [labelOf(modes[mode], row), ...factors[mode].subarray(row * weights.length, (row + 1) * weights.length)];
  }
}

export function cpTables({ model, result: { cv, stability } }: CpOutcome): CsvTable[] {
  if (!model) return [];
  const names = model.weights.map((_, r) => `component ${r + 1}`);
  const { classifier } = model;
  return [
    ...model.modes.map(({ name }, mode) => ({
      file: `factor-${mode + 1}.csv`,
      columns: [name, ...names],
      rows: factorRows(model, mode),
    })),
    {
      file: 'weights.csv',
      columns: ['component', 'weight', ...(classifier ? ['coefficient'] : []), ...(stability ? ['stability'] : [])],
      rows: model.weights.map((weight, r) => [
        r + 1,
        weight,
        ...(classifier ? [classifier.coefficients[r]] : []),
        ...(stability ? [stability[r]] : []),
      ]),
    },
    ...(cv
      ? [
          {
            file: 'cv.csv',
            columns: ['components', 'loss', 'standardError'],
            rows: cv.map((each) => [each.components, each.loss, each.standardError]),
          },
        ]
      : []),
  ];
}
