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

/** Calls a function of Linux's C library that only makes things quicker. Without koffi, it does nothing. */
export function hintSystem(declaration: string, ...args: unknown[]): void {
  if (process.platform !== 'linux') return;
  try {
    loadKoffi()?.load('libc.so.6').func(declaration)(...args);
  } catch {
    // The job runs as it would have.
  }
}
