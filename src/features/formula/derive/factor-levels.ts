// Makes a factor of any values, or of the combinations of several, with the same levels on every rank.
import type { Communicator } from '../../../communicator.ts';
import { fromEveryRank } from '../../../data/files/first-fault.ts';
import { sortLevels } from '../../../data/schema/levels.ts';
import { MAX_NAMED_LEVELS } from '../../../data/schema/limits.ts';
import type { TableBlock } from '../../../data/table/table.ts';
import { RankwiseError } from '../../../errors.ts';
import { counted, shown } from '../../../wording.ts';
import { toCodes } from '../evaluate/operations.ts';
import type { Labels, Numbers, Scope, Value } from '../evaluate/values.ts';

export interface Factor {
  name: string;
  /** The columns that it is computed from. */
  sources: readonly string[];
}

/** Collective: one pass finds the distinct keys, which `labelOf` spells. NaN is missing. */
async function labelled(
  comm: Communicator,
  scope: Scope,
  { name, sources }: Factor,
  keys: Numbers,
  labelOf: (key: number) => string,
): Promise<Labels> {
  const { input, scratch } = scope;
  const codes = new Map<number, number>();
  const checkCount = (count: number): void => {
    if (count <= MAX_NAMED_LEVELS) return;
    throw new RankwiseError('limit', `${input.name}: ${shown(name)} has over ${counted(MAX_NAMED_LEVELS, 'level')}`);
  };
  const found = await fromEveryRank(comm, () => {
    for (const block of input.blocksOf(sources)) {
      scratch.reset();
      const cells = keys.of(block);
      for (let row = 0; row < cells.length; row++) if (cells[row] !== cells[row - 1]) codes.set(cells[row], -1);
      checkCount(codes.size);
    }
    codes.delete(Number.NaN);
    return Float64Array.from(codes.keys());
  });
  const all = new Map<string, number>();
  for (const own of found) for (const key of own) checkCount(all.set(labelOf(key), 0).size);
  const levels = sortLevels(all.keys());
  for (const [code, label] of levels.entries()) all.set(label, code);
  for (const key of codes.keys()) codes.set(key, all.get(labelOf(key)) as number);

  function of(block: TableBlock): Int32Array {
    const cells = keys.of(block);
    const own = scratch.take(Int32Array, cells.length);
    for (let row = 0; row < cells.length; row++)
      own[row] = cells[row] === cells[row - 1] ? own[row - 1] : (codes.get(cells[row]) ?? -1);
    return own;
  }
  return { type: 'label', levels, of };
}

function labelsOf(comm: Communicator, scope: Scope, factor: Factor, x: Value): Promise<Labels> | Labels {
  if (x.type === 'label') {
    const { order } = x;
    if (!order) return x;
    const levels = [...new Set([...order, ...x.levels])];
    const places = scope.byLevel(x, (label) => levels.indexOf(label), 'number');
    return { type: 'label', levels, of: (block) => toCodes(scope.scratch, places.of(block)) };
  }
  if (x.type === 'truth')
    return { type: 'label', levels: ['FALSE', 'TRUE'], of: (block) => toCodes(scope.scratch, x.of(block)) };
  const digits = x.single ? 7 : 15;
  return labelled(comm, scope, factor, x, (value) =>
    String(Number.isInteger(value) ? value : Number(value.toPrecision(digits))),
  );
}

function codesOf(scope: Scope, x: Labels): Numbers {
  let code = 0;
  return scope.byLevel(x, () => code++, 'number');
}

/** Collective. A combination is spelt as `a^b`, with a backslash before any ^ of the labels' own. */
export async function factorFrom(comm: Communicator, scope: Scope, factor: Factor, parts: Value[]): Promise<Labels> {
  const escaped = (label: string): string => label.replace(/[\\^]/g, '\\$&');
  let joint = await labelsOf(comm, scope, factor, parts[0]);
  for (const [place, part] of parts.slice(1).entries()) {
    const next = await labelsOf(comm, scope, factor, part);
    const [before, after] = [place === 0 ? joint.levels.map(escaped) : joint.levels, next.levels.map(escaped)];
    const keys = scope.binary(
      '+',
      scope.binary('*', codesOf(scope, joint), scope.constant(after.length)),
      codesOf(scope, next),
    );
    joint = await labelled(
      comm,
      scope,
      factor,
      keys,
      (key) => `${before[Math.floor(key / after.length)]}^${after[key % after.length]}`,
    );
  }
  return joint;
}
