// A communicator's collectives. Each checks and copies its arguments before its first `await`, so calls that are in
// flight together keep their order and their data.
import { allgatherBruck } from '../../collectives/allgather-bruck.ts';
import { allreduce } from '../../collectives/allreduce.ts';
import { alltoallDirect, reduceScatterDirect } from '../../collectives/alltoall-direct.ts';
import { barrierDissemination } from '../../collectives/barrier-dissemination.ts';
import { bcastArray, bcastPayload } from '../../collectives/bcast.ts';
import { gatherBinomial } from '../../collectives/gather-binomial.ts';
import {
  describeArray,
  describeOperation,
  type Operand,
  operandInPlace,
  operandOf,
} from '../../collectives/operand.ts';
import { reduceBinomial } from '../../collectives/reduce-binomial.ts';
import { reduceScatterHalving } from '../../collectives/reduce-scatter-halving.ts';
import type { Reducer } from '../../collectives/reducer.ts';
import { exclusiveScan, scanRecursiveDoubling } from '../../collectives/scan-recursive-doubling.ts';
import { scatterBinomial } from '../../collectives/scatter-binomial.ts';
import { exchange, rootedAt, type Team } from '../../collectives/team.ts';
import { recycleArray } from '../../comm/array-pool.ts';
import { clone, copyOf, decode, snapshot } from '../../comm/payload.ts';
import type { NamedOperation } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { copyInto, type TypedArray } from '../../typed-array.ts';
import { captureSite } from '../call-site.ts';
import { runCollective } from './collective-call.ts';
import { PointToPoint } from './point-to-point.ts';

export class CollectiveMethods extends PointToPoint {
  async barrier(): Promise<void> {
    return this.collective('barrier', '', barrierDissemination);
  }

  async bcast<T>(data: T | undefined, root = 0): Promise<T> {
    const payload = this.isRoot(root) ? snapshot(data) : undefined;
    const shared = await this.collective('bcast', `root ${root}`, (team) =>
      bcastPayload(rootedAt(team, root), payload, this.group.state.crossovers),
    );
    return (payload ? data : decode(shared)) as T;
  }

  async bcastInto<T extends TypedArray>(buffer: T, root = 0): Promise<T> {
    this.group.checked(root, 'root');
    await this.collective('bcastInto', `${describeArray(buffer)}, root ${root}`, (team) =>
      bcastArray(rootedAt(team, root), buffer, this.group.state.crossovers),
    );
    return buffer;
  }

  async reduce<Result>(data: unknown, op: unknown, root = 0): Promise<Result | undefined> {
    const isRoot = this.isRoot(root);
    const { value, reducer, shape, restore } = operandOf(data, op);
    const result = await this.collective('reduce', `${shape}, ${describeOperation(op)}, root ${root}`, (team) =>
      reduceBinomial(team, value, reducer, root),
    );
    return isRoot ? (restore(result) as Result) : undefined;
  }

  async reduceInto<T extends TypedArray>(buffer: T, op: NamedOperation, root = 0): Promise<T | undefined> {
    const isRoot = this.isRoot(root);
    const { reducer, shape } = operandInPlace(buffer, op);
    const work = isRoot ? buffer : copyOf(buffer);
    const result = await this.collective('reduceInto', `${shape}, '${op}', root ${root}`, (team) =>
      reduceBinomial<TypedArray>(team, work, reducer, root),
    );
    if (result === buffer) return buffer;
    if (isRoot) copyInto(buffer, result);
    recycleArray(result);
    return isRoot ? buffer : undefined;
  }

  async allreduce<Result>(data: unknown, op: unknown): Promise<Result> {
    return this.allreduceOperand('allreduce', operandOf(data, op), op, captureSite());
  }

  async allreduceInto<T extends TypedArray>(buffer: T, op: NamedOperation): Promise<T> {
    return this.allreduceOperand('allreduceInto', operandInPlace(buffer, op), op, captureSite());
  }

  async scan<Result>(data: unknown, op: unknown): Promise<Result> {
    const { value, reducer, shape, restore } = operandOf(data, op);
    const result = await this.collective('scan', `${shape}, ${describeOperation(op)}`, (team) =>
      scanRecursiveDoubling(team, value, reducer),
    );
    return restore(result) as Result;
  }

  async exscan<Result>(data: unknown, op: unknown): Promise<Result | undefined> {
    const { value, reducer, shape, restore } = operandOf(data, op);
    const result = await this.collective('exscan', `${shape}, ${describeOperation(op)}`, (team) =>
      exclusiveScan(team, value, reducer),
    );
    return this.rank === 0 ? undefined : (restore(result) as Result);
  }

  async reduceScatter<Result>(parts: readonly unknown[], op: unknown): Promise<Result> {
    const operands = this.onePerRank(parts, 'reduceScatter').map((part) => operandOf(part, op));
    const shapes = operands.flatMap(({ shape }, i) => (shape === operands[i - 1]?.shape ? [] : `${i}: ${shape}`));
    const { reducer, restore } = operands[this.rank];
    const values = operands.map((operand) => operand.value);
    const commutes = operands.every((operand) => operand.reducer.elementwise);
    const result = await this.collective('reduceScatter', `[${shapes.join(', ')}], ${describeOperation(op)}`, (team) =>
      commutes
        ? reduceScatterHalving(team, values as TypedArray[], reducer as Reducer<TypedArray>)
        : reduceScatterDirect(team, values, reducer),
    );
    return restore(result) as Result;
  }

  async gather<T>(data: T, root = 0): Promise<T[] | undefined> {
    this.group.checked(root, 'root');
    const mine = clone(data);
    const values = await this.collective('gather', `root ${root}`, (team) =>
      gatherBinomial(rootedAt(team, root), mine),
    );
    return values?.map((_, rank) => values[(rank - root + this.size) % this.size]);
  }

  async allgather<T>(data: T): Promise<T[]> {
    const mine = clone(data);
    return this.collective('allgather', '', (team) => allgatherBruck(team, mine));
  }

  async scatter<T>(parts: readonly T[] | undefined, root = 0): Promise<T> {
    const copies = this.isRoot(root) ? this.onePerRank(parts, 'scatter').map(clone) : undefined;
    const rotated = copies && [...copies.slice(root), ...copies.slice(0, root)];
    return this.collective('scatter', `root ${root}`, (team) => scatterBinomial(rootedAt(team, root), rotated));
  }

  async alltoall<T>(parts: readonly T[]): Promise<T[]> {
    const copies = this.onePerRank(parts, 'alltoall').map(clone);
    return this.collective('alltoall', '', (team) => alltoallDirect(team, copies));
  }

  async shift<T>(data: T, by = 1): Promise<T> {
    if (!Number.isInteger(by)) throw new RankwiseError('usage', `shift goes by a whole number of places, not ${by}`);
    const { rank, size } = this;
    const step = ((by % size) + size) % size;
    const mine = clone(data);
    return this.collective('shift', `by ${by}`, (team) =>
      exchange(team, mine, (rank + step) % size, (rank - step + size) % size),
    );
  }

  /** Solvers call this in tight loops, so the callers capture the site, with the fewest frames to walk. */
  private async allreduceOperand<Work, Result>(
    name: string,
    operand: Operand<Work>,
    op: unknown,
    site: () => string,
  ): Promise<Result> {
    const { value, reducer, shape, restore } = operand;
    const run = (team: Team): Promise<Work> => allreduce(team, value, reducer, this.group.state.crossovers);
    return restore(await runCollective(this.group, name, `${shape}, ${describeOperation(op)}`, run, site)) as Result;
  }

  protected collective<T>(name: string, args: string, run: (team: Team) => Promise<T>): Promise<T> {
    return runCollective(this.group, name, args, run);
  }

  private isRoot(root: number): boolean {
    return this.group.checked(root, 'root') === this.rank;
  }

  private onePerRank<T>(parts: readonly T[] | undefined, name: string): readonly T[] {
    if (Array.isArray(parts) && parts.length === this.size) return Array.from(parts);
    const got = Array.isArray(parts) ? `it has ${parts.length}` : 'this is no plain array';
    throw new RankwiseError(
      'usage',
      `${name} takes an array with one part for each of the ${this.size} ranks, but ${got}`,
    );
  }
}
