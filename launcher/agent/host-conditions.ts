// What `rankwise doctor` looks for on each host. A problem would fail a job, and a note would not.
import { getFips } from 'node:crypto';
import { accessSync, constants } from 'node:fs';
import { formatBytes } from '../../src/byte-size.ts';
import { readSystemFile } from '../../src/system/control-groups.ts';
import { addressSpaceLimit, tightestMemoryLimit } from '../../src/system/memory.ts';
import { asksForDebugger } from '../../src/system/warning-signals.ts';
import { cacheFolder, ensurePrivateFolder } from '../private-folder.ts';
import { MAX_PENDING_LOGINS } from '../ssh/logins.ts';
import { BOUNDS_CHECKS_FLAG, needsBoundsChecks } from './rank-command.ts';

export interface Findings {
  notes: string[];
  problems: string[];
}

/** Node maps most of this before it runs a line. */
const MIN_ADDRESS_SPACE = 2 * 2 ** 30;

function checkMemory({ notes, problems }: Findings): void {
  const { bytes, source } = tightestMemoryLimit();
  if (source) notes.push(`${source} limits memory to ${formatBytes(bytes)}, so fits spill to disk sooner.`);
  if (!needsBoundsChecks()) return;
  const limit = `ulimit -v (Grid Engine's h_vmem) is ${formatBytes(addressSpaceLimit())}`;
  if (!process.allowedNodeEnvironmentFlags.has(BOUNDS_CHECKS_FLAG))
    problems.push(`${limit}, and fits then need Node 20.15, 22.2 or later. Name one with --node, or lift the limit.`);
  else if (addressSpaceLimit() < MIN_ADDRESS_SPACE)
    problems.push(
      `${limit}. Raise it to ${formatBytes(MIN_ADDRESS_SPACE)} or more, since Node maps much that it never uses.`,
    );
  else notes.push(`${limit}, so kernels check their bounds, which slows them a little.`);
}

function checkCacheFolder({ notes }: Findings): void {
  try {
    accessSync(ensurePrivateFolder(cacheFolder()), constants.W_OK);
  } catch {
    const fallback = 'so /tmp and the working folder serve in its place. RANKWISE_CACHE names another.';
    notes.push(`${cacheFolder()} cannot be written, ${fallback}`);
  }
}

function checkSecurity({ notes }: Findings): void {
  if (asksForDebugger(process.env.NODE_OPTIONS))
    notes.push("NODE_OPTIONS has --inspect, which lets any user of the host into the job through Node's debugger.");
  if (getFips()) notes.push('OpenSSL is in FIPS mode, so links use AES.');
  const startups = Number(/^\s*MaxStartups\s+(\d+)/im.exec(readSystemFile('/etc/ssh/sshd_config') ?? '')?.[1]);
  if (startups < MAX_PENDING_LOGINS)
    notes.push(`sshd's MaxStartups is ${startups}, so as a jump host it will drop logins, which are then tried again.`);
}

export function hostFindings(): Findings {
  const findings: Findings = { notes: [], problems: [] };
  for (const check of [checkMemory, checkCacheFolder, checkSecurity]) check(findings);
  return findings;
}
