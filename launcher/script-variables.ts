// Spares the ranks of a script that plainly has no way to make a connection the slow start that
// src/system/extra-certificates.ts describes.
import { readSystemFile } from '../src/system/control-groups.ts';

const SPECIFIERS = /\b(?:from|import)\s*['"]([^'"]*)/g;
const OFFLINE_MODULE = /^(rankwise|ndarray|node:(assert|fs|os|path|perf_hooks|readline|timers|url|util))(\/\w+)?$/;
/** The other ways to reach the network or more code, or to see the variable. */
const MAY_CONNECT =
  /\b(fetch|WebSocket|EventSource|require|getBuiltinModule|eval|global(This)?)\b|\bimport\s*[(/]|\bfrom\s*\/|CA_CERTS/;

/** Variables to set in the ranks of the script at `path`. */
export function scriptVariables(path: string, env: NodeJS.ProcessEnv = process.env): Record<string, string> {
  if (!env.NODE_EXTRA_CA_CERTS || env.NODE_OPTIONS) return {};
  // The bundler reports a script that cannot be read.
  const text = readSystemFile(path);
  if (text === undefined) return {};
  const isOffline =
    !MAY_CONNECT.test(text) && [...text.matchAll(SPECIFIERS)].every(([, name]) => OFFLINE_MODULE.test(name));
  return isOffline ? { NODE_EXTRA_CA_CERTS: '' } : {};
}
