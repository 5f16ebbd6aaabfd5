#!/usr/bin/env node
import { CommanderError } from 'commander';
import { runProgram } from '../cli/program.ts';
import { RankwiseError } from '../errors.ts';

// A reader that has seen enough, such as `head`, is not a failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

try {
  await runProgram(process.argv.slice(2));
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode;
  } else if (error instanceof RankwiseError) {
    console.error(`rankwise: ${error.message}`);
    process.exitCode = error.exitStatus;
  } else {
    throw error;
  }
}
