import { fitCp } from '../../algorithms/cp/fit.ts';
import { largestEntries } from '../../algorithms/cp/regularisers/top-k.ts';
import type { CpFit } from '../../algorithms/cp/results/summarise.ts';
import { labelOf } from '../../data/store/tensor.ts';
import { matrixOf } from '../../linalg/dense/matrix.ts';
import type { FitContext, Method } from '../method.ts';
import { tableFormatOf } from '../table-options.ts';
import { withoutCurves } from '../without-curves.ts';
import { readLabels, readTensor } from './input.ts';
import { type CpModelOptions, type CpSettings, readOptions } from './options.ts';
import type { CpComponent, CpOutcome, SavedCp } from './outcome.ts';
import { predict, predictionColumns, predictMatrix } from './predict.ts';
import { regularisersOf } from './regularisers.ts';

function componentsOf({ weights, factors, signed, modes }: SavedCp, count: number): CpComponent[] {
  const sizes = factors.map((data) =>
    matrixOf(signed ? data.map(Math.abs) : data, data.length / weights.length, weights.length),
  );
  return weights.map((weight, r) => ({
    weight,
    top: sizes.map((factor, mode) =>
      largestEntries(factor, r, count).map(({ row }) => ({
        label: labelOf(modes[mode], row),
        value: factors[mode][row * weights.length + r],
      })),
    ),
  }));
}

function modelOf({ loss, signed, absent, shape, rows, weights, factors, classifier, source }: CpFit): SavedCp {
  const given = source?.modes ?? shape.map((_, mode) => ({ name: `mode ${mode + 1}`, first: 1 }));
  const columns = 'labels' in given[0] ? { modes: given.map(({ name }) => name), value: source?.value } : {};
  const modes = given.map((mode, n) =>
    rows?.[n] ? { name: mode.name, labels: Array.from(rows[n], (row) => labelOf(mode, row)) } : mode,
  );
  const sizes = shape.map((size, mode) => rows?.[mode]?.length ?? size);
  return {
    loss,
    signed,
    absent,
    columns,
    shape: sizes,
    modes,
    weights,
    factors: factors.map(({ data }) => data),
    classifier,
  };
}

async function fit(context: FitContext, settings: CpSettings): Promise<CpOutcome> {
  const { comm, phase, controls, saving } = context;
  const tensor = await phase('reading', () => readTensor(context, settings, tableFormatOf(settings)));
  try {
    const modes = tensor.modes.map(({ name }) => name);
    const regularisers = regularisersOf(settings, modes);
    const labelled = await phase('reading', () => readLabels(context, settings, tensor));
    const options = { ...settings, ...controls, regularisers, supervision: labelled?.supervision };
    const fitted = await phase('fitting', () =>
      fitCp(comm, tensor, { ...options, factorsOn: 'root', omitEmptyRows: true, releaseTensor: true }),
    );

    const { factors, history, source, rows, train, test, ...measures } = fitted;
    const model = modelOf(fitted);
    const list = componentsOf(model, settings.top);
    return {
      result: {
        modes,
        ...measures,
        ...(fitted.cv ? { components: list.length, componentList: list } : { components: list }),
        train: train && withoutCurves(train),
        test: test && withoutCurves(test),
        warnings: [...tensor.warnings, ...(labelled?.warnings ?? []), ...fitted.warnings],
      },
      model: saving ? model : undefined,
      details: { history, outcome: labelled?.name, curves: test?.curves },
    };
  } finally {
    tensor.release();
  }
}

const cp: Method<CpModelOptions, CpSettings, CpOutcome, CpFit> = {
  modelVersion: 2,
  predictsCells: true,
  ...{ readOptions, fit, modelOf, predictionColumns, predict, predictMatrix },
};

export default cp;
