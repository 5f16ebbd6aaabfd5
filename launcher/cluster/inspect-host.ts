import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packageRoot } from '../../src/package-root.ts';
import type { Facts } from '../../src/runtime/control-messages.ts';
import { stampOf } from '../agent/host-facts.ts';
import type { AgentLink } from './agent-link.ts';

/** The script, and the folders in which its packages may be. */
function scriptPaths(script: string): string[] {
  const paths = [script];
  for (let folder = script; folder !== dirname(folder); folder = dirname(folder)) {
    paths.push(join(dirname(folder), 'node_modules'));
  }
  return paths.filter((path) => existsSync(path));
}

/** Asks an agent about its host, and notes on its link which of our files the host has. */
export async function inspectHost(link: AgentLink, script: string | undefined): Promise<Facts> {
  const paths = script === undefined ? [] : scriptPaths(script);
  const facts = await link.ask({ kind: 'inspect', paths, blas: false });
  link.sees = {
    script: paths.every((path, index) => stampOf(path) === facts.stamps[index]),
    runtime: facts.root === packageRoot,
  };
  return facts;
}
