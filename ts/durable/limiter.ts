// Runs work in the order given, no more than so many at once.

export type Limiter = <T>(work: () => T | Promise<T>) => Promise<T>;

export function limiter(most: number): Limiter {
  const waiting = new Set<() => void>();
  let running = 0;
  return async (work) => {
    if (running < most) running++;
    else await new Promise<void>((start) => waiting.add(start));
    try {
      return await work();
    } finally {
      const [next] = waiting;
      if (waiting.delete(next)) next();
      else running--;
    }
  };
}
