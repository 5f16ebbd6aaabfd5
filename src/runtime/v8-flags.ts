// Has V8 wait longer before it optimises JavaScript. In a fit the loops that matter are WebAssembly, and optimising
// the code around them takes more of a core, which some rank needs, than it ever gives back.
import { setFlagsFromString } from 'node:v8';

/** In bytes of bytecode run. A loop that is really hot reaches the larger in a few milliseconds. */
const DEFAULT_BUDGET = 67_584;
const BUDGET = 2_000_000;

/** V8 refuses cached bytecode, Node's own too, while a flag is changed. src/boot/load-chunk.ts loads through this. */
const LOAD_HOOK = Symbol.for('rankwise.withDefaultFlags');

function withDefaultFlags<T>(load: () => T): T {
  Reflect.deleteProperty(globalThis, LOAD_HOOK);
  setFlagsFromString(`--interrupt-budget=${DEFAULT_BUDGET}`);
  try {
    return load();
  } finally {
    optimiseLater();
  }
}

export function optimiseLater(): void {
  // Later versions have a cheaper compiler for such code, and no such flag.
  if (!process.versions.v8.startsWith('11.3.')) return;
  setFlagsFromString(`--interrupt-budget=${BUDGET}`);
  Reflect.set(globalThis, LOAD_HOOK, withDefaultFlags);
}
