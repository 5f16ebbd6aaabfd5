// The communicator that scripts hold. Each collective checks and copies its arguments before its first
// `await`, so calls that are in flight together keep their order and their data.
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
import type { Communicator, Grid, GridOptions, NamedOperation, Window } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { copyInto, isTypedArray, type TypedArray } from '../../typed-array.ts';
import { captureSite } from '../call-site.ts';
import { runCollective } from './collective-call.ts';
import { GridLayout } from './grid-layout.ts';
import { Group } from './group.ts';
import { map } from './map.ts';
import { PointToPoint } from './point-to-point.ts';
import { openWindow } from './window.ts';

export class GroupCommunicator extends PointToPoint implements Communicator {
  get host(): string {
    return this.group.state.host;
  }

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
    return this.allreduceOperand('allreduce', operandOf(data, op), op);
  }

  async allreduceInto<T extends TypedArray>(buffer: T, op: NamedOperation): Promise<T> {
    return this.allreduceOperand('allreduceInto', operandInPlace(buffer, op), op);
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

  async split(color: number | string, key = 0): Promise<Communicator> {
    if ((typeof color !== 'string' && !Number.isFinite(color)) || !Number.isFinite(key)) {
      throw new RankwiseError('usage', `split takes a number or a string and a number, not ${color} and ${key}`);
    }
    return this.divide('split', color, key);
  }

  async splitByHost(): Promise<Communicator> {
    return this.divide('splitByHost', this.group.hosts[this.rank], 0);
  }

  async free(): Promise<void> {
    return this.group.free();
  }

  async map<Item, Result>(
    items: readonly Item[],
    fn: (item: Item, index: number) => Result | Promise<Result>,
  ): Promise<Result[]> {
    if (!(Array.isArray(items) || isTypedArray(items)) || typeof fn !== 'function')
      throw new RankwiseError('usage', 'map takes an array, the same on every rank, and then a function');
    return map(this.group, Array.from(items as Item[]), fn);
  }

  async window<T extends TypedArray>(array: T): Promise<Window<T>> {
    return openWindow(this.group, array);
  }

  async cartesian(shape: readonly number[], options: GridOptions = {}): Promise<Grid> {
    const layout = new GridLayout(this.size, shape, options.periodic);
    const context = this.group.nextContext();
    await this.collective('cartesian', `[${layout.shape}], periodic [${layout.periodic}]`, barrierDissemination);
    return new GridCommunicator(new Group(this.group.state, context, this.group.members), layout);
  }

  abort(message = 'no reason given', exitStatus = 1): never {
    const { rank, fail } = this.group.state.endpoint.setup;
    const site = captureSite()();
    const status = Number.isInteger(exitStatus) && exitStatus >= 0 && exitStatus < 256 ? exitStatus : 1;
    const error = new RankwiseError(
      'stopped',
      `rank ${rank} aborted the job${site && ` at ${site}`}: ${message}`,
      status,
    );
    fail(error);
    throw error;
  }

  private async divide(name: string, color: number | string, key: number): Promise<Communicator> {
    const context = this.group.nextContext();
    const all = await this.collective(name, '', (team) => allgatherBruck(team, { color, key, rank: this.rank }));
    const members = all
      .filter((entry) => entry.color === color)
      .sort((a, b) => a.key - b.key)
      .map((entry) => this.group.members[entry.rank]);
    return new GroupCommunicator(new Group(this.group.state, context, members));
  }

  private async allreduceOperand<Work, Result>(name: string, operand: Operand<Work>, op: unknown): Promise<Result> {
    const { value, reducer, shape, restore } = operand;
    const result = await this.collective(name, `${shape}, ${describeOperation(op)}`, (team) =>
      allreduce(team, value, reducer, this.group.state.crossovers),
    );
    return restore(result) as Result;
  }

  private collective<T>(name: string, args: string, run: (team: Team) => Promise<T>): Promise<T> {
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

class GridCommunicator extends GroupCommunicator implements Grid {
  readonly shape: readonly number[];
  readonly coordinates: readonly number[];

  constructor(
    group: Group,
    private readonly layout: GridLayout,
  ) {
    super(group);
    this.shape = layout.shape;
    this.coordinates = layout.coordinatesOf(this.rank);
  }

  rankAt(coordinates: readonly number[]): number {
    return this.layout.rankAt(coordinates);
  }

  coordinatesOf(rank: number): number[] {
    return this.layout.coordinatesOf(this.group.checked(rank, 'argument'));
  }

  neighbors(axis: number, by = 1): { source: number; dest: number } {
    return { source: this.layout.moved(this.rank, axis, -by), dest: this.layout.moved(this.rank, axis, by) };
  }

  async along(axis: number): Promise<Communicator> {
    return this.split(this.layout.moved(this.rank, axis, -this.coordinates[axis]));
  }
}
