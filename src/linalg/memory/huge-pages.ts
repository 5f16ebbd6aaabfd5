// Asks Linux to back the kernels' memory with huge pages, as NumPy does for its arrays. Touching fresh memory
// 4 KiB at a time can cost more than parsing the data that fills it, above all in a virtual machine.
//
// But a virtual machine with free page reporting hands every free huge page back to its host, and getting one again
// takes four times as long as small pages do. So the first touches are timed, and if they are slow, the small pages
// that the system has to hand are used first.
import { loadKoffi, optionalSystemCall } from '../../system-call.ts';

const MADV_HUGEPAGE = 14;
const MADV_NOHUGEPAGE = 15;
export const HUGE_PAGE_BYTES: number = 2 * 2 ** 20;
/** Clearing a huge page takes well under this, and as many small ones about as long. */
const SLOW_TOUCH_MS = 3;
/** One slow touch may only mean that the rank lost its core. */
const MAX_SLOW_TOUCHES = 2;
/** About as many bytes as a system has in free small pages. Past those, small pages come from huge ones too. */
export const SMALL_PAGE_BYTES: number = 256 * 2 ** 20;

/** A memory's whole address range, also the part that it has not yet grown into. Offsets are in bytes. */
export interface PagedMemory {
  capacity: number;
  /** The least offset at which a huge page starts. */
  firstHugePage: number;
  advise(start: number, bytes: number, advice: number): void;
  /** Writes to a byte that is not in use yet, and gives the milliseconds that this took. */
  touch(offset: number): number;
}

export class HugePages {
  private slowTouches = 0;

  constructor(private readonly memory: PagedMemory) {
    memory.advise(0, memory.capacity, MADV_HUGEPAGE);
  }

  /** Is told of each range of the memory that is about to be used for the first time. */
  beforeFirstUse(start: number, end: number): void {
    const { memory } = this;
    const { firstHugePage, capacity } = memory;
    const page = firstHugePage + HUGE_PAGE_BYTES * Math.ceil((start - firstHugePage) / HUGE_PAGE_BYTES);
    if (page >= end || this.slowTouches === MAX_SLOW_TOUCHES) return;
    this.slowTouches = memory.touch(page) > SLOW_TOUCH_MS ? this.slowTouches + 1 : 0;
    const next = page + HUGE_PAGE_BYTES;
    if (this.slowTouches === MAX_SLOW_TOUCHES && next < capacity)
      memory.advise(next, Math.min(SMALL_PAGE_BYTES, capacity - next), MADV_NOHUGEPAGE);
  }
}

/** Undefined where the system cannot be asked. */
export function hugePagesFor(memory: WebAssembly.Memory, capacity: number): HugePages | undefined {
  const madvise = optionalSystemCall('int madvise(uintptr_t, size_t, int)');
  const base = madvise && Number(loadKoffi()?.address(new Uint8Array(memory.buffer, 0, 1)));
  if (!madvise || !base) return undefined;
  return new HugePages({
    capacity,
    firstHugePage: HUGE_PAGE_BYTES - (base % HUGE_PAGE_BYTES),
    advise: (start, bytes, advice) => void madvise(base + start, bytes, advice),
    touch(offset) {
      const [byte, before] = [new Uint8Array(memory.buffer, offset, 1), performance.now()];
      byte[0] = 0;
      return performance.now() - before;
    },
  });
}
