// This process's place in a launched job, if it has one.
import type { RankTimes } from './activity.ts';
import type { LaunchedRank } from './launched-rank.ts';

// On the global object, so that a library with its own copy of Rankwise joins the same job.
const KEY = Symbol.for('rankwise.session');
const holder = globalThis as { [KEY]?: LaunchedRank };

export function currentSession(): LaunchedRank | undefined {
  return holder[KEY];
}

export function setSession(session: LaunchedRank): void {
  holder[KEY] = session;
}

function requireSession(): LaunchedRank {
  const session = currentSession();
  if (!session) throw new Error('this process was not started by the Rankwise launcher');
  return session;
}

export function hasService(name: string): boolean {
  return currentSession()?.welcome.setup.services.includes(name) ?? false;
}

/** Calls one of the job's services, which runs in the launcher. What that throws is thrown here. */
export function callLauncher<Result = unknown>(name: string, argument?: unknown): Promise<Result> {
  return requireSession().call<Result>(name, argument);
}

/** This rank's seconds since `spmd` began, if a launcher started it. */
export function rankTimes(): RankTimes | undefined {
  return currentSession()?.rank.activity.times();
}
