export interface Link<T> {
  readonly value: T;
  previous?: Link<T>;
  next?: Link<T>;
}

/** A queue from which any entry can be removed in constant time. */
export class LinkedList<T> {
  first: Link<T> | undefined;
  private last: Link<T> | undefined;

  push(value: T): Link<T> {
    const link: Link<T> = { value, previous: this.last, next: undefined };
    if (this.last) this.last.next = link;
    else this.first = link;
    this.last = link;
    return link;
  }

  remove(link: Link<T>): void {
    if (link.previous) link.previous.next = link.next;
    else this.first = link.next;
    if (link.next) link.next.previous = link.previous;
    else this.last = link.previous;
  }

  shift(): T | undefined {
    const link = this.first;
    if (link) this.remove(link);
    return link?.value;
  }

  *[Symbol.iterator](): Iterator<T> {
    for (let link = this.first; link; link = link.next) yield link.value;
  }
}

/** A first-in, first-out queue for each key. */
export class KeyedQueues<T> {
  private readonly queues = new Map<string, LinkedList<T>>();

  get isEmpty(): boolean {
    return this.queues.size === 0;
  }

  push(key: string, value: T): void {
    let queue = this.queues.get(key);
    if (!queue) {
      queue = new LinkedList();
      this.queues.set(key, queue);
    }
    queue.push(value);
  }

  peek(key: string): T | undefined {
    return this.queues.get(key)?.first?.value;
  }

  shift(key: string): T | undefined {
    const queue = this.queues.get(key);
    const value = queue?.shift();
    if (queue && !queue.first) this.queues.delete(key);
    return value;
  }
}
