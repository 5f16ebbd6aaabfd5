// Which files make up the runtime, and where the launcher has them.
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

/** What a package needs to run, and its licence. */
const PACKAGE_FILE = /^(package\.json|LICENSE.*|.*\.(c?js|node))$/;

function filesUnder(root: string, folder: string): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = folder === '' ? entry.name : `${folder}/${entry.name}`;
    if (path === 'dist/types' || entry.name === 'node_modules') return [];
    return entry.isDirectory() ? filesUnder(root, path) : [path];
  });
}

/**
 * The files of the optional dependencies that are installed for the package in `folder`, and of theirs. These hold
 * native code, which cannot be bundled. A host that cannot load it does without.
 */
function optionalPackages(folder: string): [path: string, source: string][] {
  const description = join(folder, 'package.json');
  const { optionalDependencies = {} } = JSON.parse(readFileSync(description, 'utf8'));
  return Object.keys(optionalDependencies).flatMap((name) => {
    const places = createRequire(description).resolve.paths(name) ?? [];
    const found = places.map((place) => join(place, name)).find((each) => existsSync(join(each, 'package.json')));
    if (found === undefined) return [];
    const own = filesUnder(found, '').filter((path) => PACKAGE_FILE.test(path));
    return [
      ...own.map((path): [string, string] => [`node_modules/${name}/${path}`, join(found, path)]),
      ...optionalPackages(realpathSync(found)),
    ];
  });
}

/** Each file's path in a copy of the runtime that is installed at `root`, and its path here. */
export function runtimeSources(root: string): Map<string, string> {
  const own = ['package.json', ...filesUnder(root, 'dist'), ...filesUnder(root, 'proto')];
  return new Map([...own.map((path): [string, string] => [path, join(root, path)]), ...optionalPackages(root)]);
}
