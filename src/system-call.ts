import { createRequire } from 'node:module';

interface Koffi {
  load(path: string): { func(declaration: string): (...args: unknown[]) => number };
}

/** Calls a function of Linux's C library that only makes things quicker. Without the optional koffi, it does nothing. */
export function hintSystem(declaration: string, ...args: unknown[]): void {
  if (process.platform !== 'linux') return;
  try {
    const koffi: Koffi = createRequire(import.meta.url)('koffi');
    koffi.load('libc.so.6').func(declaration)(...args);
  } catch {
    // The job runs as it would have.
  }
}
