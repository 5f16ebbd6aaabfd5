// A model of any method: making one from a script's fit, saving it and opening it.
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Communicator } from '../communicator.ts';
import { onRoot } from '../data/files/first-fault.ts';
import { RankwiseError } from '../errors.ts';
import type { Pipeline } from '../features/pipeline.ts';
import { printable } from '../wording.ts';
import { type FitOf, isMethod, loadMethod, type MethodName } from './methods.ts';
import { MODEL_FILE, readModel } from './model-file.ts';

/** All that `predict` needs, and what `model.json` holds. */
export interface Model<Name extends MethodName = MethodName> {
  readonly method: Name;
  readonly modelVersion: number;
  /** The method's own part. Its shape may change with `modelVersion`, so only Rankwise should read it. */
  readonly model: unknown;
}

/**
 * The model of what `fitGlm`, `fitRidge`, `fitAdmm`, `fitPca` or `fitCp` gave. If the rows came from `loadDesign`,
 * pass its `pipeline`, so that the model can encode new files in the same way.
 */
export async function toModel<Name extends MethodName>(
  name: Name,
  fit: FitOf<Name>,
  pipeline?: Pipeline,
): Promise<Model<Name>> {
  const method = await loadMethod(name);
  return { method: name, modelVersion: method.modelVersion, model: method.modelOf(fit, pipeline) };
}

/** `path` is a folder that holds a model, or the model's own file. */
export async function openModel(path: string): Promise<Model> {
  const isFile = (await stat(path).catch(() => undefined))?.isFile();
  const file = isFile ? path : join(path, MODEL_FILE);
  const { method, modelVersion, model } = await readModel(file);
  if (!isMethod(method)) {
    throw new RankwiseError('input', `${file} holds a ${printable(method)} model; it needs a newer Rankwise`);
  }
  return { method, modelVersion, model };
}

/** Collective: rank 0 opens a model that `saveModel` or `--out` wrote, and every rank gets it. */
export function loadModel(comm: Communicator, path: string): Promise<Model> {
  return onRoot(comm, () => openModel(path));
}

/** Collective: rank 0 writes `model.json` into `folder`, whole or not at all. An earlier model there is replaced. */
export function saveModel(comm: Communicator, folder: string, model: Model): Promise<void> {
  return onRoot(comm, async () => {
    if (!isMethod(model?.method)) {
      throw new RankwiseError('usage', 'saveModel takes what fitModel, loadModel or toModel gives');
    }
    await (await import('./out-folder.ts')).writeOutFolder(folder, model, {});
  });
}
