// Calls into native libraries, through the optional package koffi.
import { createRequire } from 'node:module';

export interface NativeLibrary {
  func(declaration: string): (...args: unknown[]) => unknown;
  func(name: string, result: string, parameters: string[]): (...args: unknown[]) => unknown;
}

/** Undefined if it is not installed. */
export function loadKoffi(): { load(path: string): NativeLibrary } | undefined {
  try {
    return createRequire(import.meta.filename)('koffi');
  } catch {
    return undefined;
  }
}

/** Calls a function of Linux's C library that only makes things quicker. Without koffi, it does nothing. */
export function hintSystem(declaration: string, ...args: unknown[]): void {
  if (process.platform !== 'linux') return;
  try {
    loadKoffi()?.load('libc.so.6').func(declaration)(...args);
  } catch {
    // The job runs as it would have.
  }
}
