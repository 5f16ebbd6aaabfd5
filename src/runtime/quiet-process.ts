// Tells the in-process harness when nothing else in this process could still wake a rank. A test runner keeps
// the event loop alive, so this looks at what is keeping it so; a launched rank has an exact test instead.
const POLL_MS = 500;
/** Standard streams and a test runner's channel. */
const IGNORED_RESOURCES = new Set(['PipeWrap', 'TTYWrap', 'MessagePort']);

/** `certain` is true when the process would otherwise exit. Gives whether it wants another check. */
type Listener = (certain: boolean) => boolean;

const listeners = new Set<Listener>();
let timer: NodeJS.Timeout | undefined;

function poll(): void {
  timer?.unref();
  const quiet = process.getActiveResourcesInfo().every((resource) => IGNORED_RESOURCES.has(resource));
  if (!quiet || [...listeners].map((listener) => listener(false)).includes(true)) keepChecking();
}

function beforeExit(): void {
  for (const listener of listeners) listener(true);
}

/** Keeps the process alive until the next check, since a test runner fails a test as soon as the event loop empties. */
export function keepChecking(): void {
  timer?.ref();
}

/** Calls the listener now and then while the process is quiet, until the result is called. */
export function whenQuiet(listener: Listener): () => void {
  if (listeners.size === 0) {
    timer = setInterval(poll, POLL_MS);
    process.on('beforeExit', beforeExit);
  }
  listeners.add(listener);
  return () => {
    listeners.delete(listener);
    if (listeners.size > 0) return;
    clearInterval(timer);
    process.off('beforeExit', beforeExit);
  };
}
