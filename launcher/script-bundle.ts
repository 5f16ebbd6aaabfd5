// Turns a user's script and its local imports into one JavaScript module, once for the whole job, so that no
// rank loads a compiler and a host needs no copy of the files.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Message, Plugin } from 'esbuild';
import { RankwiseError } from '../src/errors.ts';
import { packageRoot } from '../src/package-root.ts';

/** An import whose name is worked out at run time, or another use of the script's own place to find code. */
const LATE_IMPORT = /\bimport\(\s*[^"\s]|\bimport\("[^"]*"\s*\+|\bimport\.meta\.resolve\b/;

export function checkScript(path: string): void {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new RankwiseError('input', `no such script: ${path}`);
  if (!/\.m?[jt]s$/.test(path)) throw new RankwiseError('input', `${path}: a script is a .ts, .mts, .js or .mjs file`);
}

/** Packages stay where they are installed, since they may hold native code or files of their own. */
function linkPackages(inline: boolean): Plugin {
  return {
    name: 'link-packages',
    setup(build) {
      build.onResolve({ filter: /^rankwise(\/\w+)?$/ }, ({ path }) => {
        const file = join(packageRoot, 'dist', 'script-api', `${path.split('/')[1] ?? 'index'}.mjs`);
        return existsSync(file) ? { path: file } : undefined;
      });
      // Matrices are ndarrays, so a lone script gets ours if it has none of its own.
      build.onResolve({ filter: /^ndarray$/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData || (await build.resolve(path, { kind, resolveDir, pluginData: true })).path) return undefined;
        return build.resolve(path, { kind, resolveDir: packageRoot, pluginData: true });
      });
      if (inline) return;
      build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData || path.startsWith('node:')) return undefined;
        const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
        if (!found.path.includes('/node_modules/')) return undefined;
        return { path: kind === 'require-call' ? found.path : pathToFileURL(found.path).href, external: true };
      });
    },
  };
}

/** Each file keeps its own `import.meta.url` and `__dirname`. */
const keepOwnPaths: Plugin = {
  name: 'keep-own-paths',
  setup(build) {
    build.onLoad({ filter: /\.[cm]?[jt]s$/ }, async ({ path }) => {
      const text = readFileSync(path, 'utf8');
      if (!/import\.meta|__dirname|__filename/.test(text)) return undefined;
      const url = pathToFileURL(path).href;
      const [file, folder] = [JSON.stringify(path), JSON.stringify(dirname(path))];
      const { code } = await build.esbuild.transform(text, {
        loader: path.endsWith('ts') ? 'ts' : 'js',
        sourcefile: path,
        sourcemap: 'inline',
        define: {
          'import.meta.url': JSON.stringify(url),
          'import.meta.filename': file,
          'import.meta.dirname': folder,
          __filename: file,
          __dirname: folder,
        },
      });
      return { contents: code, loader: 'js' };
    });
  },
};

function describe({ text, location }: Message): string {
  if (!location) return text;
  const path = join('/', location.file);
  const file = relative(process.cwd(), path);
  return `${file.startsWith('..') ? path : file}:${location.line}: ${text}`;
}

/**
 * The bundle, or '' for a script that must be loaded from its own path. `inlinePackages` also takes in its npm
 * packages, for hosts that cannot see them.
 */
export async function bundleScript(path: string, inlinePackages = false): Promise<string> {
  const esbuild = await import('esbuild');
  try {
    const { outputFiles } = await esbuild.build({
      entryPoints: [path],
      absWorkingDir: '/',
      outfile: '/script.mjs',
      write: false,
      bundle: true,
      format: 'esm',
      platform: 'node',
      target: 'node20',
      conditions: [],
      sourcemap: 'inline',
      sourceRoot: 'file:///',
      sourcesContent: false,
      banner: {
        js: `import { createRequire as __requireAt } from 'node:module'; const require = __requireAt(${JSON.stringify(path)});`,
      },
      plugins: [linkPackages(inlinePackages), keepOwnPaths],
      logLevel: 'silent',
    });
    return LATE_IMPORT.test(outputFiles[0].text) && !inlinePackages ? '' : outputFiles[0].text;
  } catch (error) {
    const { errors } = error as { errors?: Message[] };
    if (!errors?.length) throw error;
    throw new RankwiseError('input', describe(errors[0]));
  } finally {
    await esbuild.stop();
  }
}
