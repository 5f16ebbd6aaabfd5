import { type CpFit, fitCp } from '../../algorithms/cp/fit.ts';
import { gatherLoadings } from '../../algorithms/cp/loadings.ts';
import type { CpLoss } from '../../algorithms/cp/loss.ts';
import { logOdds, probabilityOf } from '../../algorithms/cp/regularisers/classifier.ts';
import { largestEntries } from '../../algorithms/cp/regularisers/top-k.ts';
import type { ClassifierScores } from '../../algorithms/metrics/classifier.ts';
import type { TableFormat } from '../../data/table/table.ts';
import { readTns } from '../../data/tensor/read-tns.ts';
import { labelOf, type StoredTensor, type TensorMode } from '../../data/tensor/tensor.ts';
import { matrixOf } from '../../linalg/matrix.ts';
import type { Cell } from '../../report/blocks.ts';
import type { FitMethod, RankContext } from '../fit-command.ts';
import { tableFormatOf } from '../table-design.ts';
import type { CpComponent, CpOutcome, CpSettings, TensorColumns } from './cp-outcome.ts';
import { regularisersOf, supervisionOf } from './cp-regularisers.ts';

async function readTensor(
  { comm, files, memory }: RankContext,
  { columns: { modes, value }, loss }: { columns: TensorColumns; loss: CpLoss },
  format: TableFormat,
): Promise<StoredTensor> {
  const options = { ...format, memory, signed: loss === 'squared' };
  if (modes === undefined) return readTns(comm, files, options);
  const { readTableTensor } = await import('../../data/tensor/table-tensor.ts');
  return readTableTensor(comm, files, { ...options, modes, value });
}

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

function withoutCurves({ curves: _, ...scores }: ClassifierScores): Omit<ClassifierScores, 'curves'> {
  return scores;
}

const method: FitMethod<CpSettings, CpOutcome> = {
  modelVersion: 1,

  async fit(context, settings) {
    const { comm, phase, controls, saving } = context;
    const { components, solver, loss, starts, rate, columns } = settings;
    const tensor = await phase('reading', () => readTensor(context, settings, settings.format));
    const names = tensor.modes.map(({ name }) => name);
    const regularisers = regularisersOf(settings, names);
    const labelled = await phase('reading', () => supervisionOf(context, settings, tensor));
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
    const fit = await phase('fitting', () =>
      fitCp(comm, tensor, { ...options, factorsOn: 'root', releaseTensor: true }),
    );

    const { factors, history, train, test, ...measures } = fit;
    const { shape, weights, classifier } = fit;
    const modes = [...tensor.modes];
    return {
      result: {
        modes: names,
        ...measures,
        components: componentsOf(fit, modes, settings.top),
        train: train && withoutCurves(train),
        test: test && withoutCurves(test),
        warnings: [...tensor.warnings, ...(labelled?.warnings ?? []), ...fit.warnings],
      },
      model: saving
        ? { loss, columns, shape, modes, weights, factors: factors.map(({ data }) => data), classifier }
        : undefined,
      details: { history, outcome: labelled?.name, curves: test?.curves },
    };
  },

  predictionColumns: ({ modes, weights, classifier }) => [
    ...(classifier ? ['probability'] : []),
    modes[0].name,
    ...weights.map((_, r) => `component ${r + 1}`),
  ],

  async predict(context, model) {
    const { comm, flags, print } = context;
    const { loss, shape, weights, classifier } = model;
    const { alignTensor } = await import('../../data/tensor/align.ts');
    const read = await readTensor(context, model, tableFormatOf(flags));
    const tensor = await alignTensor(comm, read, model);
    read.release();
    const factors = model.factors.map((data, mode) => matrixOf(data, shape[mode], weights.length));
    const gathered = await gatherLoadings(comm, tensor, { loss, factors });
    tensor.release();
    if (gathered === undefined) return [];

    const loadings = matrixOf(gathered, tensor.shape[0], weights.length);
    const labelColumn = classifier ? 1 : 0;
    const cell = (row: number, column: number): Cell => {
      if (classifier && column === 0) return probabilityOf(logOdds(classifier, loadings, row));
      return column === labelColumn ? labelOf(tensor.modes[0], row) : loadings.get(row, column - labelColumn - 1);
    };
    await print({ firstRow: 0, rowCount: tensor.shape[0], cell });
    return [...tensor.warnings];
  },
};

export default method;
