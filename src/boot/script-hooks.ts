// Module hooks that load a script from its own path, for one that cannot be bundled since it decides at run
// time what to import. They follow the same rules as the bundler in launcher/script-bundle.ts.
import { readFile } from 'node:fs/promises';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { transform } from 'esbuild';

export const resolve: ResolveHook = async (specifier, context, next) => {
  const [isOurs, entryPoint = 'index'] = /^rankwise(?:\/(\w+))?$/.exec(specifier) ?? [];
  if (isOurs) return next(new URL(`./${entryPoint}.mjs`, import.meta.url).href, context);
  try {
    return await next(specifier, context);
  } catch (error) {
    // TypeScript lets `./x` and `./x.js` name x.ts.
    const guesses = [
      specifier.replace(/\.(m?)js$/, '.$1ts'),
      ...['.ts', '.js', '/index.ts', '/index.js'].map((end) => specifier + end),
    ];
    for (const guess of /^[./]/.test(specifier) ? guesses : []) {
      const found = await Promise.resolve(next(guess, context)).catch(() => undefined);
      if (found) return found;
    }
    throw error;
  }
};

export const load: LoadHook = async (url, context, next) => {
  if (!url.startsWith('file:') || url.includes('/node_modules/')) return next(url, context);
  const path = fileURLToPath(url);
  if (!/\.(m?ts|js)$/.test(path)) return next(url, context);
  const text = await readFile(path, 'utf8');
  if (path.endsWith('.js')) {
    return /^\s*(import|export)\s/m.test(text)
      ? { format: 'module', source: text, shortCircuit: true }
      : next(url, context);
  }
  const { code } = await transform(text, {
    loader: 'ts',
    format: 'esm',
    target: 'node20',
    sourcemap: 'inline',
    sourcefile: url,
  });
  return { format: 'module', source: code, shortCircuit: true };
};
