// A map from small whole numbers. A `Map` holds only 2^24 entries, and takes four times the memory when ids are dense.

const PAGE_SHIFT = 8;
const PAGE_MASK = (1 << PAGE_SHIFT) - 1;

/** `undefined` is no value. */
export class ById<T> {
  readonly #pages: ((T | undefined)[] | undefined)[] = [];

  get(id: number): T | undefined {
    return this.#pages[id >>> PAGE_SHIFT]?.[id & PAGE_MASK];
  }

  set(id: number, value: T | undefined): void {
    let page = this.#pages[id >>> PAGE_SHIFT];
    if (!page) {
      if (value === undefined) return;
      page = this.#pages[id >>> PAGE_SHIFT] = [];
    }
    page[id & PAGE_MASK] = value;
  }

  /** It allocates nothing once it has pages enough. */
  copyFrom(other: ById<T>): void {
    for (let index = 0; index < Math.max(this.#pages.length, other.#pages.length); index++) {
      const length = Math.max(this.#pages[index]?.length ?? 0, other.#pages[index]?.length ?? 0);
      for (let id = index << PAGE_SHIFT; id < (index << PAGE_SHIFT) + length; id++) this.set(id, other.get(id));
    }
  }

  /** In ascending order of id. */
  forEach(visit: (value: T, id: number) => void): void {
    this.#pages.forEach((page, index) => {
      page?.forEach((value, offset) => {
        if (value !== undefined) visit(value, index * (PAGE_MASK + 1) + offset);
      });
    });
  }
}
