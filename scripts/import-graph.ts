// Finds imports that form a cycle or point the wrong way. Types count as much as values.
import { posix } from 'node:path';

/** Each part may import only those after it. src/*.ts files that are not listed come last. */
const LAYERS = [
  'bin',
  'boot',
  'index.ts',
  'exports',
  'cli',
  'launcher',
  'report',
  'models',
  'checkpoint',
  'runtime',
  'algorithms',
  'features',
  'data',
  'linalg',
  'communicator.ts',
  'collectives',
  'comm',
];
/** What must work on any communicator, and so knows nothing of the machinery behind one. */
const PORTABLE = ['models', 'algorithms', 'features', 'data', 'linalg'];
const MACHINERY = ['collectives', 'comm'];

const IMPORT = /(?:\bfrom\s+|\bimport\s*\(?\s*)'(\.[^']*\.ts)'/g;

type Graph = Map<string, Set<string>>;

function findCycle(graph: Graph): string[] | undefined {
  const cleared = new Set<string>();
  const visit = (node: string, path: string[]): string[] | undefined => {
    if (path.includes(node)) return [...path.slice(path.indexOf(node)), node];
    if (cleared.has(node)) return undefined;
    for (const next of graph.get(node) ?? []) {
      const cycle = visit(next, [...path, node]);
      if (cycle) return cycle;
    }
    cleared.add(node);
    return undefined;
  };
  return [...graph.keys()].map((node) => visit(node, [])).find(Boolean);
}

/** `sources` maps each path, such as src/comm/frames.ts, to its text. */
export function importFaults(sources: ReadonlyMap<string, string>): string[] {
  const faults: string[] = [];
  // An import joins the two files or folders at which the paths part, so one graph shows both kinds of cycle.
  const graph: Graph = new Map();
  for (const [path, text] of sources) {
    for (const [, specifier] of text.matchAll(IMPORT)) {
      const target = posix.join(posix.dirname(path), specifier);
      const [from, to] = [path, target].map((each) => each.replace(/^src\//, '').split('/'));
      const depth = from.findIndex((name, i) => name !== to[i]) + 1;
      const [source, dest] = [from, to].map((names) => names.slice(0, depth).join('/'));
      graph.set(source, (graph.get(source) ?? new Set<string>()).add(dest));

      const [own, other] = [from[0], to[0]].map((name) =>
        LAYERS.includes(name) ? LAYERS.indexOf(name) : LAYERS.length,
      );
      if (other < own || (PORTABLE.includes(from[0]) && MACHINERY.includes(to[0])))
        faults.push(`${path} may not import ${target}`);
    }
  }
  for (let cycle = findCycle(graph); cycle; cycle = findCycle(graph)) {
    faults.push(`import cycle: ${cycle.join(' → ')}`);
    graph.get(cycle[0])?.delete(cycle[1]);
  }
  return faults;
}
