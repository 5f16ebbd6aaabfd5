// Has V8 wait longer before it optimises JavaScript. In a fit the loops that matter are WebAssembly, and optimising
// the code around them takes more of a core, which some rank needs, than it ever gives back.
import { setFlagsFromString } from 'node:v8';

/** In bytes of bytecode run: some 30 times V8's own. A loop that is really hot gets there in a few milliseconds. */
const BUDGET = 2_000_000;

/** V8 refuses cached bytecode once a flag has changed, so call this after the code is loaded. */
export function optimiseLater(): void {
  // Later versions have a cheaper compiler for such code, and no such flag.
  if (process.versions.v8.startsWith('11.3.')) setFlagsFromString(`--interrupt-budget=${BUDGET}`);
}
