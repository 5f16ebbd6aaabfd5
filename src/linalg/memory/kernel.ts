import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../package-root.ts';
import { heapMemory } from './heap.ts';

/**
 * The functions that kernels/NAME.ts exports, loaded on first use. Pointers are the `byteOffset` of arrays
 * from heap.ts. A pointer that a kernel returns arrives signed: read it with `>>> 0`.
 */
export function lazyKernel<Exports>(name: string): () => Exports {
  let loaded: Exports | undefined;
  return () => {
    if (loaded === undefined) {
      const code = new WebAssembly.Module(readFileSync(join(packageRoot, 'dist', 'kernels', `${name}.wasm`)));
      loaded = new WebAssembly.Instance(code, { env: { memory: heapMemory() } }).exports as Exports;
    }
    return loaded;
  };
}
