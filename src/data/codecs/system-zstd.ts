// The host's own Zstandard library, which works on the heap in place and takes little over half the kernel's time.
import { loadKoffi } from '../../system-call.ts';

/** Gives the bytes written, or −1. */
type Decompress = (input: Uint8Array, output: Uint8Array) => number;

const LIBRARY = process.platform === 'darwin' ? 'libzstd.1.dylib' : 'libzstd.so.1';

let found: { decompress?: Decompress } | undefined;

function load(): Decompress | undefined {
  try {
    const library = loadKoffi()?.load(LIBRARY);
    if (library === undefined) return undefined;
    const context = library.func('void *ZSTD_createDCtx()')();
    // An error is a small negative number.
    const decompress = library.func('intptr_t ZSTD_decompressDCtx(void *, void *, size_t, const void *, size_t)');
    return (input, output) => Math.max(-1, Number(decompress(context, output, output.length, input, input.length)));
  } catch {
    return undefined;
  }
}

/** Undefined if the host has none. */
export function systemZstd(): Decompress | undefined {
  found ??= { decompress: load() };
  return found.decompress;
}
