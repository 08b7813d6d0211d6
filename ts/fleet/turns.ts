// A list of entities that comes out in the order of their batches. A **turn** is an event's place in its batch; where
// a call is about all entities, that is the id. The kernel comes to turns in any order.

const MIN_ROOM = 64;
/** Where one turn in so many is listed, counting them is quicker than comparing. */
const DENSE = 32;

function isAscending(turns: Uint32Array): boolean {
  for (let i = 1; i < turns.length; i++) if (turns[i] < turns[i - 1]) return false;
  return true;
}

function sort(turns: Uint32Array): void {
  let [lowest, highest] = [turns[0], turns[0]];
  for (let i = 1; i < turns.length; i++) {
    if (turns[i] < lowest) lowest = turns[i];
    if (turns[i] > highest) highest = turns[i];
  }
  if (highest - lowest > turns.length * DENSE) {
    turns.sort();
    return;
  }
  const counts = new Uint32Array(highest - lowest + 1);
  for (let i = 0; i < turns.length; i++) counts[turns[i] - lowest]++;
  for (let offset = 0, at = 0; offset < counts.length; offset++)
    for (let left = counts[offset]; left > 0; left--) turns[at++] = lowest + offset;
}

export class Turns {
  length = 0;
  /** So many are ids already. The rest are turns of the batch in hand. */
  #settled = 0;
  #list = new Uint32Array(0);

  /** Makes room for so many more, and returns by how much it has grown. */
  reserve(count: number): number {
    const old = this.#list;
    if (this.length + count <= old.length) return 0;
    this.#list = new Uint32Array(Math.max(2 * (this.length + count), MIN_ROOM));
    this.#list.set(old.subarray(0, this.length));
    return this.#list.length - old.length;
  }

  add(turn: number): void {
    this.#list[this.length++] = turn;
  }

  addAll(turns: Int32Array): void {
    this.#list.set(turns, this.length);
    this.length += turns.length;
  }

  /** Only outside a batch. */
  addId(id: number): void {
    this.add(id);
    this.#settled = this.length;
  }

  /** Puts the turns in order, and replaces them by their ids in a list. */
  settle(listed: Uint32Array | undefined): void {
    if (this.#settled === this.length) return;
    const turns = this.#list.subarray(this.#settled, this.length);
    if (!isAscending(turns)) sort(turns);
    if (listed) for (let i = 0; i < turns.length; i++) turns[i] = listed[turns[i]];
    this.#settled = this.length;
  }

  /** Empties it. The ids are a copy, since an action may keep them across an `await` or in a closure. */
  take(): Uint32Array {
    const ids = this.#list.slice(0, this.length);
    this.length = this.#settled = 0;
    return ids;
  }
}
