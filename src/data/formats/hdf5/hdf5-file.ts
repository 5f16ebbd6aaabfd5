// An HDF5 file, read by the HDF Group's library as h5wasm compiles it. The library sees a file system of its own, with
// only the files that are opened here, so a link inside a file can reach nothing else on the host.
//
// The library cannot wait for bytes. Where they come through the launcher, a read of bytes that are not at hand fails;
// they are then fetched, and the call is made again.

import { createContext, Script } from 'node:vm';
import h5wasm, { type File } from 'h5wasm';
import { RankwiseError } from '../../../errors.ts';
import { shown } from '../../../wording.ts';
import { fileAccess } from '../../files/file-access.ts';
import type { OpenFile } from '../../files/open-file.ts';
import type { Source } from '../../files/source.ts';
import { damaged } from '../../matrix/stored-matrix.ts';

const PAGE_BYTES = 2 ** 20;
/** The pages that are kept from one call to the next, for the file's structure. */
const KEPT_PAGES = 32;
const [STANDARD_ERROR, INPUT_ERROR] = [2, 29];

type Transfer = (stream: unknown, heap: Int8Array, offset: number, length: number, position: number) => number;

/** What is used of Emscripten's file system. */
interface FileSystem {
  create(path: string): { usedBytes: number; stream_ops: { read: Transfer } };
  unlink(path: string): void;
  getStream(descriptor: number): { stream_ops: { write: Transfer } };
  ErrnoError: new (code: number) => Error;
}

/** Damage can send the library round a loop for ever, so a look at a file's structure gets this long, and a second per MB. */
const MIN_TIMEOUT_MS = 20_000;
const timed = { script: new Script('work()'), context: createContext() };

let opened = 0;
/** The file on which the library crashed or was stopped. Its memory cannot be trusted after that. */
let fatalFile: string | undefined;
/** What the library has printed during the current call. That is how it tells of most errors. */
let printed = '';

const ready = h5wasm.ready.then((library) => {
  const fs = library.FS as unknown as FileSystem;
  fs.getStream(STANDARD_ERROR).stream_ops = {
    write(_, heap, offset, length) {
      printed += Buffer.from(heap.buffer, offset, length).toString();
      return length;
    },
  };
  return fs;
});

/** Each error is printed as a trace that ends with its cause. The errors after the first follow from it. */
function firstCause(traces: string): string {
  const [, first = traces] = traces.split('HDF5-DIAG');
  return [...first.matchAll(/#\d+: .*?\(\): (.*)/g)].at(-1)?.[1] ?? first;
}

export class Hdf5File {
  private readonly name = `/${opened++}.h5`;
  private readonly pages = new Map<number, Uint8Array>();
  private lacking?: [first: number, last: number];
  private root?: File;
  /** An error of the host's, which must not be thrown through the library. */
  private readError?: unknown;

  private constructor(
    private readonly fs: FileSystem,
    private readonly source: Source,
    private readonly file: OpenFile,
  ) {
    const node = fs.create(this.name);
    node.usedBytes = source.size;
    node.stream_ops = {
      ...node.stream_ops,
      read: (_, heap, offset, length, position) =>
        this.readAt(
          new Uint8Array(heap.buffer, offset, Math.max(0, Math.min(length, source.size - position))),
          position,
        ),
    };
  }

  static async open(source: Source): Promise<Hdf5File> {
    if (fatalFile !== undefined) {
      throw new RankwiseError(
        'input',
        `${source.path} cannot be read by this process, since the damaged ${fatalFile} stopped its HDF5 library; run again without that file`,
      );
    }
    return new Hdf5File(await ready, source, await fileAccess().open(source));
  }

  /** Gives `work` the root group. It may be called several times, and must keep nothing of the library's. Bulk reads are not timed. */
  async use<T>(work: (root: File) => T, isBulk = false): Promise<T> {
    for (const page of [...this.pages.keys()].slice(0, -KEPT_PAGES)) this.pages.delete(page);
    for (;;) {
      printed = '';
      let outcome: { result: T } | { error: unknown };
      try {
        timed.context.work = () => {
          this.root ??= new h5wasm.File(this.name, 'r');
          return work(this.root);
        };
        const timeout = isBulk ? undefined : MIN_TIMEOUT_MS + Math.ceil(this.source.size / 1000);
        outcome = { result: timed.script.runInContext(timed.context, { timeout }) };
      } catch (error) {
        const isStopped = (error as NodeJS.ErrnoException)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
        if (isStopped || error instanceof WebAssembly.RuntimeError) {
          fatalFile = this.source.path;
          throw damaged(fatalFile, `the HDF5 library ${isStopped ? 'does not finish' : 'crashes'} on it`);
        }
        outcome = { error };
      }
      if (this.readError) throw this.readError;
      if (this.lacking) await this.fetch(...this.lacking);
      else if (printed !== '') throw this.failure(firstCause(printed));
      else if ('result' in outcome) return outcome.result;
      else throw outcome.error instanceof RankwiseError ? outcome.error : this.failure(String(outcome.error));
    }
  }

  release(): void {
    this.closeRoot();
    this.fs.unlink(this.name);
    this.file.close();
  }

  private failure(cause: string): RankwiseError {
    if (/truncated file/.test(cause))
      return new RankwiseError('input', `${this.source.path} is cut short; copy it again`);
    return damaged(this.source.path, `HDF5 says ${shown(cause.trim())}`);
  }

  private closeRoot(): void {
    try {
      if (fatalFile === undefined) this.root?.close();
    } catch {
      // It was damaged, which has been reported.
    }
    this.root = undefined;
  }

  private readAt(target: Uint8Array, position: number): number {
    if (target.length === 0) return 0;
    try {
      if (this.file.readSync) return this.file.readSync(target, position);
    } catch (error) {
      this.readError = error;
    }
    const [first, last] = [position, position + target.length - 1].map((at) => Math.floor(at / PAGE_BYTES));
    for (let index = first; index <= last; index++) {
      const page = this.pages.get(index);
      if (!page) {
        this.lacking ??= [index, last];
        throw new this.fs.ErrnoError(INPUT_ERROR);
      }
      this.pages.delete(index);
      this.pages.set(index, page);
      const start = index * PAGE_BYTES - position;
      target.set(page.subarray(Math.max(0, -start), target.length - start), Math.max(0, start));
    }
    return target.length;
  }

  private async fetch(first: number, last: number): Promise<void> {
    this.lacking = undefined;
    // The failed call may have left the library's cache incomplete.
    this.closeRoot();
    for (let index = first; index <= last; index++) {
      const page = new Uint8Array(PAGE_BYTES);
      await this.file.read(page, index * PAGE_BYTES);
      this.pages.set(index, page);
    }
  }
}
