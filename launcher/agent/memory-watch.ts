// Tells a rank that died for want of memory from one that was killed.
import { writeFileSync } from 'node:fs';
import type { Exited } from '../../src/runtime/control-messages.ts';
import { controlGroupFiles, readSystemFile } from '../../src/system/control-groups.ts';

/** V8's report of a full heap starts like this, and goes on for a page of native stack frames. */
const HEAP_REPORT = '<--- Last few GCs --->';
const HEAP_FULL = /FATAL ERROR: .*out of memory/;
/** V8 aborts right after its report, so a rank that lives this long only printed something like it. */
const HOLD_MS = 10_000;

/** How many processes the kernel has killed for memory in our control group, or failing that on the host. */
function countMemoryKills(): number {
  const text =
    controlGroupFiles('memory', 'memory.events')[0] ??
    controlGroupFiles('memory', 'memory.oom_control')[0] ??
    readSystemFile('/proc/vmstat');
  return Number(/^oom_kill (\d+)/m.exec(text ?? '')?.[1] ?? 0);
}

export class MemoryWatch {
  private readonly killsBefore = countMemoryKills();
  private held: Buffer[] = [];
  private timer: NodeJS.Timeout | undefined;
  private heapIsFull = false;

  constructor(
    pid: number | undefined,
    private readonly print: (lines: Buffer) => void,
  ) {
    try {
      // When memory runs out the kernel should take a rank, and leave the agent to say so.
      writeFileSync(`/proc/${pid}/oom_score_adj`, '800');
    } catch {
      // Only Linux has the setting.
    }
  }

  /** Passes on the rank's standard error, but holds back V8's report of a full heap. */
  filter(lines: Buffer): void {
    this.heapIsFull ||= lines.includes('FATAL ERROR') && HEAP_FULL.test(lines.toString());
    const start = this.held.length > 0 ? 0 : lines.indexOf(HEAP_REPORT);
    if (start !== 0) this.print(start < 0 ? lines : lines.subarray(0, start));
    if (start < 0) return;
    this.held.push(lines.subarray(start));
    this.timer ??= setTimeout(() => this.release(), HOLD_MS);
  }

  /** Called once the rank has ended. */
  outOfMemory(signal: NodeJS.Signals | null): Exited['outOfMemory'] {
    const diedOfHeap = this.heapIsFull && signal !== null;
    if (diedOfHeap) this.held = [];
    this.release();
    if (diedOfHeap) return 'heap';
    return signal === 'SIGKILL' && countMemoryKills() > this.killsBefore ? 'host' : '';
  }

  private release(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const lines of this.held.splice(0)) this.print(lines);
  }
}
