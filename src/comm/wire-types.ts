import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import protobuf from 'protobufjs';
import { packageRoot } from '../package-root.ts';

/** The message types of proto/NAME.proto. */
export function loadWireTypes(name: string): protobuf.Root {
  return protobuf.parse(readFileSync(join(packageRoot, 'proto', `${name}.proto`), 'utf8')).root;
}
