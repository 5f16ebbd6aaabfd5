// Keys in typed arrays, which travel as raw bytes and are searched with no string or Map entry for each.

export interface KeyList {
  /** The keys' UTF-16 units, end to end. Key k is from `starts[k]` up to `starts[k + 1]`. */
  units: Uint16Array;
  starts: Float64Array;
  hashes: Int32Array;
}

/** FNV-1a, stirred so that the low bits depend on every unit. */
function hashOf(key: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return hash ^ (hash >>> 15);
}

/** The keys that each rank is home to, in their order, and each key's home. */
export function partitionKeys(keys: readonly string[], ranks: number): { lists: KeyList[]; homes: Int32Array } {
  const hashes = new Int32Array(keys.length);
  const homes = new Int32Array(keys.length);
  const sizes = Array.from({ length: ranks }, () => ({ keys: 0, units: 0 }));
  for (let index = 0; index < keys.length; index++) {
    hashes[index] = hashOf(keys[index]);
    // The high bits pick the home, and the low ones the place in its directory.
    homes[index] = Math.floor(((hashes[index] >>> 0) / 2 ** 32) * ranks);
    sizes[homes[index]].keys++;
    sizes[homes[index]].units += keys[index].length;
  }
  const lists = sizes.map((size) => ({
    units: new Uint16Array(size.units),
    starts: new Float64Array(size.keys + 1),
    hashes: new Int32Array(size.keys),
  }));
  const filled = new Int32Array(ranks);
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index];
    const list = lists[homes[index]];
    const place = filled[homes[index]]++;
    const start = list.starts[place];
    for (let at = 0; at < key.length; at++) list.units[start + at] = key.charCodeAt(at);
    list.starts[place + 1] = start + key.length;
    list.hashes[place] = hashes[index];
  }
  return { lists, homes };
}

export function concatenateKeys(lists: readonly KeyList[]): KeyList {
  const keys = lists.reduce((sum, list) => sum + list.hashes.length, 0);
  const units = new Uint16Array(lists.reduce((sum, list) => sum + list.units.length, 0));
  const all = { units, starts: new Float64Array(keys + 1), hashes: new Int32Array(keys) };
  let first = 0;
  for (const { units, starts, hashes } of lists) {
    all.units.set(units, all.starts[first]);
    all.hashes.set(hashes, first);
    for (let key = 1; key < starts.length; key++) all.starts[first + key] = all.starts[first] + starts[key];
    first += hashes.length;
  }
  return all;
}

export function keyAt({ units, starts }: KeyList, key: number): string {
  return Array.from(units.subarray(starts[key], starts[key + 1]), (unit) => String.fromCharCode(unit)).join('');
}

function areEqual(a: KeyList, i: number, b: KeyList, j: number): boolean {
  if (a.hashes[i] !== b.hashes[j]) return false;
  const length = a.starts[i + 1] - a.starts[i];
  if (length !== b.starts[j + 1] - b.starts[j]) return false;
  for (let at = 0; at < length; at++) if (a.units[a.starts[i] + at] !== b.units[b.starts[j] + at]) return false;
  return true;
}

/** A hash table, with open addressing, over a list in which keys may repeat. */
export class KeyDirectory {
  /** For each key, the next one in the list that equals it, or −1. */
  readonly next: Int32Array;
  private readonly slots: Int32Array;

  constructor(private readonly keys: KeyList) {
    const count = keys.hashes.length;
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * count + 1))).fill(-1);
    this.next = new Int32Array(count);
    for (let key = count - 1; key >= 0; key--) {
      const slot = this.slotOf(keys, key);
      this.next[key] = this.slots[slot];
      this.slots[slot] = key;
    }
  }

  /** The first key here that equals one of another list, or −1. */
  find(list: KeyList, key: number): number {
    return this.slots[this.slotOf(list, key)];
  }

  private slotOf(list: KeyList, key: number): number {
    const { slots } = this;
    let slot = list.hashes[key] & (slots.length - 1);
    while (slots[slot] >= 0 && !areEqual(this.keys, slots[slot], list, key)) slot = (slot + 1) & (slots.length - 1);
    return slot;
  }
}
