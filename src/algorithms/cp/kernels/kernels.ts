// The kernels of CP. Their sources in kernels/cp/ say what each argument is.
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import type { TypedArray } from '../../../typed-array.ts';

/** An array stands for its address on the heap. */
type Kernel = (...args: (TypedArray | number)[]) => number;

/** The functions of one file, which is loaded at the first call. */
export function kernelsOf<Name extends string>(file: string, ...names: Name[]): Record<Name, Kernel> {
  const kernel = lazyKernel<Record<Name, (...args: number[]) => number>>(`cp/${file}`);
  const wrap =
    (name: Name): Kernel =>
    (...args) =>
      kernel()[name](...args.map((arg) => (typeof arg === 'number' ? arg : arg.byteOffset)));
  return Object.fromEntries(names.map((name) => [name, wrap(name)])) as Record<Name, Kernel>;
}
