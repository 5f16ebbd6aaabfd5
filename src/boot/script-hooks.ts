// Module hooks that load a script from its own path, for one that cannot be bundled since it decides at run
// time what to import. They follow the same rules as the bundler in launcher/script-bundle.ts.
import { readFileSync, statSync } from 'node:fs';
import type { LoadFnOutput, LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { type TransformOptions, transform, transformSync } from 'esbuild';

export const resolve: ResolveHook = (specifier, context, next) => {
  const [isOurs, entryPoint = 'index'] = /^rankwise(?:\/(\w+))?$/.exec(specifier) ?? [];
  if (isOurs) return next(new URL(`./${entryPoint}.mjs`, import.meta.url).href, context);
  if (!/^[./]/.test(specifier) || !context.parentURL?.startsWith('file:')) return next(specifier, context);
  // TypeScript lets `./x` and `./x.js` name x.ts.
  const guesses = [
    specifier,
    specifier.replace(/\.(m?)js$/, '.$1ts'),
    ...['.ts', '.js', '/index.ts', '/index.js'].map((end) => specifier + end),
  ];
  const isFile = (guess: string): boolean => {
    try {
      return statSync(new URL(guess, context.parentURL)).isFile();
    } catch {
      return false;
    }
  };
  return next(guesses.find(isFile) ?? specifier, context);
};

/** The text of a file of the user's that is an ES module, whatever Node would take it for. */
function moduleText(url: string): string | undefined {
  if (!url.startsWith('file:') || url.includes('/node_modules/')) return undefined;
  const path = fileURLToPath(url);
  if (!/\.(m?ts|js)$/.test(path)) return undefined;
  const text = readFileSync(path, 'utf8');
  return path.endsWith('ts') || /^\s*(import|export)\s/m.test(text) ? text : undefined;
}

function optionsFor(url: string): TransformOptions {
  const loader = fileURLToPath(url).endsWith('ts') ? 'ts' : 'js';
  return { loader, format: 'esm', target: 'node20', sourcemap: 'inline', sourcefile: url };
}

const asModule = ({ code }: { code: string }): LoadFnOutput => ({ format: 'module', source: code, shortCircuit: true });

/** For `module.register`, which runs hooks in a thread of their own. */
export const load: LoadHook = (url, context, next) => {
  const text = moduleText(url);
  return text === undefined ? next(url, context) : transform(text, optionsFor(url)).then(asModule);
};

/** For `module.registerHooks`, which replaces it. */
export const loadSync: LoadHook = (url, context, next) => {
  const text = moduleText(url);
  return text === undefined ? next(url, context) : asModule(transformSync(text, optionsFor(url)));
};
