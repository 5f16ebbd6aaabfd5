// Calls into native libraries, through the optional package koffi.
import { createRequire } from 'node:module';

export interface NativeLibrary {
  func(declaration: string): (...args: unknown[]) => unknown;
  func(name: string, result: string, parameters: string[]): (...args: unknown[]) => unknown;
}

export interface Koffi {
  /** Null stands for the libraries that Node itself uses. */
  load(path: string | null): NativeLibrary;
  address(pointer: unknown): bigint;
  view(pointer: unknown, bytes: number): ArrayBuffer;
}

/** Undefined if it is not installed. */
export function loadKoffi(): Koffi | undefined {
  try {
    return createRequire(import.meta.filename)('koffi');
  } catch {
    return undefined;
  }
}

/** A function of Linux's C library that only makes things quicker. Undefined elsewhere, and without koffi. */
export function optionalSystemCall(declaration: string): ((...args: unknown[]) => unknown) | undefined {
  if (process.platform !== 'linux') return undefined;
  try {
    return loadKoffi()?.load(null).func(declaration);
  } catch {
    return undefined;
  }
}
