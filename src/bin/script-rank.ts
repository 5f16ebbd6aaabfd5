// A rank of `rankwise run`. Its arguments are the script's path and the script's own arguments.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Loader } from '../boot/load-chunk.ts';
import { ANY_SOURCE, ANY_TAG, PROC_NULL } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import { packageRoot } from '../package-root.ts';
import { joinJob } from '../runtime/join-job.ts';
import { spmd } from '../runtime/spmd.ts';

/** A script that imports only these loads none of the readers and methods. */
const PRELOADED = { spmd, ANY_SOURCE, ANY_TAG, PROC_NULL, RankwiseError };

/** `register` is deprecated from this version on. Its successor is older, but was not yet sound for CommonJS. */
const FIRST_NODE_FOR_SYNC_HOOKS = 25;

async function installHooks(importModule: Loader['importModule']): Promise<void> {
  const nodeModule = await import('node:module');
  const url = pathToFileURL(join(packageRoot, 'dist', 'script-hooks.mjs'));
  if (Number.parseInt(process.versions.node, 10) < FIRST_NODE_FOR_SYNC_HOOKS) return nodeModule.register(url);
  const { resolve, loadSync } = (await importModule(url.href)) as Record<string, unknown>;
  Reflect.get(nodeModule, 'registerHooks')({ resolve, load: loadSync });
}

export async function main({ loadChunk, importModule }: Loader): Promise<void> {
  // The files of dist/script-api/, which are in the script's bundle, ask this for each name that the script uses.
  const exported = (chunk: string, name: string): unknown =>
    Reflect.get(name in PRELOADED ? PRELOADED : loadChunk(chunk), name);
  Reflect.set(globalThis, Symbol.for('rankwise.exported'), exported);

  const session = await joinJob();
  process.argv.splice(1, 1);
  process.setSourceMapsEnabled(true);
  const { bundlePath } = session.welcome;
  if (bundlePath === '') await installHooks(importModule);
  await importModule(pathToFileURL(bundlePath || process.argv[1]).href).catch((error: unknown) => session.fail(error));
}
