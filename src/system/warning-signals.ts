// Schedulers send SIGUSR1 and SIGUSR2 to warn of a time limit. Left to itself, Node dies of the second, and on the
// first opens its debugger: a port at which any user of the host can run code as the job's owner.

export const WARNING_SIGNALS = ['SIGUSR1', 'SIGUSR2'] as const;

export function isWarning(signal: string): boolean {
  return WARNING_SIGNALS.some((warning) => warning === signal);
}

/** Grid Engine also sends SIGUSR1 before it suspends a job, which should then go on. */
export function mayOnlySuspend(signal: string): boolean {
  return signal === 'SIGUSR1' && process.env.SGE_JOB_SPOOL_DIR !== undefined;
}

/**
 * Covers the time before a program's first line, by giving the debugger a multicast address, on which TCP cannot
 * listen. Node's `--disable-sigusr1` is missing before 22.14, and would hide the signal from the program too.
 */
export const NO_DEBUGGER_FLAG = '--inspect-port=[ff00::]:0';

/** On the global object, since dist/load.js has a copy of this module. */
const KEY = Symbol.for('rankwise.warning');
const holder = globalThis as { [KEY]?: NodeJS.Signals };

export function asksForDebugger(nodeOptions = ''): boolean {
  return nodeOptions.includes('--inspect');
}

/** The flags that keep the debugger shut in a Node that has the environment `env`. */
export function debuggerFlags(env: NodeJS.ProcessEnv): string[] {
  return asksForDebugger(env.NODE_OPTIONS) ? [] : [NO_DEBUGGER_FLAG];
}

/** The same, as lines of shell that leave the flag or nothing in `$flag`. */
export const DEBUGGER_FLAG_SCRIPT = `case $NODE_OPTIONS in *--inspect*) flag= ;; *) flag='${NO_DEBUGGER_FLAG}' ;; esac`;

/** The first step of every program. From here on, a warning is only recorded. */
export function catchWarningSignals(): void {
  for (const signal of WARNING_SIGNALS) {
    process.on(signal, () => {
      holder[KEY] = signal;
    });
  }
  if (asksForDebugger(`${process.execArgv} ${process.env.NODE_OPTIONS}`)) return;
  // Node was started without the flag, so a signal may have opened the debugger already, or be about to.
  const closeDebugger = (): void => (process as { _debugEnd?(): void })._debugEnd?.();
  closeDebugger();
  setTimeout(closeDebugger, 100).unref();
}

/** The last warning that this process got. */
export function lastWarningSignal(): NodeJS.Signals | undefined {
  return holder[KEY];
}
