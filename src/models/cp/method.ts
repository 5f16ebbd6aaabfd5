import { type CpFit, fitCp } from '../../algorithms/cp/fit.ts';
import { largestEntries } from '../../algorithms/cp/regularisers/top-k.ts';
import { labelOf, type TensorMode } from '../../data/tensor/tensor.ts';
import type { FitContext, Method } from '../method.ts';
import { withoutCurves } from '../without-curves.ts';
import { readLabels, readTensor } from './input.ts';
import { type CpModelOptions, readOptions } from './options.ts';
import type { CpComponent, CpOutcome, CpSettings } from './outcome.ts';
import { predict, predictionColumns } from './predict.ts';
import { regularisersOf } from './regularisers.ts';

function componentsOf({ weights, factors }: CpFit, modes: readonly TensorMode[], count: number): CpComponent[] {
  return weights.map((weight, r) => ({
    weight,
    top: factors.map((factor, mode) =>
      largestEntries(factor, r, count).map(({ row, value }) => ({
        label: labelOf(modes[mode], row),
        value,
      })),
    ),
  }));
}

async function fit(context: FitContext, settings: CpSettings): Promise<CpOutcome> {
  const { comm, phase, controls, saving } = context;
  const { components, solver, loss, starts, rate, columns } = settings;
  const tensor = await phase('reading', () => readTensor(context, settings, settings.format));
  const names = tensor.modes.map(({ name }) => name);
  const regularisers = regularisersOf(settings, names);
  const labelled = await phase('reading', () => readLabels(context, settings, tensor));
  const options = {
    ...controls,
    components,
    solver,
    loss,
    starts,
    rate,
    regularisers,
    supervision: labelled?.supervision,
  };
  const fitted = await phase('fitting', () =>
    fitCp(comm, tensor, { ...options, factorsOn: 'root', releaseTensor: true }),
  );

  const { factors, history, train, test, ...measures } = fitted;
  const { shape, weights, classifier } = fitted;
  const modes = [...tensor.modes];
  return {
    result: {
      modes: names,
      ...measures,
      components: componentsOf(fitted, modes, settings.top),
      train: train && withoutCurves(train),
      test: test && withoutCurves(test),
      warnings: [...tensor.warnings, ...(labelled?.warnings ?? []), ...fitted.warnings],
    },
    model: saving
      ? { loss, columns, shape, modes, weights, factors: factors.map(({ data }) => data), classifier }
      : undefined,
    details: { history, outcome: labelled?.name, curves: test?.curves },
  };
}

const cp: Method<CpModelOptions, CpSettings, CpOutcome> = {
  modelVersion: 1,
  readOptions,
  modelOf() {
    throw new Error('TODO');
  },
  predictMatrix() {
    throw new Error('TODO');
  },
  fit,
  predictionColumns,
  predict,
};

export default cp;
