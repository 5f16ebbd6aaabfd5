// The kernels that slice, deal out, sort and sample a tensor. Their sources say what each argument is.

import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import type { TypedArray } from '../../../typed-array.ts';

/** An array stands for its place on the heap. */
type Kernel = (...args: (TypedArray | number)[]) => number;

function takingArrays<Name extends string>(file: string, names: readonly Name[]): Record<Name, Kernel> {
  const kernel = lazyKernel<Record<Name, (...args: number[]) => number>>(file);
  const wrap =
    (name: Name): Kernel =>
    (...args) =>
      kernel()[name](...args.map((arg) => (typeof arg === 'number' ? arg : arg.byteOffset)));
  return Object.fromEntries(names.map((name) => [name, wrap(name)])) as Record<Name, Kernel>;
}

export const { tallyBins, keyBins, assignBins, placeBins, listRows } = takingArrays('cp/slices', [
  'tallyBins',
  'keyBins',
  'assignBins',
  'placeBins',
  'listRows',
]);

export const { firstOutside, chooseLots, writeRecords, orderByPlace, addUpRepeats, choosePieces, fillPieces } =
  takingArrays('cp/redistribute', [
    'firstOutside',
    'chooseLots',
    'writeRecords',
    'orderByPlace',
    'addUpRepeats',
    'choosePieces',
    'fillPieces',
  ]);

export const { addTotals, addByPlace, drawPlaces, drawNonzeros, drawEntries } = takingArrays('cp/sample', [
  'addTotals',
  'addByPlace',
  'drawPlaces',
  'drawNonzeros',
  'drawEntries',
]);
