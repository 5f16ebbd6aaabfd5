// A rank of `rankwise run`. Its arguments are the script's path and the script's own arguments.
import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { joinJob } from '../runtime/join-job.ts';

const session = await joinJob();
process.argv.splice(1, 1);
process.setSourceMapsEnabled(true);

const { bundlePath } = session.welcome;
if (bundlePath === '') register('./script-hooks.js', import.meta.url);
await import(pathToFileURL(bundlePath || process.argv[1]).href).catch((error: unknown) => session.fail(error));
