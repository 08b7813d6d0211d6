// A list of messages that have been computed, in columns.

const MIN_ROOM = 64;

export class Mail {
  length = 0;
  /** By entry: the index of its message in the chart. */
  messages = new Uint32Array(0);
  /** By entry, `width` for each: the values of its message's parts. */
  parts = new Float64Array(0);
  readonly width: number;

  constructor(width: number) {
    this.width = width;
  }

  /** Adds so many entries, which have yet to be filled in, and returns the first. */
  extend(count: number): number {
    const first = this.length;
    this.length += count;
    if (this.length > this.messages.length) {
      const { messages, parts } = this;
      const room = Math.max(2 * this.length, MIN_ROOM);
      this.messages = new Uint32Array(room);
      this.messages.set(messages);
      this.parts = new Float64Array(room * this.width);
      this.parts.set(parts);
    }
    return first;
  }

  copyEntry(from: Mail, entry: number): void {
    const { width } = this;
    const to = this.extend(1);
    this.messages[to] = from.messages[entry];
    for (let part = 0; part < width; part++) this.parts[to * width + part] = from.parts[entry * width + part];
  }

  senderOf(entry: number): number {
    return this.parts[entry * this.width] | 0;
  }

  /** Its values follow its sender, and its ref follows those. */
  valueAt(entry: number, index: number): number {
    return this.parts[entry * this.width + 1 + index];
  }
}
