// Memory that the ranks of a host share. It is a file in /dev/shm that never has a name, so the kernel frees it when
// the last rank ends, however that happens. Other ranks open it through its owner's descriptor in /proc, which only
// the same user may do.
import { closeSync, constants, fstatSync, openSync, realpathSync, type Stats, statSync } from 'node:fs';
import { loadKoffi } from '../../../system-call.ts';

const FOLDER = '/dev/shm';
const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;
const PROT_READ_WRITE = 3;
const MAP_SHARED = 1;

export interface Segment {
  memory: ArrayBuffer;
  /** What another process passes to `openSegment`. */
  address: string;
}

interface SystemCalls {
  /** Whether the file now has this many bytes of its own. */
  reserve(fd: number, bytes: number): boolean;
  map(fd: number, bytes: number): ArrayBuffer;
}

let systemCalls: SystemCalls | undefined;

function loadSystemCalls(): SystemCalls {
  if (process.platform !== 'linux') throw new Error('shared memory needs Linux');
  const koffi = loadKoffi();
  if (!koffi) throw new Error('the optional package koffi is not installed');
  const libc = koffi.load(null);
  const fallocate = libc.func('int posix_fallocate(int, long, long)');
  const mmap = libc.func('void *mmap(void *, size_t, int, int, int, long)');
  return {
    reserve: (fd, bytes) => fallocate(fd, 0, bytes) === 0,
    map(fd, bytes) {
      const pointer = mmap(null, bytes, PROT_READ_WRITE, MAP_SHARED, fd, 0);
      if (BigInt.asIntN(32, koffi.address(pointer)) === -1n) throw new Error(`${FOLDER} cannot be mapped`);
      return koffi.view(pointer, bytes);
    },
  };
}

function identityOf({ dev, ino, size }: Stats): string {
  return `${dev}:${ino}:${size}`;
}

function createUnnamedFile(): number {
  try {
    return openSync(FOLDER, O_TMPFILE | constants.O_RDWR | constants.O_EXCL, 0o600);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(code === 'ENOENT' ? `there is no ${FOLDER}` : `${FOLDER} cannot be written: ${code}`);
  }
}

/** Zeroed memory that lasts as long as this process. Throws an error that says why, if there can be none. */
export function createSegment(bytes: number): Segment {
  systemCalls ??= loadSystemCalls();
  const fd = createUnnamedFile();
  try {
    // Touching a mapped page for which there is no room would be a SIGBUS.
    if (!systemCalls.reserve(fd, bytes)) throw new Error(`${FOLDER} has no room`);
    const address = `${realpathSync('/proc/self')}/fd/${fd} ${identityOf(fstatSync(fd))}`;
    return { memory: systemCalls.map(fd, bytes), address };
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

/** Throws if this process cannot reach the segment. */
export function openSegment(address: string): ArrayBuffer {
  systemCalls ??= loadSystemCalls();
  const [path, identity] = address.split(' ');
  const status = statSync(path);
  // In another container, the same process number is another process.
  if (identityOf(status) !== identity) throw new Error(`${path} is another file here`);
  const fd = openSync(path, 'r+');
  try {
    return systemCalls.map(fd, status.size);
  } finally {
    closeSync(fd);
  }
}
