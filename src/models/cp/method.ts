import { fitCp } from '../../algorithms/cp/fit.ts';
import { largestEntries } from '../../algorithms/cp/regularisers/top-k.ts';
import type { CpFit } from '../../algorithms/cp/results/summarise.ts';
import { labelOf, type TensorMode } from '../../data/store/tensor.ts';
import type { FitContext, Method } from '../method.ts';
import { tableFormatOf } from '../table-options.ts';
import { withoutCurves } from '../without-curves.ts';
import { readLabels, readTensor } from './input.ts';
import { type CpModelOptions, type CpSettings, readOptions } from './options.ts';
import type { CpComponent, CpOutcome, SavedCp } from './outcome.ts';
import { predict, predictionColumns, predictMatrix } from './predict.ts';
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

function modelOf({ loss, shape, weights, factors, classifier, source }: CpFit): SavedCp {
  const modes = [...(source?.modes ?? shape.map((_, mode) => ({ name: `mode ${mode + 1}`, first: 1 })))];
  const columns = 'labels' in modes[0] ? { modes: modes.map(({ name }) => name), value: source?.value } : {};
  return { loss, columns, shape, modes, weights, factors: factors.map(({ data }) => data), classifier };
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
      fitCp(comm, tensor, { ...options, factorsOn: 'root', releaseTensor: true }),
    );

    const { factors, history, source, train, test, ...measures } = fitted;
    return {
      result: {
        modes,
        ...measures,
        components: componentsOf(fitted, tensor.modes, settings.top),
        train: train && withoutCurves(train),
        test: test && withoutCurves(test),
        warnings: [...tensor.warnings, ...(labelled?.warnings ?? []), ...fitted.warnings],
      },
      model: saving ? modelOf(fitted) : undefined,
      details: { history, outcome: labelled?.name, curves: test?.curves },
    };
  } finally {
    tensor.release();
  }
}

const cp: Method<CpModelOptions, CpSettings, CpOutcome, CpFit> = {
  modelVersion: 1,
  ...{ readOptions, fit, modelOf, predictionColumns, predict, predictMatrix },
};

export default cp;
