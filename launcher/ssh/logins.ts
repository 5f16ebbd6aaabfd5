// By default (MaxStartups), sshd starts to drop connections once ten are waiting to authenticate. Every login of a
// job may pass through one sshd, on a jump host, so only a few are made at a time.

/** This leaves room for the logins of others. */
export const MAX_PENDING_LOGINS = 8;

let pending = 0;
const waiting: (() => void)[] = [];

/** Resolves when a login may begin, to the function that says that it is over. Calling that again does nothing. */
export async function beginLogin(): Promise<() => void> {
  if (pending < MAX_PENDING_LOGINS) pending++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  let isOver = false;
  return () => {
    if (isOver) return;
    isOver = true;
    const next = waiting.shift();
    if (next) next();
    else pending--;
  };
}
