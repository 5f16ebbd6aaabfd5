import { lazyKernel } from '../memory/kernel.ts';

/** What kernels/linalg/dense.ts exports. */
interface DenseKernel {
  pack(target: number, source: number, count: number, depth: number, lineStride: number, depthStride: number): void;
  multiplyStrip(
    c: number,
    rowStride: number,
    rows: number,
    columns: number,
    a: number,
    b: number,
    depth: number,
    alpha: number,
  ): void;
  substitute(
    l: number,
    lRowStride: number,
    lColumnStride: number,
    size: number,
    b: number,
    bRowStride: number,
    bColumnStride: number,
    columns: number,
    panel: number,
  ): void;
}

export const denseKernel: () => DenseKernel = lazyKernel('linalg/dense');
