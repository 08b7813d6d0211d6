// A list of messages that have been computed, in columns.

const MIN_ROOM = 64;

export class Mail {
  length = 0;
  /** By entry: the index of its message in the chart, and until it is in a parcel its turn. */
  messages = new Uint32Array(0);
  turns = new Uint32Array(0);
  /** By entry, `width` for each: the values of its message's parts. */
  parts = new Float64Array(0);
  readonly width: number;

  constructor(width: number) {
    this.width = width;
  }

  #grow(): void {
    const { messages, turns, parts } = this;
    const room = Math.max(2 * this.length, MIN_ROOM);
    this.messages = new Uint32Array(room);
    this.messages.set(messages);
    this.turns = new Uint32Array(room);
    this.turns.set(turns);
    this.parts = new Float64Array(room * this.width);
    this.parts.set(parts);
  }

  /** Adds so many entries, which have yet to be filled in, and returns the first. */
  extend(count: number): number {
    this.length += count;
    if (this.length > this.messages.length) this.#grow();
    return this.length - count;
  }

  /** Adds the entries of another list from `from` to `to - 1`. */
  append(other: Mail, from: number, to: number): void {
    const { width } = this;
    const shift = this.extend(to - from) - from;
    const { messages, parts } = this;
    for (let entry = from; entry < to; entry++) messages[entry + shift] = other.messages[entry];
    for (let at = from * width; at < to * width; at++) parts[at + shift * width] = other.parts[at];
  }

  /** By turn. The messages of one turn stay in the order of their actions. */
  sort(): void {
    const { turns, length, width } = this;
    let ordered = 1;
    while (ordered < length && turns[ordered - 1] <= turns[ordered]) ordered++;
    if (ordered === length) return;
    const order: number[] = [];
    for (let entry = 0; entry < length; entry++) order.push(entry);
    order.sort((a, b) => turns[a] - turns[b]);
    // The sorted list is written after the end, and then moved to the start.
    for (const entry of order) {
      this.append(this, entry, entry + 1);
      this.turns[this.length - 1] = turns[entry];
    }
    this.messages.copyWithin(0, length, 2 * length);
    this.turns.copyWithin(0, length, 2 * length);
    this.parts.copyWithin(0, length * width, 2 * length * width);
    this.length = length;
  }

  senderOf(entry: number): number {
    return this.parts[entry * this.width] | 0;
  }

  /** Its values follow its sender, and its ref follows those. */
  valueAt(entry: number, index: number): number {
    return this.parts[entry * this.width + 1 + index];
  }
}
