import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { describeLocalTransport } from '../../src/comm/transport/table.ts';
import { packageRoot } from '../../src/package-root.ts';
import type { Facts } from '../../src/runtime/control-messages.ts';
import { memoryLimit } from '../../src/system/memory.ts';
import { usableCores } from '../hosts/cores.ts';
import { hostFindings } from './host-conditions.ts';

/** The same on two hosts when both have the file, and it is one file or a faithful copy. */
export function stampOf(path: string): string {
  try {
    const status = statSync(path);
    return status.isDirectory() ? 'folder' : `${status.size} ${Math.floor(status.mtimeMs / 1000)}`;
  } catch {
    return '';
  }
}

async function findBlas(): Promise<string> {
  const { describeSystemBlas } = await import('../../src/linalg/blas/system-blas.ts');
  return describeSystemBlas().library ?? '';
}

/** `thorough` is for `doctor`, and takes longer. */
export async function gatherFacts(paths: string[], thorough: boolean): Promise<Facts> {
  return {
    hostname: hostname(),
    nodeVersion: process.version,
    cores: usableCores(),
    memory: memoryLimit(),
    root: packageRoot,
    stamps: paths.map(stampOf),
    blas: thorough ? await findBlas().catch(() => '') : '',
    transport: thorough ? describeLocalTransport() : '',
    ...(thorough ? hostFindings() : { notes: [], problems: [] }),
  };
}
