// One-sided operations. Each is a message to the target, which applies them one at a time, in the order sent, whenever
// its event loop turns. A fence makes sure of this rank's operations by a round trip to each target, then is a barrier.
import { allgatherBruck } from '../../collectives/allgather-bruck.ts';
import { barrierDissemination } from '../../collectives/barrier-dissemination.ts';
import { checkBuffer } from '../../collectives/operand.ts';
import { arrayReducer, isOperationName, type OperationName } from '../../collectives/reducer.ts';
import { recycleArray } from '../../comm/array-pool.ts';
import { type Label, WILDCARD } from '../../comm/envelope.ts';
import { Kind } from '../../comm/payload.ts';
import type { Sending } from '../../comm/transport/transport.ts';
import { type ElementOf, type NamedOperation, PROC_NULL, type Window } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { copyInto, isTypedArray, type TypedArray, typeOf } from '../../typed-array.ts';
import { captureSite } from '../call-site.ts';
import { runCollective } from './collective-call.ts';
import { Group } from './group.ts';

/** A request is three numbers: its action's place here, an offset and a length. Any data is its second part. */
const ACTIONS = ['get', 'fetchAndAdd', 'put', 'sum', 'prod', 'min', 'max', 'close'] as const;
type Action = (typeof ACTIONS)[number];

const REQUEST_TAG = 0;
const REPLY_TAG = 1;

class GroupWindow<T extends TypedArray> implements Window<T> {
  /** The number of elements on each rank. */
  lengths: readonly number[] = [];
  /** The targets of operations since the last fence. */
  private readonly touched = new Set<number>();
  private freed = false;

  constructor(
    private readonly group: Group,
    readonly array: T,
  ) {}

  async put(data: T, target: number, offset = 0): Promise<void> {
    await this.operate('put', 'put', target, offset, this.checked(data).length, data);
  }

  async accumulate(data: T, target: number, offset = 0, op: NamedOperation = 'sum'): Promise<void> {
    if (!isOperationName(op))
      throw new RankwiseError('usage', `accumulate takes 'sum', 'prod', 'min' or 'max', not ${String(op)}`);
    await this.operate('accumulate', op, target, offset, this.checked(data).length, data);
  }

  async get(target: number, offset = 0, length: number = this.lengths[target] - offset): Promise<T> {
    return (await this.operate('get', 'get', target, offset, length)) as T;
  }

  async fetchAndAdd(value: ElementOf<T>, target: number, offset = 0): Promise<ElementOf<T>> {
    const data = new (typeOf(this.array))(1);
    if (typeof value !== typeof data[0])
      throw new RankwiseError('usage', `fetchAndAdd on this window takes a ${typeof data[0]}, not a ${typeof value}`);
    data[0] = value;
    return (await this.operate('fetchAndAdd', 'fetchAndAdd', target, offset, 1, data))?.[0] as ElementOf<T>;
  }

  async fence(): Promise<void> {
    return this.synchronize('window.fence');
  }

  async free(): Promise<void> {
    const synchronized = this.synchronize('window.free');
    this.freed = true;
    await synchronized;
    this.request('close', this.group.rank, 0, 0);
    await this.group.free();
  }

  /** Answers requests until the window is freed, also after this rank has returned from `spmd`'s body. */
  async serve(): Promise<void> {
    const { context, state } = this.group;
    for (;;) {
      const { source, parts } = await state.endpoint.mailbox.receive({ context, source: WILDCARD, tag: REQUEST_TAG });
      const [[code, offset, length], data] = parts as [Float64Array, TypedArray];
      const action = ACTIONS[code];
      if (action === 'close') return;
      const cells = this.array.subarray(offset, offset + length);
      if (action === 'get' || action === 'fetchAndAdd')
        void state.endpoint.reply(source, this.labelOf(REPLY_TAG), { kind: Kind.array, parts: [cells] });
      if (action === 'get') continue;
      if (action === 'put') copyInto(cells, data);
      else
        arrayReducer(action === 'fetchAndAdd' ? 'sum' : (action satisfies OperationName)).combine(cells, data, false);
      recycleArray(data);
    }
  }

  private async operate(
    name: string,
    action: Action,
    target: number,
    offset: number,
    length: number,
    data?: T,
  ): Promise<TypedArray | undefined> {
    this.checkNotFreed();
    if (target === PROC_NULL) return undefined;
    const { group } = this;
    const held = this.lengths[group.checked(target, 'target')];
    if (![offset, length].every((count) => Number.isInteger(count) && count >= 0) || offset + length > held) {
      const range = `${String(length)} elements from offset ${String(offset)}`;
      throw new RankwiseError('usage', `${name} of ${range} does not lie in rank ${target}'s window of ${held}`);
    }
    this.touched.add(target);
    const sending = this.request(action, target, offset, length, data);
    const reply = action === 'get' || action === 'fetchAndAdd' ? this.replyFrom(target) : undefined;
    // A rank that only works on its own window must still answer the others.
    const turn = target === group.rank ? new Promise(setImmediate) : group.state.poller.overdueTurn();
    const describe = (): string => `window.${name} on rank ${group.members[target]}`;
    const operation = { name: `window.${name}`, describe, site: captureSite(), passive: false };
    return (await group.state.activity.track(operation, Promise.all([reply, sending, turn])))[0];
  }

  private synchronize(name: string): Promise<void> {
    this.checkNotFreed();
    const roundTrips = [...this.touched].flatMap((target) => [
      this.request('get', target, 0, 0),
      this.replyFrom(target),
    ]);
    this.touched.clear();
    return runCollective(this.group, name, '', async (team) => {
      await Promise.all(roundTrips);
      await barrierDissemination(team);
    });
  }

  private request(action: Action, target: number, offset: number, length: number, data?: T): Sending {
    const header = Float64Array.of(ACTIONS.indexOf(action), offset, length);
    const payload = { kind: Kind.array, parts: data ? [header, data] : [header] };
    return this.group.state.endpoint.sendCopy(this.group.members[target], this.labelOf(REQUEST_TAG), payload);
  }

  private async replyFrom(target: number): Promise<TypedArray> {
    const { context, members, state } = this.group;
    const { parts } = await state.endpoint.receiveReply({ context, source: members[target], tag: REPLY_TAG });
    return Buffer.isBuffer(this.array) ? Buffer.from(parts[0].buffer) : parts[0];
  }

  private labelOf(tag: number): Label {
    return { context: this.group.context, tag, signature: '' };
  }

  private checked(data: T): T {
    const type = typeOf(this.array);
    if (isTypedArray(data) && typeOf(data) === type) return data;
    const given = (data as unknown)?.constructor?.name ?? String(data);
    throw new RankwiseError('usage', `the data for this window must be of type ${type.name}, not ${given}`);
  }

  private checkNotFreed(): void {
    if (this.freed) throw new RankwiseError('usage', 'this window has been freed');
  }
}

export async function openWindow<T extends TypedArray>(parent: Group, array: T): Promise<Window<T>> {
  checkBuffer(array);
  const window = new GroupWindow(new Group(parent.state, parent.nextContext(), parent.members), array);
  window.lengths = await runCollective(parent, 'window', typeOf(array).name, (team) => {
    window.serve().catch(parent.state.endpoint.setup.fail);
    return allgatherBruck(team, array.length);
  });
  return window;
}
