// Has protobufjs generate the encoders and decoders of proto/, so that no process parses or generates code as it starts.
import { writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { transform } from 'esbuild';
import { pbjs } from 'protobufjs-cli';

const UNUSED = ['create', 'verify', 'convert', 'delimited', 'typeurl', 'service', 'comments', 'beautify'];

export async function buildProto(): Promise<void> {
  const flags = ['--target', 'static-module', '--wrap', 'esm', ...UNUSED.map((part) => `--no-${part}`)];
  const source = await promisify(pbjs.main)([...flags, 'proto/control.proto', 'proto/rank.proto']);
  writeFileSync('src/comm/generated/messages.js', (await transform(source as string, { minify: true })).code);
}
