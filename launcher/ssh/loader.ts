// The first JavaScript to run on a remote host. It is built into one small file that travels as the
// argument of `node -e`. It finds the runtime, or asks for it and caches it, and then becomes the agent.

import { mkdtempSync, readdirSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { catchWarningSignals } from '../../src/system/warning-signals.ts';
import { setAgentTitle } from '../agent-title.ts';
import { cacheFolder, ensurePrivateFolder } from '../private-folder.ts';
import { holdsRuntime, MARKER, type Manifest, unpackRuntime } from './runtime-files.ts';

const KEEP_UNUSED_MS = 60 * 24 * 3600 * 1000;
/** With the link cut, nothing else would ever end this process. */
const SILENCE_MS = 20_000;

function say(words: string): void {
  process.stdout.write(`\n${MARKER}${words}\n`);
}

/** Says `request` and reads the answer, which comes after its length. The launcher sends nothing unasked. */
function ask(request: string): Promise<Buffer> {
  return new Promise((resolve) => {
    let received = Buffer.alloc(0);
    const onEnd = (): never => process.exit(1);
    const silence = setTimeout(onEnd, SILENCE_MS);
    const onData = (chunk: Buffer): void => {
      silence.refresh();
      received = Buffer.concat([received, chunk]);
      if (received.length < 4 || received.length < 4 + received.readUInt32LE(0)) return;
      clearTimeout(silence);
      process.stdin.off('data', onData).off('end', onEnd).pause();
      resolve(received.subarray(4));
    };
    process.stdin.on('data', onData).on('end', onEnd).resume();
    say(request);
  });
}

function forgetUnused(cache: string): void {
  for (const name of readdirSync(cache)) {
    const used = statSync(join(cache, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - used > KEEP_UNUSED_MS) rmSync(join(cache, name), { recursive: true, force: true });
  }
}

/** Other hosts may share the cache and be filling it at this moment, so the copy appears by a rename. */
function install(archive: Buffer, manifest: Manifest, cache: string): void {
  const folder = join(cache, manifest.digest);
  const draft = mkdtempSync(join(cache, 'draft-'));
  try {
    unpackRuntime(archive, manifest, draft);
    try {
      renameSync(draft, folder);
    } catch {
      if (holdsRuntime(folder, manifest)) return;
      rmSync(folder, { recursive: true, force: true });
      renameSync(draft, folder);
    }
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  forgetUnused(cache);
}

async function findRuntime(manifest: Manifest): Promise<string> {
  if (holdsRuntime(manifest.root, manifest)) return manifest.root;
  const problems: string[] = [];
  let archive: Buffer | undefined;
  for (const base of [cacheFolder, () => join(tmpdir(), `rankwise-${process.getuid?.()}`)]) {
    try {
      const cache = ensurePrivateFolder(join(ensurePrivateFolder(base()), 'runtimes'));
      const folder = join(cache, manifest.digest);
      if (!holdsRuntime(folder, manifest)) {
        archive ??= await ask('send-runtime');
        install(archive, manifest, cache);
      }
      utimesSync(folder, new Date(), new Date());
      return folder;
    } catch (error) {
      problems.push((error as Error).message);
    }
  }
  throw new Error(`no folder can hold the runtime (${problems.join('; ')}). Set RANKWISE_CACHE there to one that can.`);
}

async function load(): Promise<void> {
  catchWarningSignals();
  setAgentTitle();
  const root = await findRuntime(JSON.parse((await ask('send-manifest')).toString()));
  const { main } = createRequire(join(root, 'dist', 'agent.js'))('./load.js').loadChunk('agent');
  say('ready');
  main();
}

load().catch((error: Error) => {
  say(`failed ${error.message.replaceAll('\n', ' ')}`);
  process.exitCode = 1;
});
