// The communicator that scripts hold: to sends, receives and collectives, it adds groups, windows and the task pool.
import { allgatherBruck } from '../../collectives/allgather-bruck.ts';
import { barrierDissemination } from '../../collectives/barrier-dissemination.ts';
import type { Communicator, Grid, GridOptions, Window } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { isTypedArray, type TypedArray } from '../../typed-array.ts';
import { captureSite } from '../call-site.ts';
import { CollectiveMethods } from './collective-methods.ts';
import { GridLayout } from './grid-layout.ts';
import { Group } from './group.ts';
import { map } from './map.ts';
import { openWindow } from './window.ts';

export class GroupCommunicator extends CollectiveMethods implements Communicator {
  get host(): string {
    return this.group.state.host;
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
